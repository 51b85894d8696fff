"""Find cheap cables and transformers that hold the limits, and compare them with the study's plans."""

import argparse

from opf_core.commands.console import say
from opf_core.commands.output import add_study_arguments, check_outputs, terminal_progress, write_outputs
from opf_core.study.file import load_study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument("--plan", metavar="NAME", help="reinforce this plan, in place of the baseline")


def execute(args: argparse.Namespace) -> None:
    study = load_study(args.study)
    check_outputs(args)

    from opf_core.analyses.reinforcement.reinforce import NONE_NEEDED, reinforce
    from opf_core.report.reinforcement import measures_sentence, measures_table

    result = reinforce(study, plan=args.plan, progress=terminal_progress())
    if len(result.plans) == len(study.plan):
        say(NONE_NEEDED, end="\n\n")
    else:
        found = result.plans[0]
        say(measures_sentence(result, found), measures_table(result, found).to_string(index=False), "")
    write_outputs(result, args)
