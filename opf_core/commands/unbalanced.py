"""Replay the baseline and every plan in three phases: voltages by phase, unbalance and neutral current."""

import argparse

from opf_core.commands.output import add_study_arguments, check_outputs, terminal_progress, write_outputs
from opf_core.study.file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument(
        "--typical-values", action="store_true", help="use stated typical values where zero-sequence data is missing"
    )
    parser.add_argument(
        "--tighten", action="store_true", help="where a phase breaks a limit, tighten it there and solve again"
    )


def execute(args: argparse.Namespace) -> None:
    study = load_study(args.study)
    check_outputs(args)

    from opf_core.analyses.unbalanced.find import unbalanced

    asked = {name: True for name in ("typical_values", "tighten") if getattr(args, name)}
    study = study.replace(unbalanced=study.unbalanced.replace(**asked))
    write_outputs(unbalanced(study, progress=terminal_progress()), args)
