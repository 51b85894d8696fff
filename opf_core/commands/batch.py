"""Run a folder of studies into one ranked table. Run it again to go on after an interruption."""

import argparse
import sys
import textwrap
from pathlib import Path

from opf_core.commands.console import say
from opf_core.commands.output import add_executor_arguments, executor_of, require_writable, terminal_progress
from opf_core.errors import InputError, SolveError
from opf_core.runs.executors import default_workers

_MOST_PRINTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="holds study files (TOML) or saved studies (zip)")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the result files")
    parser.add_argument(
        "--rank-by",
        choices=["npv", "need"],
        default="npv",
        help="the best plan's NPV (the default), or the time outside limits with nothing built",
    )
    parser.add_argument(
        "--roadmap", action="store_true", help="make a roadmap for each study, and sum the spending by year"
    )
    parser.add_argument("--tables", action="store_true", help="also write each study's CSV tables")
    parser.add_argument("--reports", action="store_true", help="also write each study's PDF")
    parser.add_argument("--again", action="store_true", help="also run the studies whose results are up to date")
    add_executor_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    require_writable(args.out, "--out")

    from opf_core.runs.tasks import cause_of
    from opf_core.service.batches.ranking import ranking_in_brief
    from opf_core.service.batches.run import batch
    from opf_core.service.batches.spending import spending_in_brief

    if args.workers is None and args.cluster is None:
        args.workers = default_workers()  # from the start, so that a study that runs out of memory ends no other
    choices = {name: getattr(args, name) for name in ("rank_by", "tables", "reports", "again", "roadmap")}
    with executor_of(args) as executor:
        result = batch(args.folder, args.out, **choices, executor=executor, progress=terminal_progress())
    if args.debug and result.errors:
        raise next(iter(result.errors.values()))
    for name, error in result.errors.items():
        print(f"{name} failed: {cause_of(error)}", file=sys.stderr)
    if len(result.errors) == len(result.table):
        is_bad_input = all(isinstance(error, InputError) for error in result.errors.values())
        raise (InputError if is_bad_input else SolveError)(f"No study in {args.folder} gave a result.")

    from opf_core.commands.summary import aligned

    brief = ranking_in_brief(result.table)
    say(textwrap.fill(result.headline, 110), aligned(brief.head(_MOST_PRINTED)), sep="\n\n")
    if len(brief) > _MOST_PRINTED:
        say(f"and {len(brief) - _MOST_PRINTED} more")
    if result.spending is not None and len(by_year := spending_in_brief(result.spending)):
        say(f"\n{aligned(by_year)}")
    if result.kept:
        say(f"\nUnchanged since an earlier batch, and not run again: {len(result.kept)}.")
    say(f"\nResults: {args.out / 'ranking.csv'}")
    if result.spending is not None:
        say(f"Spending by year: {args.out / 'spending.csv'}")
