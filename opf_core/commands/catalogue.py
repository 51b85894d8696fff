"""Export a study's cable and transformer types to Excel, or import them into a copy of the study."""

import argparse

from opf_core.commands.console import keeping_clear, say
from opf_core.commands.output import add_exchange_arguments, checked_exchange
from opf_core.study.file import save_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_exchange_arguments(parser, "a workbook of types to take in")


def execute(args: argparse.Namespace) -> None:
    study = checked_exchange(args, "catalogue.xlsx")

    from opf_core.edits.catalogue_file import read_catalogue, write_catalogue

    if args.imported:
        study = read_catalogue(study, args.imported)
        save_study(study, args.out)
    else:
        write_catalogue(study, args.out)
    grid = study.economics.grid
    with keeping_clear([args.out]):
        say(f"{len(grid.cable)} cable and {len(grid.transformer)} transformer types: {args.out}")
