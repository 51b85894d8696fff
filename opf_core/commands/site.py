"""Find where to build batteries and PV, and how large, under the study's [siting]."""

import argparse
from typing import get_args

from opf_core.commands.output import (
    add_executor_arguments,
    add_study_arguments,
    check_outputs,
    executor_of,
    terminal_progress,
    write_outputs,
)
from opf_core.study.file import load_study
from opf_core.study.siting import SitingMethod

_METHODS = get_args(SitingMethod)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument(
        "--method",
        action="append",
        choices=[*_METHODS, "all"],
        default=[],
        help="the siting method, in place of the study's; give it more than once to compare methods in one table",
    )
    parser.add_argument(
        "--pictures", action="store_true", help="also sweep size, battery price, PV penetration and spread"
    )
    add_executor_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    study = load_study(args.study)
    check_outputs(args)

    from opf_core.analyses.siting.comparison import site

    methods = _METHODS if "all" in args.method else args.method
    with executor_of(args) as executor:
        result = site(study, methods=methods, pictures=args.pictures, executor=executor, progress=terminal_progress())
    write_outputs(result, args)
