"""Runs a folder of studies into one ranked table, and goes on where an earlier batch stopped."""

import hashlib
import io
import json
import zipfile
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pandas as pd

from opf_core.code_hash import code_hash
from opf_core.errors import InputError
from opf_core.progress import Progress
from opf_core.runs.portable import Portable
from opf_core.runs.tasks import cause_of, run_all
from opf_core.service.batches.ranking import RANKINGS, Row, ranking_sentence, ranking_table, row_of
from opf_core.service.batches.spending import (
    SPENDING_HEADER,
    roadmap_row,
    roadmap_section,
    spending_sentence,
    spending_table,
)
from opf_core.study.analyses import ANALYSES
from opf_core.study.drafts import Drafts
from opf_core.study.file import load_study
from opf_core.study.paths import write_whole

_RECORD = "batch-record.json"  # filled last, so that it never vouches for half-written files
_SPENDING = "spending.csv"


@dataclass(frozen=True, eq=False)
class BatchResult:
    """`table` has a row for each study file, as ranking.csv does."""

    table: pd.DataFrame
    headline: str
    kept: tuple[str, ...]  # the files whose results an earlier batch had left
    errors: dict[str, BaseException]  # by file
    spending: pd.DataFrame | None = None  # of a batch of roadmaps, as spending.csv has it


def batch(
    folder: str | Path,
    out: str | Path,
    *,
    rank_by: str = "npv",
    tables: bool = False,
    reports: bool = False,
    again: bool = False,
    roadmap: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> BatchResult:
    """Run each study in `folder`, or site it if it has a [siting], and write `out`/ranking.csv.

    Each study gets a folder with its summary.json; `tables` adds its other result files, and `reports` its PDF.
    Results in `out` whose inputs are unchanged are kept, unless `again`. With `roadmap`, each study gets a
    roadmap instead, and `out`/spending.csv sums their capital by year.
    """
    if rank_by not in RANKINGS:
        raise InputError(f'There is no ranking by "{rank_by}". Choose {" or ".join(RANKINGS)}.')
    files, out = _study_files(Path(folder)), Path(out)
    wanted = {"tables": tables, "reports": reports, "roadmap": roadmap}
    extras = frozenset(name for name, is_wanted in wanted.items() if is_wanted)
    kept = {file: row for file in files if not again and (row := _finished_row(file, out, extras))}
    left = [file for file in files if file not in kept]
    rows: dict[Path, Row] = {file: kept.get(file, {"status": "waiting"}) for file in files}
    errors = {}
    try:
        table, spending = _write_ranking(rows, rank_by, out), _write_spending(rows, out, extras)
        for done in run_all(_run_study, _Arguments(left, extras), executor, progress, label="Studies"):
            file = left[done.index]
            if done.error is None:
                _store(done.value, out / _folder_name(file), extras)
                rows[file] = done.value.row
            else:
                _forget(out / _folder_name(file))
                errors[file.name] = done.error
                rows[file] = {"status": "failed", "headline": cause_of(done.error)}
            table, spending = _write_ranking(rows, rank_by, out), _write_spending(rows, out, extras)
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or out}: {error.strerror or error}. Close it if it is open, or make room, "
            "and run the batch again: it keeps what is finished."
        ) from error
    headline = ranking_sentence(table) if spending is None else spending_sentence(table, spending)
    return BatchResult(table, headline, tuple(file.name for file in kept), dict(sorted(errors.items())), spending)


def _study_files(folder: Path) -> list[Path]:
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"Cannot read the folder {folder}: {error.strerror}. Name a folder of studies.") from error
    files = [
        file
        for file in entries
        if file.suffix.lower() in (".toml", ".zip") and not file.name.startswith(".") and not file.is_dir()
    ]
    if not files:
        raise InputError(f"{folder} has no study files (.toml) or saved studies (.zip). Subfolders are not searched.")
    return files


class _Arguments(Sequence[tuple[Portable | Exception, frozenset[str]]]):
    """Packs each study as its turn comes, so that the inputs of all are never held at once."""

    def __init__(self, files: list[Path], extras: frozenset[str]) -> None:
        self._files, self._extras = files, extras

    def __len__(self) -> int:
        return len(self._files)

    def __getitem__(self, index: Any) -> Any:
        return _packed(self._files[index]), self._extras


def _packed(file: Path) -> Portable | Exception:
    try:
        return Portable.of(load_study(file))
    except Exception as error:  # it becomes this study's failure
        return error


def _fingerprint(portable: Portable) -> str:
    """Of the code, every setting and the content of every file, so that neither a comment nor a file's date counts."""
    return hashlib.sha256(code_hash().encode() + portable.archive).hexdigest()


