"""Try the plans in many drawn years: the spread of NPV, the chance of a loss or a broken limit, and regret."""

import argparse

from pydantic import ValidationError

from opf_core.commands.output import (
    add_executor_arguments,
    add_study_arguments,
    check_outputs,
    executor_of,
    terminal_progress,
    write_outputs,
)
from opf_core.study.file import load_study
from opf_core.study.problems import explain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument("--count", type=int, metavar="N", help="years to draw, in place of the study's count")
    parser.add_argument("--seed", type=int, metavar="N", help="in place of the study's seed")
    add_executor_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    study = load_study(args.study)
    check_outputs(args)
    given = {name: value for name in ("count", "seed") if (value := getattr(args, name)) is not None}
    try:
        study = study.replace(other_years=study.other_years.replace(**given))
    except ValidationError as error:
        raise explain(error) from error

    from opf_core.analyses.other_years.find import other_years

    with executor_of(args) as executor:
        result = other_years(study, executor=executor, progress=terminal_progress())
    write_outputs(result, args)
