"""Schedule batteries and thermal loads a day ahead, and test the schedules against what really happened."""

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
    parser.add_argument("--first-day", metavar="YYYY-MM-DD", help="in place of [day_ahead] first_day")
    parser.add_argument("--days", type=int, metavar="N", help="in place of [day_ahead] days")
    parser.add_argument("--plan", metavar="NAME", help="in place of [day_ahead] plan")
    add_executor_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    study = with_flags(load_study(args.study), "day_ahead", args, "first_day", "days", "plan")
    check_outputs(args)

    from opf_core.analyses.day_ahead.daily_run import day_ahead

    with executor_of(args) as executor:
        result = day_ahead(study, executor=executor, progress=terminal_progress())
    write_outputs(result, args)
