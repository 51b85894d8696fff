"""Replay the baseline and every plan in three phases: voltages by phase, unbalance and neutral current."""

import argparse

from opf_core.commands.flags import with_flags
from opf_core.commands.output import add_study_arguments, check_outputs, terminal_progress, write_outputs
from opf_core.study.file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument(
        "--typical-values",
        action="store_true",
        default=None,
        help="use stated typical values where zero-sequence data is missing",
    )
    parser.add_argument(
        "--tighten",
        action="store_true",
        default=None,
        help="where a phase violates a limit, tighten it there and solve again",
    )


def execute(args: argparse.Namespace) -> None:
    study = with_flags(load_study(args.study), "unbalanced", args, "typical_values", "tighten")
    check_outputs(args)

    from opf_core.analyses.unbalanced.three_phase_check import unbalanced

    write_outputs(unbalanced(study, progress=terminal_progress()), args)
