"""Operate the baseline and every plan of a study optimally."""

import argparse

from opf_core.commands.output import (
    add_study_arguments,
    add_year_arguments,
    check_outputs,
    terminal_progress,
    write_outputs,
)
from opf_core.study.file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    add_year_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    study = load_study(args.study)
    check_outputs(args)

    from opf_core.analyses.run import run

    write_outputs(run(study, year=args.year, scenario=args.scenario, progress=terminal_progress()), args)
