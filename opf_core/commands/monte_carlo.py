"""Monte Carlo simulation of the plans: the spread of NPV, the chance of a loss or a violation, and regret."""

import argparse

from opf_core.commands.flags import with_flags
from opf_core.commands.output import (
    add_executor_arguments,
    add_study_arguments,
    check_outputs,
    executor_of,
    terminal_progress,
    write_outputs,
)
from opf_core.study.file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument("--count", type=int, metavar="N", help="years to draw, in place of the study's count")
    parser.add_argument("--seed", type=int, metavar="N", help="in place of the study's seed")
    add_executor_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    study = with_flags(load_study(args.study), "other_years", args, "count", "seed")
    check_outputs(args)

    from opf_core.analyses.monte_carlo.simulation import other_years

    with executor_of(args) as executor:
        result = other_years(study, executor=executor, progress=terminal_progress())
    write_outputs(result, args)
