"""Write the network with a plan built, and operated as at one step, as pandapower JSON."""

import argparse
from pathlib import Path

from opf_core.commands.console import keeping_clear, say
from opf_core.commands.output import add_study_argument, add_year_arguments, check_file, terminal_progress
from opf_core.errors import InputError
from opf_core.study import BASELINE
from opf_core.study.file import load_study
from opf_core.study.paths import files_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_argument(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the network file to write")
    parser.add_argument("--plan", metavar="NAME", help="a plan, or Baseline; by default the one the report leads with")
    parser.add_argument("--time", metavar="TIME", help='such as "2025-06-21 12:00"; by default the hardest moment')
    add_year_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    study = load_study(args.study)
    check_file(args.out, "--out", "network.json", [args.study, *files_of(study)])

    from opf_core.analyses.run import run_plans
    from opf_core.feeder import load_feeder
    from opf_core.report.export import outcome_named, step_at, write_network
    from opf_core.report.numbers import moment

    if args.time is not None and args.year is None:
        step_at(load_feeder(study).profiles.horizon, args.time)  # refuses a wrong time before the solve
    if args.plan in (BASELINE.name, *(plan.name for plan in study.plan)):
        study = study.replace(plan=tuple(plan for plan in study.plan if plan.name == args.plan))
    elif args.plan is not None:
        names = ", ".join(plan.name for plan in (BASELINE, *study.plan))
        raise InputError(f'"{study.name}" has no plan "{args.plan}". Choose one of: {names}.')
    result = run_plans(study, year=args.year, scenario=args.scenario, progress=terminal_progress())
    time = write_network(result, args.out, plan=args.plan, time=args.time)
    with keeping_clear([args.out]):
        say(f"“{outcome_named(result, args.plan).plan.name}” on {moment(time)}: {args.out}")
