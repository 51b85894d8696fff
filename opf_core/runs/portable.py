"""A study that takes its files along, for workers that cannot see the caller's disk."""

from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from opf_core.errors import InputError
from opf_core.stamp import StampedFile
from opf_core.study import Study
from opf_core.study.archive import pack_study, unpack_study
from opf_core.study.file import store_by_content
from opf_core.study.paths import files_of

if TYPE_CHECKING:
    from opf_core.feeder import Feeder


@dataclass(frozen=True)
class Portable:
    """Make one with `Portable.of(study)` and pass it to each task, which asks it for `.study` and `.feeder`."""

    archive: bytes = field(repr=False)
    _original: Study = field(compare=False, repr=False)
    _stamps: tuple[StampedFile, ...] = field(compare=False, repr=False)

    @classmethod
    def of(cls, study: Study) -> "Portable":
        stamps = tuple(map(StampedFile.of, files_of(study)))
        return cls(pack_study(study), study, stamps)

    @property
    def study(self) -> Study:
        """The study on its own files where this process sees them unchanged, and else on copies."""
        try:
            if all(StampedFile.of(stamp.path) == stamp for stamp in self._stamps):
                return self._original
        except InputError:
            pass
        return _unpacked(self.archive)

    @property
    def feeder(self) -> "Feeder":
        """Loaded once in each process, for as long as its tasks are about this study."""
        return _feeder(self)


@lru_cache(maxsize=1)
def _unpacked(archive: bytes) -> Study:
    return unpack_study({"study.zip": archive}, partial(store_by_content, Path(_scratch().name).resolve()))


@cache
def _scratch() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="feederplan-unpacked-")


@lru_cache(maxsize=1)
def _feeder(portable: Portable) -> "Feeder":
    from opf_core.feeder import load_feeder

    return load_feeder(portable.study)
