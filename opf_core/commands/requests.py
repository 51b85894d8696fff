"""Export a study's connection requests to Excel, also as a template, or import them into a copy of the study."""

import argparse

from opf_core.commands.console import keeping_clear, say
from opf_core.commands.output import add_exchange_arguments, checked_exchange
from opf_core.errors import InputError
from opf_core.study.file import save_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_exchange_arguments(parser, "a workbook or CSV file of requests, which take the place of the study's")
    parser.add_argument("--add", action="store_true", help="with --import, put them at the end of the study's queue")


def execute(args: argparse.Namespace) -> None:
    if args.add and not args.imported:
        raise InputError("--add needs --import FILE, with the requests to add.")
    study = checked_exchange(args, "requests.xlsx")

    from opf_core.edits.request_file import read_requests, write_requests

    if args.imported:
        study = read_requests(study, args.imported, add=args.add)
        save_study(study, args.out)
    else:
        write_requests(study, args.out)
    with keeping_clear([args.out]):
        say(f"{len(study.request)} in the queue: {args.out}")
