"""Works in words and tables."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from opf_core.report.numbers import money
from opf_core.study import Plan, Works
from opf_core.works import works_kind_of
from opf_core.works.build import with_works
from opf_core.works.costs import works_capital

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult


def works_table(result: "StudyResult", plan: Plan) -> pd.DataFrame:
    """A row for each of the plan's works, in the order in which they are built."""
    currency = result.study.economics.currency
    rows = [
        (each.name, _sentence(result, each), str(_year(result, each)), money(_capital(result, plan, each), currency))
        for each in sorted(plan.works, key=lambda each: _year(result, each))
    ]
    return pd.DataFrame(rows, columns=["Name", "Works", "Serves from", "Cost"])


def works_note(result: "StudyResult", plan: Plan) -> str:
    """What the planner should know about the network once all is built, such as a loop that is closed."""
    return " ".join(with_works(result.feeder.network, plan.works).notes)


def works_entries(result: "StudyResult", plan: Plan) -> list[dict[str, Any]]:
    """For summary.json. `adds` names the new elements as the columns of the result files do."""
    added = with_works(result.feeder.network, plan.works).added
    return [
        {"kind": each.kind}
        | each.model_dump()
        | {
            "description": _sentence(result, each),
            "capital": _capital(result, plan, each),
            "adds": [str(element) for element, name in added.items() if name == each.name],
        }
        for each in plan.works
    ]


def _sentence(result: "StudyResult", works: Works) -> str:
    words = works_kind_of(works).words(result.feeder.network, works)
    return words[0].upper() + words[1:]


def _year(result: "StudyResult", works: Works) -> int:
    return works.build_year or result.feeder.first_year


def _capital(result: "StudyResult", plan: Plan, works: Works) -> float:
    return works_capital(result.feeder.network, works, result.study.economics, plan.measure, result.feeder.first_year)
