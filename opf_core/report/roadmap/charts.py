"""The roadmap's timeline, and its spending by year."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from opf_core.network.model import Network
from opf_core.report import colours
from opf_core.report.charts.kinds import Bar, Lane, Line, Span, Stacks, Timeline
from opf_core.report.charts.money import unit_of_money
from opf_core.report.numbers import count, distinct
from opf_core.report.roadmap.actions import action_title, actions_in_brief, by_build_year, capitalised
from opf_core.report.roadmap.sentences import has_several, in_scenario
from opf_core.study import Measure

if TYPE_CHECKING:
    from opf_core.analyses.roadmap.findings import Action, RoadmapResult

_MOST_ROWS = 14
_SPENT_ON = {"line": "Cables", "trafo": "Transformers", "battery": "Batteries"}
_OTHER = "Other options"
_COLOURS = {"Cables": "#5e4fa2", "Transformers": colours.ACCENT, "Batteries": "#7fcb9b", _OTHER: "#e9b44c"}

Row = list[tuple[str, "Action"]]  # each action with its scenario


def timeline(network: Network, found: RoadmapResult) -> Timeline | None:
    """A row for each thing that is built in any scenario. Cables that always come together share one."""
    rows = _rows(network, found)
    if not rows:
        return None
    dearest = sorted(rows, key=lambda title: -sum(action.capital for _, action in rows[title]))[:_MOST_ROWS]
    shown = [title for title in rows if title in dearest]
    lanes = tuple(
        Lane(
            name if has_several(found) else "The roadmap",
            colours.series_colour(position) if has_several(found) else colours.ACCENT,
            tuple(span for row, title in enumerate(shown) for span in _spans(network, found, row, rows[title], name)),
        )
        for position, name in enumerate(found.weights)
    )
    shared_until = found.shared_until if has_several(found) else None
    left_out = len(rows) - len(shown)
    return Timeline(
        title="What is built when",
        quantity="Year",
        unit="",
        note="A dot marks the year from which a step serves, and a dotted line its lead time."
        + " All scenarios share the decisions of the shaded years." * bool(shared_until)
        + f" The table has {count(left_out, 'smaller step')} more." * bool(left_out),
        rows=distinct(shown),
        years=found.calendar_years,
        lanes=lanes,
        shaded_until=shared_until,
    )


def _rows(network: Network, found: RoadmapResult) -> dict[str, Row]:
    by_place: dict[object, Row] = defaultdict(list)
    for name, cell in found.answer.plans.items():
        for action in cell.actions:
            place = action.item.place if isinstance(action.item, Measure) else action_title(network, action)
            by_place[place].append((name, action))
    together: dict[object, list[Row]] = defaultdict(list)
    for key, row in by_place.items():
        is_cable = row[0][1].kind == "line"
        together[tuple((name, action.build_year) for name, action in row) if is_cable else key].append(row)
    groups = sorted(together.values(), key=lambda group: min(action.build_year for _, action in group[0]))
    titles = distinct(
        action_title(network, group[0][0][1]) + f" and {len(group) - 1} more" * (len(group) > 1) for group in groups
    )
    return {title: [each for row in group for each in row] for title, group in zip(titles, groups, strict=True)}


def _spans(network: Network, found: RoadmapResult, position: int, row: Row, scenario: str) -> list[Span]:
    return [
        Span(
            row=position,
            ordered=min(action.order_year for action in actions),
            first=year,
            last=getattr(actions[0].item, "last_year", None) or found.calendar_years[-1],
            label=f"{capitalised(actions_in_brief(network, actions))} in {year}",
        )
        for year, actions in by_build_year([action for name, action in row if name == scenario]).items()
    ]


def spending(found: RoadmapResult, scenario: str, currency: str) -> Stacks | None:
    """The capital of each year by kind, with its sum so far against that of reinforcing when needed."""
    cell, years = found.of(scenario), np.array(found.calendar_years)
    if not cell.capital:
        return None

    def by_year(actions: list[Action] | tuple[Action, ...]) -> np.ndarray:
        return np.array([sum(each.capital for each in actions if each.build_year == year) for year in years], float)

    sums = {"So far": (by_year(cell.actions).cumsum(), colours.INK)}
    reference = found.reference and found.reference.plans[scenario]
    if reference and reference.holds_limits and reference.spending != cell.spending:
        sums["Reinforcing when needed, so far"] = by_year(reference.actions).cumsum(), colours.BASELINE_COLOUR
    size, unit = unit_of_money(currency, max(values[-1] for values, _ in sums.values()))
    kinds = {
        title: by_year([each for each in cell.actions if _SPENT_ON.get(each.kind, _OTHER) == title])
        for title in _COLOURS
    }
    return Stacks(
        title=f"Spending by year{in_scenario(found, scenario)}",
        quantity="Capital",
        unit=unit,
        note="By the year from which it serves, not discounted. A contract's fees are no capital.",
        x=years,
        x_title="Year",
        bars=tuple(Bar(title, values / size, _COLOURS[title]) for title, values in kinds.items() if values.any()),
        lines=tuple(
            Line(name, years, values / size, colour, dashed=name != "So far", stepped=True)
            for name, (values, colour) in sums.items()
        ),
    )
