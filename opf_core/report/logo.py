"""The planner's logo, made fit for the cover."""

import io

from PIL import Image, ImageOps

from opf_core.errors import InputError

_MOST_PIXELS_READ = 40_000_000
_LONGEST_SIDE_PIXELS = 1200


def logo_png(content: bytes, name: str) -> bytes:
    """The logo re-encoded as PNG, so that the typesetter never reads a user's file."""
    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as image:
            if image.width * image.height > _MOST_PIXELS_READ:
                raise Image.DecompressionBombError
            logo = ImageOps.exif_transpose(image).convert("RGBA")
    except Image.DecompressionBombError as error:
        raise InputError(f"The logo {name} has more than 40 million pixels. Choose a smaller picture.") from error
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"The logo {name} is damaged, or is no PNG or JPEG picture. Save it as one.") from error
    logo.thumbnail((_LONGEST_SIDE_PIXELS, _LONGEST_SIDE_PIXELS))
    png = io.BytesIO()
    logo.save(png, "PNG")
    return png.getvalue()
