"""Export a study's cable and transformer types to Excel, or import them into a copy of the study."""

import argparse
from pathlib import Path

from opf_core.commands.console import keeping_clear, say
from opf_core.commands.output import add_study_argument, check_file
from opf_core.errors import InputError
from opf_core.study.file import load_study, save_study
from opf_core.study.paths import files_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_argument(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the workbook to write; with --import, the new study"
    )
    parser.add_argument("--import", dest="types", type=Path, metavar="FILE", help="a workbook of types to take in")


def execute(args: argparse.Namespace) -> None:
    study = load_study(args.study)
    example, suffixes = ("new.toml", (".toml", ".zip")) if args.types else ("catalogue.xlsx", (".xlsx",))
    check_file(args.out, "--out", example, [args.study, *files_of(study), *filter(None, [args.types])])
    if args.out.suffix.lower() not in suffixes:
        raise InputError(f"--out {args.out} must end in {' or '.join(suffixes)}, as {example} does.")

    from opf_core.edits.catalogue_file import read_catalogue, write_catalogue

    if args.types:
        study = read_catalogue(study, args.types)
        save_study(study, args.out)
    else:
        write_catalogue(study, args.out)
    grid = study.economics.grid
    with keeping_clear([args.out]):
        say(f"{len(grid.cable)} cable and {len(grid.transformer)} transformer types: {args.out}")
