"""What a command does with a study's result: the files, the PDF, the workbook and a few lines on the terminal."""

import argparse
import os
import sys
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from opf_core.commands.console import keeping_clear, say
from opf_core.errors import InputError
from opf_core.runs.executors import open_executor
from opf_core.sizes import read_limited
from opf_core.study import Study
from opf_core.study.drafts import is_stream
from opf_core.study.file import load_study
from opf_core.study.paths import files_of

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult
    from opf_core.progress import Progress


def add_study_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="STUDY", help="the study file (TOML), or a saved study (zip)")


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_argument(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the result files")
    parser.add_argument("--pdf", type=Path, metavar="FILE", help="also write the report")
    parser.add_argument("--workbook", type=Path, metavar="FILE", help="also write the Excel workbook")
    parser.add_argument(
        "--network", type=Path, metavar="FILE", help="also write the network with the leading plan, as pandapower JSON"
    )


def add_year_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--year", type=int, metavar="YYYY", help="the calendar year to show; by default the first")
    parser.add_argument("--scenario", metavar="NAME", help="in place of the scenario that the study runs its plans in")


def add_executor_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=int, metavar="N", help="local processes; by default one for each core, if the work repays it"
    )
    where.add_argument("--cluster", metavar="ADDRESS", help="run on the Dask cluster at tcp://HOST:PORT")


def executor_of(args: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    return open_executor(args.workers, args.cluster)


def terminal_progress() -> "Progress | None":
    """Reports on standard error, where a person is watching."""
    return (
        (lambda share_done, task: print(f"{share_done:4.0%} {task}", file=sys.stderr)) if sys.stderr.isatty() else None
    )


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse a place that cannot be written before the solve, not after it."""
    require_writable(args.out, "--out")
    study, taken = load_study(args.study), dict[Path, str]()
    for flag, example in (("--pdf", "report.pdf"), ("--workbook", "study.xlsx"), ("--network", "network.json")):
        if file := getattr(args, flag.removeprefix("--")):
            check_file(file, flag, example, [args.out, args.study, *files_of(study)])
            if (first := taken.setdefault(file.resolve(), flag)) != flag:
                raise InputError(f"{first} and {flag} both name {file}. Give each its own file.")
    if args.pdf and (logo := study.report.logo):
        from opf_core.report.logo import logo_png

        logo_png(read_limited(logo), logo.name)


def check_file(file: Path, flag: str, example: str, spared: Sequence[Path]) -> None:
    if file.is_dir() or file.resolve() in [path.resolve() for path in spared]:
        raise InputError(
            f"{flag} {file} is a folder or the study itself, or one of its inputs. Name a file such as {example}."
        )
    if file.exists() and not os.access(file, os.W_OK):
        raise InputError(f"{flag}: {file} is read-only. Allow writing to it, or name another file.")
    if not is_stream(file):
        require_writable(file.resolve().parent, flag)


def require_writable(folder: Path, flag: str) -> None:
    folder = folder.absolute()
    existing = next((path for path in (folder, *folder.parents) if path.exists()), folder)
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{flag}: {existing} is not a folder that can be written to. Choose another.")


def write_outputs(result: "StudyResult", args: argparse.Namespace, announcement: str = "") -> None:
    with keeping_clear((args.pdf, args.workbook, args.network)):
        if announcement:
            say(announcement, end="\n\n")
        _write_and_say(result, args)


def _write_and_say(result: "StudyResult", args: argparse.Namespace) -> None:
    from opf_core.commands.summary import summary_text
    from opf_core.report.files import write_results

    write_results(result, args.out)
    say(summary_text(result), f"\nResults: {args.out}")
    if args.pdf:
        from opf_core.report.pdf import write_pdf

        write_pdf(result, args.pdf)
        say(f"Report:  {args.pdf}")
    if args.workbook:
        from opf_core.report.workbook import write_workbook

        write_workbook(result, args.workbook)
        say(f"Workbook: {args.workbook}")
    if args.network:
        from opf_core.report.export import write_network

        say(f"Network: {args.network}, on {write_network(result, args.network):%Y-%m-%d %H:%M}")


def add_exchange_arguments(parser: argparse.ArgumentParser, imported: str) -> None:
    """For a command that exports a part of a study to Excel, or imports it into a copy of the study."""
    add_study_argument(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the workbook to write; with --import, the new study"
    )
    parser.add_argument("--import", dest="imported", type=Path, metavar="FILE", help=imported)


def checked_exchange(args: argparse.Namespace, workbook: str) -> Study:
    """The study of such a command, once its output is known to be possible. `workbook` is an example of a name."""
    study = load_study(args.study)
    example, suffixes = ("new.toml", (".toml", ".zip")) if args.imported else (workbook, (".xlsx",))
    check_file(args.out, "--out", example, [args.study, *files_of(study), *filter(None, [args.imported])])
    if args.out.suffix.lower() not in suffixes:
        raise InputError(f"--out {args.out} must end in {' or '.join(suffixes)}, as {example} does.")
    return study
