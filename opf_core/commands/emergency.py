"""Open lines and close ties, and find the cheapest actions that hold the limits."""

import argparse

from opf_core.commands.output import add_study_arguments, check_outputs, terminal_progress, write_outputs
from opf_core.study.file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument(
        "--plan", metavar="NAME", help="the plan that is there, in place of the study's [emergency] plan"
    )


def execute(args: argparse.Namespace) -> None:
    study = load_study(args.study)
    check_outputs(args)

    from opf_core.analyses.emergency.find import emergency

    study = study.replace(emergency=study.emergency.replace(plan=args.plan or study.emergency.plan))
    write_outputs(emergency(study, progress=terminal_progress()), args)
