"""The files that a study names, and writing files safely."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from opf_core.study.base import Settings
from opf_core.study.drafts import Drafts


def files_of(settings: Settings) -> list[Path]:
    files: dict[Path, Path] = {}
    with_files(settings, lambda file: files.setdefault(file, file))
    return list(files)


def with_files(value: Any, convert: Callable[[Path], Path]) -> Any:
    """The same settings, with each path converted."""
    if isinstance(value, Settings):
        return value.replace(**{name: with_files(item, convert) for name, item in value})
    if isinstance(value, tuple):
        return tuple(with_files(item, convert) for item in value)
    return convert(value) if isinstance(value, Path) else value


def safe_file_name(name: str) -> str:
    """The last part of a path, without the characters that some systems refuse in a file's name."""
    last = re.split(r"[/\\]", name)[-1]
    return re.sub(r'[<>:"|?*\x00-\x1f]', "_", last)[-80:].strip(". ") or "file"


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that, whatever goes wrong, it holds either its old content or the new."""
    with Drafts() as drafts:
        drafts.write(path, content)