class _Finished(NamedTuple):
    fingerprint: str
    row: Row
    files: bytes  # a zip, since a cluster's worker cannot write to the caller's disk


def _run_study(portable: Portable | Exception, extras: frozenset[str]) -> _Finished:
    if isinstance(portable, Exception):
        raise portable
    # Imported here, so that a caller that only hands out tasks is spared the solvers.
    from opf_core.analyses.run import run
    from opf_core.analyses.siting.comparison import site
    from opf_core.report.files import summary_of, write_results, write_with_text

    study, is_roadmap = portable.study, "roadmap" in extras
    result = ANALYSES["roadmap"].run(study) if is_roadmap else site(study) if study.siting else run(study)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if "tables" in extras:
            write_results(result, folder)
        else:
            write_whole(folder / "summary.json", (json.dumps(summary_of(result), indent=2) + "\n").encode())
            if is_roadmap:
                write_with_text(roadmap_section(result).files()["roadmap.csv"], folder / "roadmap.csv")
        if "reports" in extras:
            from opf_core.report.pdf import write_pdf

            write_pdf(result, folder / "report.pdf")
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for file in folder.rglob("*"):
                archive.write(file, file.relative_to(folder))
    row = roadmap_row(result) if is_roadmap else row_of(result)
    return _Finished(_fingerprint(portable), row, content.getvalue())


def _folder_name(file: Path) -> str:
    return f"{file.stem}-{file.suffix[1:]}"


def _finished_row(file: Path, out: Path, extras: frozenset[str]) -> Row | None:
    folder = out / _folder_name(file)
    try:
        record = json.loads((folder / _RECORD).read_bytes())
        is_whole = extras <= set(record["extras"]) and all((folder / name).exists() for name in record["files"])
        is_same_question = ("roadmap" in extras) == ("roadmap" in record["extras"])
        if is_whole and is_same_question and isinstance(portable := _packed(file), Portable):
            return dict(record["row"]) if record["fingerprint"] == _fingerprint(portable) else None
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return None


def _store(finished: _Finished, folder: Path, extras: frozenset[str]) -> None:
    """All files change together, so that a full disk leaves the earlier results as they were."""
    earlier = _written_earlier(folder)
    with zipfile.ZipFile(io.BytesIO(finished.files)) as archive, Drafts() as drafts:
        names = archive.namelist()
        for path in earlier:
            drafts.remove(path)
        for member in archive.infolist():
            if not member.is_dir():
                drafts.write(folder / member.filename, archive.read(member))
        record = {"files": names, "extras": sorted(extras), "row": finished.row, "fingerprint": finished.fingerprint}
        drafts.write(folder / _RECORD, json.dumps(record).encode())
    _remove_empty([path for path in earlier if path.is_dir()])


def _written_earlier(folder: Path) -> list[Path]:
    """The files and folders that an earlier batch wrote there, the deepest first."""
    try:
        names = {name.rstrip("/") for name in json.loads((folder / _RECORD).read_bytes())["files"]}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []
    return [path for path in sorted(folder.rglob("*"), reverse=True) if path.relative_to(folder).as_posix() in names]


def _remove_empty(folders: list[Path]) -> None:
    for folder in folders:
        if not any(folder.iterdir()):
            folder.rmdir()


def _forget(folder: Path) -> None:
    """Removes what an earlier batch wrote there, which would pass for this one's. Other files stay."""
    earlier = _written_earlier(folder)
    for path in earlier:
        if not path.is_dir():
            path.unlink()
    _remove_empty([path for path in earlier if path.is_dir()])
    if earlier:
        (folder / _RECORD).unlink()


def _write_ranking(rows: dict[Path, Row], rank_by: str, out: Path) -> pd.DataFrame:
    from opf_core.report.files import write_with_text

    named = [
        row | {"file": file.name, "folder": _folder_name(file) if row["status"] == "done" else None}
        for file, row in rows.items()
    ]
    table = ranking_table(named, rank_by)
    out.mkdir(parents=True, exist_ok=True)
    write_with_text(table, out / "ranking.csv")
    return table


def _write_spending(rows: dict[Path, Row], out: Path, extras: frozenset[str]) -> pd.DataFrame | None:
    """A batch without roadmaps removes that of an earlier one, which would pass for its own."""
    from opf_core.report.files import write_with_text

    path = out / _SPENDING
    if "roadmap" in extras:
        write_with_text(table := spending_table(list(rows.values())), path)
        return table
    if path.is_file() and SPENDING_HEADER.encode() in path.read_bytes():
        path.unlink()
    return None
