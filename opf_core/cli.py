"""The `feederplan` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from opf_core.commands import batch, catalogue, dashboard, export, inspect, requests, run
from opf_core.commands.analysis import AnalysisCommand
from opf_core.errors import InputError, SolveError
from opf_core.study.analyses import ANALYSES

COMMANDS: dict[str, Any] = {
    "run": run,
    **{name: AnalysisCommand(analysis, name) for analysis in ANALYSES.values() for name in analysis.commands},
    "export": export,
    "catalogue": catalogue,
    "requests": requests,
    "batch": batch,
    "inspect": inspect,
}

EXIT_FAILURE = 1
EXIT_BAD_INPUT = 2


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="feederplan",
        description="Plan batteries and PV on distribution grids. Without a command, start the dashboard.",
    )
    parser.add_argument("--version", action="version", version=f"feederplan {version('feederplan')}")
    dashboard.add_arguments(parser)
    parser.set_defaults(execute=dashboard.execute, debug=False)
    subparsers = parser.add_subparsers(title="commands", metavar="[COMMAND]")
    for name, command in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=command.__doc__, description=command.__doc__)
        command.add_arguments(subparser)
        subparser.add_argument("--debug", action="store_true", help="show the traceback of an error")
        subparser.set_defaults(execute=command.execute)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name must not fail a run on a console that cannot show it
    args = build_parser().parse_args(argv)
    try:
        args.execute(args)
    except KeyboardInterrupt:
        return _fail("Interrupted.", EXIT_FAILURE)
    except Exception as error:
        if args.debug:
            raise
        if isinstance(error, InputError | SolveError):
            return _fail(str(error), EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILURE)
        return _fail(f"Unexpected {type(error).__name__}: {error}\nAdd --debug to see where it arose.", EXIT_FAILURE)
    return 0


def _fail(message: str, exit_code: int) -> int:
    print(f"feederplan: {message}", file=sys.stderr)
    return exit_code
