"""The command of an analysis, made from its entry in `ANALYSES`."""

import argparse
from contextlib import ExitStack
from pkgutil import resolve_name

from pydantic import ValidationError

from opf_core.commands.console import keeping_clear, say
from opf_core.commands.output import (
    add_executor_arguments,
    add_study_arguments,
    check_outputs,
    executor_of,
    terminal_progress,
    write_outputs,
)
from opf_core.study import Study
from opf_core.study.analyses import Analysis
from opf_core.study.file import load_study
from opf_core.study.problems import explain


class AnalysisCommand:
    """It offers what a command's module does: a docstring, `add_arguments` and `execute`."""

    def __init__(self, analysis: Analysis, name: str) -> None:
        self.analysis = analysis
        self.__doc__ = analysis.help if name == analysis.command else f"The same as {analysis.command}."

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        add_study_arguments(parser)
        for flag in self.analysis.all_flags:
            parser.add_argument(flag.name, dest=flag.key, help=flag.help, **flag.options)
        if self.analysis.is_parallel:
            add_executor_arguments(parser)
        if self.analysis.letters:
            parser.add_argument("--no-letters", action="store_true", help="write no letters to DIR/letters")

    def execute(self, args: argparse.Namespace) -> None:
        study = self._with_flags(load_study(args.study), args)
        check_outputs(args)
        arguments = {flag.key: getattr(args, flag.key) for flag in self.analysis.all_flags if flag.argument}
        with ExitStack() as stack:
            if self.analysis.is_parallel:
                arguments["executor"] = stack.enter_context(executor_of(args))
            result = self.analysis.run(study, progress=terminal_progress(), **arguments)

        from opf_core.report.sections import section_type

        write_outputs(result, args, section_type(self.analysis).announcement(study, result))
        if self.analysis.letters and not args.no_letters:
            resolve_name(self.analysis.letters)(result, args.out / "letters")
            with keeping_clear((args.pdf, args.workbook, args.network)):
                say(f"Letters: {args.out / 'letters'}")

    def _with_flags(self, study: Study, args: argparse.Namespace) -> Study:
        """The study with the settings that were given as flags."""
        keys = [flag.key for flag in self.analysis.all_flags if not flag.argument]
        given = {key: value for key in keys if (value := getattr(args, key)) is not None}
        if not (given and (table := self.analysis.table)):
            return study
        try:
            return study.replace(**{table: getattr(study, table).replace(**given)})
        except ValidationError as error:
            raise explain(error) from error
