"""Find the value of OLTCs, shunts, generators and flexible demand, alone and together."""

import argparse

from opf_core.commands.flags import with_flags
from opf_core.commands.output import add_study_arguments, check_outputs, terminal_progress, write_outputs
from opf_core.study.file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument("--plan", metavar="NAME", help="whose resources are compared, in place of [flexibility] plan")


def execute(args: argparse.Namespace) -> None:
    study = with_flags(load_study(args.study), "flexibility", args, "plan")
    check_outputs(args)

    from opf_core.analyses.flexibility.valuation import flexibility

    write_outputs(flexibility(study, progress=terminal_progress()), args)
