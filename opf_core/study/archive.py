"""A study with its network and series as one zip file, and back."""

import io
import unicodedata
import zipfile
from collections.abc import Callable
from pathlib import Path

from opf_core.errors import InputError
from opf_core.sizes import read_limited, require_small, require_small_archive
from opf_core.study.model import Study
from opf_core.study.paths import files_of, safe_file_name, with_files
from opf_core.study.toml import parse_study, study_to_toml

_PACKAGE = Path("/study-package").resolve()  # no real folder: packed files are named as though they lay in it
_UTF8_FLAG = 0x800


def is_archive(name: str, content: bytes) -> bool:
    """By its name, or by its content unless it is a workbook, which is a zip file too."""
    is_workbook = b"[Content_Types].xml" in content
    return name.lower().endswith(".zip") or (content.startswith(b"PK\x03\x04") and not is_workbook)


def pack_study(study: Study) -> bytes:
    """A zip of the study file and all files that it names. The same study always gives the same bytes."""
    packed_as = {file: f"data/{number}/{safe_file_name(file.name)}" for number, file in enumerate(files_of(study), 1)}
    members = {
        "study.toml": study_to_toml(with_files(study, lambda file: _PACKAGE / packed_as[file]), _PACKAGE).encode()
    }
    members |= {name: read_limited(file) for file, name in packed_as.items()}
    # Refuse to save an archive that could not be opened again.
    require_small(sum(map(len, members.values())), f'The study "{study.name}"', unpacked=True)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def unpack_study(uploads: dict[str, bytes], store: Callable[[str, bytes], Path]) -> Study:
    """The study among uploaded files. It may rest on those files alone, never on one that lies on the server."""
    files: dict[str, bytes] = {}
    for name, data in uploads.items():
        files |= _unzipped(name, data) if is_archive(name, data) else {name: data}
    studies = [name for name in files if name.lower().endswith(".toml") and not Path(name).name.startswith("._")]
    if len(studies) != 1:
        found = f"several study files ({', '.join(studies)})" if studies else "no study file (.toml)"
        raise InputError(
            f"There {'are' if studies else 'is'} {found} in {', '.join(uploads)}. Choose one study, with the files "
            "that it names. A network on its own is named in a study, or uploaded on the Network page."
        )
    study = parse_study(files[studies[0]], (_PACKAGE / studies[0]).parent, source=studies[0])
    found_as = {file: _match(file, list(files)) for file in files_of(study)}
    if missing := sorted({safe_file_name(file.name) for file, name in found_as.items() if not name}):
        raise InputError(
            f"{studies[0]} also needs {', '.join(missing)}. Choose the study and its files together, or a zip of them."
        )
    return with_files(study, lambda file: store(found_as[file], files[found_as[file]]))


def _match(file: Path, names: list[str]) -> str:
    """The upload at the same place, or else the only one of the same name, since a browser sends no folders."""
    same_place = [name for name in names if _composed(_PACKAGE / name) == _composed(file)]
    own_name = safe_file_name(_composed(file.name))
    matches = same_place or [name for name in names if safe_file_name(_composed(name)) == own_name]
    return matches[0] if len(matches) == 1 else ""


def _composed(name: str | Path) -> str:
    """macOS stores "ü" as a "u" and an accent, while an editor writes it as one character."""
    return unicodedata.normalize("NFC", str(name))


def _name_of(member: zipfile.ZipInfo) -> str:
    """macOS writes names in UTF-8 without saying so, and Python then reads them in the code page of DOS."""
    if member.flag_bits & _UTF8_FLAG:
        return member.filename
    try:
        return member.filename.encode("cp437").decode("utf-8")
    except UnicodeError:
        return member.filename


def _unzipped(name: str, data: bytes) -> dict[str, bytes]:
    require_small_archive(data, name)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX/")]
            return {_name_of(member): archive.read(member) for member in members}
    except Exception as error:  # each compression method has errors of its own
        raise InputError(f"{name} cannot be unpacked: it is damaged, has a password, or is no zip file.") from error
