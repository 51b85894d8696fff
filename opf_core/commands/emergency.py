"""Open lines and close ties, and find the cheapest corrective action that holds the limits."""

import argparse

from opf_core.commands.flags import with_flags
from opf_core.commands.output import add_study_arguments, check_outputs, terminal_progress, write_outputs
from opf_core.study.file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument(
        "--plan", metavar="NAME", help="the plan that is there, in place of the study's [emergency] plan"
    )


def execute(args: argparse.Namespace) -> None:
    study = with_flags(load_study(args.study), "emergency", args, "plan")
    check_outputs(args)

    from opf_core.analyses.contingency.n_minus_1 import emergency

    write_outputs(emergency(study, progress=terminal_progress()), args)
