"""Operate the baseline and every plan of a study optimally."""

import argparse
import sys
from pathlib import Path

from opf_core.commands.output import add_output_arguments, check_outputs, write_outputs
from opf_core.study.file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", type=Path, metavar="STUDY", help="the study file (TOML), or a saved study (zip)")
    add_output_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    study = load_study(args.study)
    check_outputs(args)

    from opf_core.analyses.run import run

    write_outputs(run(study, progress=_show_progress if sys.stderr.isatty() else None), args)


def _show_progress(share_done: float, task: str) -> None:
    print(f"{share_done:4.0%} {task}", file=sys.stderr)
