"""A study as a download, and back from an upload."""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from opf_core.errors import InputError
from opf_core.study import Study
from opf_core.study.base import Settings
from opf_core.study.file import parse_study, study_to_toml
from pages.components.workspace import safe_file_name

_MAX_UNPACKED_BYTES = 500 * 1024**2
_PACKAGE = Path("/study-package").resolve()  # no real folder: packed files are named as though they lay in it


def download_name(study: Study) -> str:
    return safe_file_name(study.name.replace("/", " ").replace(":", "")) + (".zip" if _files_of(study) else ".toml")


def pack_study(study: Study) -> bytes:
    """The study file; where it rests on other files, a zip of them all, which `feederplan run` takes unpacked."""
    packed_as = {file: f"data/{number}/{file.name}" for number, file in enumerate(_files_of(study), 1)}
    text = study_to_toml(_with_files(study, lambda file: _PACKAGE / packed_as[file]), _PACKAGE)
    if not packed_as:
        return text.encode()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr("study.toml", text)
        for file, name in packed_as.items():
            archive.write(file, name)
    return content.getvalue()


def unpack_study(uploads: dict[str, bytes], store: Callable[[str, bytes], Path]) -> Study:
    """The study among uploaded files. It may rest on those files alone, never on one that lies on the server."""
    files: dict[str, bytes] = {}
    for name, data in uploads.items():
        files |= _unzipped(name, data) if name.lower().endswith(".zip") else {name: data}
    studies = [name for name in files if name.lower().endswith(".toml")]
    if len(studies) != 1:
        found = f"several study files ({', '.join(studies)})" if studies else "no study file (.toml)"
        raise InputError(
            f"There {'are' if studies else 'is'} {found} in {', '.join(uploads)}. Choose one study, with the files "
            "that it names. A network on its own is uploaded on the Network page."
        )
    study = parse_study(files[studies[0]], (_PACKAGE / studies[0]).parent, source=studies[0])
    found_as = {file: _match(file, list(files)) for file in _files_of(study)}
    if missing := sorted({safe_file_name(file.name) for file, name in found_as.items() if not name}):
        raise InputError(
            f"{studies[0]} also needs {', '.join(missing)}. Choose the study and its files together, or a zip of them."
        )
    return _with_files(study, lambda file: store(found_as[file], files[found_as[file]]))


def _match(file: Path, names: list[str]) -> str:
    """The upload at the same place, or else the only one of the same name, since a browser sends no folders."""
    same_place = [name for name in names if _PACKAGE / name == file]
    matches = same_place or [name for name in names if safe_file_name(name) == safe_file_name(file.name)]
    return matches[0] if len(matches) == 1 else ""


def _unzipped(name: str, data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX/")]
            if sum(member.file_size for member in members) > _MAX_UNPACKED_BYTES:
                raise InputError(f"{name} unpacks to more than {_MAX_UNPACKED_BYTES // 1024**2} MB. Pack less into it.")
            return {member.filename: archive.read(member) for member in members}
    except InputError:
        raise
    except Exception as error:  # each compression method has errors of its own
        raise InputError(f"{name} cannot be unpacked: it is damaged, has a password, or is no zip file.") from error


def _files_of(study: Study) -> list[Path]:
    files: dict[Path, Path] = {}
    _with_files(study, lambda file: files.setdefault(file, file))
    return list(files)


def _with_files(value: Any, convert: Callable[[Path], Path]) -> Any:
    if isinstance(value, Settings):
        return value.replace(**{name: _with_files(item, convert) for name, item in value})
    if isinstance(value, tuple):
        return tuple(_with_files(item, convert) for item in value)
    return convert(value) if isinstance(value, Path) else value
