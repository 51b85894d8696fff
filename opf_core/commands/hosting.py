"""Find how much more PV or load fits at each bus, and what stops it."""

import argparse

from opf_core.commands.flags import with_flags
from opf_core.commands.output import add_study_arguments, check_outputs, terminal_progress, write_outputs
from opf_core.study.file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument("--kind", choices=["pv", "load"], help="what is added, in place of the study's [hosting] kind")
    parser.add_argument("--plan", metavar="NAME", help="whose PV sites are scaled together, in place of [hosting] plan")


def execute(args: argparse.Namespace) -> None:
    study = with_flags(load_study(args.study), "hosting", args, "kind", "plan")
    check_outputs(args)

    from opf_core.analyses.hosting.by_bus import hosting

    write_outputs(hosting(study, progress=terminal_progress()), args)
