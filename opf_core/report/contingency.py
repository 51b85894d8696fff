"""Corrective action and N-1 contingency analysis, in sentences, tables and charts."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from opf_core.report import colours
from opf_core.report.charts.kinds import Bar, Bars
from opf_core.report.contingency_switching import hours_in_words, steps_of, switching_in_words
from opf_core.report.numbers import NOTHING, Units, count, distinct, figure, moment, units_of
from opf_core.report.wording import LIMIT_IN_WORDS, violation_figures

if TYPE_CHECKING:
    from opf_core.analyses.contingency.findings import (
        Action,
        Circumstances,
        Correction,
        EmergencyResult,
        NMinus1Result,
        Outage,
    )
    from opf_core.network.model import Element, Network
    from opf_core.opf.outcome import Outcome, Violation

_MOST_BARS = 12
_ACTIONS_NAMED = 2
_BUSES_NAMED = 3
_ACTION_COLUMNS = ["name", "kind", "p_mw", "q_mvar", "steps", "bus"]
_NOT_SERVED_COLUMNS = ["line", "line_name", "bus", "bus_name", "cause", "p_mw", "q_mvar", "element", "priority"]

_NEW_LOADS = " The plan's new loads and charging hubs draw as if unmanaged, and may be shed like any other load."


def corrective_action_sentence(found: EmergencyResult, currency: str) -> str:
    network, correction = found.network, found.correction
    parts = [
        f"{network.names_of(each)} {how}" for each, how in ((found.opened, "open"), (found.closed, "closed")) if each
    ]
    state = f"With {' and '.join(parts) or 'nothing switched'}"
    if not correction.is_needed:
        return f"{state}, all limits hold and no action is needed."
    trouble = "the voltage collapses" if correction.collapses else _violation_in_words(correction.violations[0])
    if not correction.cleared:
        if correction.shed_mw:
            shed = _shed_in_brief(correction, units_of(network))
            return f"{state}, {trouble}; shedding {shed} resolves what too much load causes, but a violation remains."
        return f"{state}, {trouble}, and no action clears it."
    cost = f"{figure(correction.cost_per_hour)} {currency}/h"
    if correction.shed_mw:
        shed = _shed_in_brief(correction, units_of(network))
        return f"{state}, {trouble}; clearing it costs {cost} and sheds {shed}."
    if correction.curtailed:
        curtailed = units_of(network).need(correction.curtailed_mw)
        return f"{state}, {trouble}; clearing it costs {cost} and curtails {curtailed} of generation."
    return f"{state}, {trouble}; the cheapest way to clear it costs {cost}."


def circumstances_note(circumstances: Circumstances, *, is_full: bool = False) -> str:
    when = "At each outage's worst step" if is_full else f"On {moment(circumstances.time)}"
    plan = f"with the plan “{circumstances.plan_name}”" if circumstances.plan_name else "without any plan"
    return (
        f"{when}, {plan}, for {count(circumstances.duration_hours, 'hour')}. From exact AC power flows."
    ) + _NEW_LOADS * circumstances.has_new_loads


def intact_warning(circumstances: Circumstances) -> str:
    if not circumstances.already_broken:
        return ""
    trouble = _violation_in_words(circumstances.already_broken[0])
    return f"Even with nothing switched, {trouble}; each corrective action tries to resolve that too."


def actions_table(found: EmergencyResult) -> pd.DataFrame:
    units = units_of(found.network)
    rows = [(action.name, _deed(action, units)) for action in found.correction.actions]
    return pd.DataFrame(rows, columns=["Resource", "Action"])


def states_table(found: EmergencyResult) -> pd.DataFrame:
    units = units_of(found.network)

    def column(outcome: Outcome | None) -> list[str]:
        if outcome is None:
            return [NOTHING] * 6
        return [
            f"{outcome.max_loading_percent:.1f} %" if outcome.branches else NOTHING,
            f"{outcome.min_vm_pu:.3f} p.u.",
            f"{outcome.max_vm_pu:.3f} p.u.",
            *(units.power(outcome.totals[name].iloc[0]) for name in ("import_mw", "losses_mw")),
            str(len(outcome.violations)),
        ]

    names = ["Highest loading", "Lowest voltage", "Highest voltage", "Import", "Losses", "Violations"]
    return pd.DataFrame(
        {"Figure": names, "After switching": column(found.before), "After the actions": column(found.after)}
    )


def n_minus_1_sentence(network: Network, found: NMinus1Result) -> str:
    corrections, worst = [outage.correction for outage in found.outages], found.outages[0]
    served = [each for each in corrections if each.cleared and not each.not_served_mw]
    groups = {
        "can be met by switching alone": sum(not each.is_needed for each in served),
        "only with corrective action": sum(each.is_needed for each in served),
        "only with load not served": sum(each.cleared for each in corrections) - len(served),
        "not within the limits": sum(not each.cleared for each in corrections),
    }
    parts = [f"{number:,} {words}" for place, (words, number) in enumerate(groups.items()) if number or not place]
    lines = sum(outage.element.table == "line" for outage in found.outages)
    outages = count(lines, "line outage")
    if transformers := len(corrections) - lines:
        of_transformers = count(transformers, "transformer outage")
        outages = f"{lines:,} line and {of_transformers}" if lines else of_transformers
    sentence = f"Of {outages}, {', '.join(parts)}."
    if lost_mw := worst.correction.not_served_mw:
        sentence += f" The worst is {network.name_of(worst.line)}, with {units_of(network).need(lost_mw)} not served."
    if curtailing := sum(any(each.correction.curtailed for each in outage.moments) for outage in found.outages):
        sentence += f" After {count(curtailing, 'outage')}, generation must be curtailed."
    return sentence


def priority_warning(network: Network, found: NMinus1Result) -> str:
    """Which priorities lose load, and after which outages."""
    hit: dict[str, dict[Element, None]] = {}
    for outage in found.outages:
        for action in (*outage.correction.cut_off, *outage.correction.shed):
            if action.priority:
                hit.setdefault(action.priority, {})[outage.element] = None
    return " ".join(
        f"“{name}” loses load after the outage of {network.names_of(tuple(of))}." for name, of in hit.items()
    )


def _outage_heading(found: NMinus1Result) -> str:
    return "Outage" if found.is_full else "Line out"


def n_minus_1_table(network: Network, found: NMinus1Result, currency: str) -> pd.DataFrame:
    """The worst first."""
    units, rows = units_of(network), []
    for outage in found.outages:
        correction = outage.correction
        row = {_outage_heading(found): network.name_of(outage.line)}
        if found.is_full:
            row["Switching"] = switching_in_words(network, outage.state) or NOTHING
            row["Worst step"] = moment(outage.time)
            row["Hours outside limits"] = hours_in_words(outage)
        else:
            row["Tie to close"] = network.name_of(outage.tie) if outage.tie else NOTHING
        row |= {
            "Worst violation": _worst(correction),
            "Corrective action": _summary(correction, units),
            f"Cost ({currency}/h)": figure(correction.cost_per_hour),
            "Not served": units.need(correction.not_served_mw),
        }
        if without := outage.without_batteries:
            row["Cost, no batteries"] = figure(without.cost_per_hour)
            row["Not served, no batteries"] = units.need(without.not_served_mw)
        rows.append(row)
    return pd.DataFrame(rows)


def shed_table(network: Network, found: NMinus1Result) -> pd.DataFrame:
    """A row for each bus at which an outage sheds load; the worst outage first."""
    units = units_of(network)
    rows = [
        (network.name_of(outage.line), _place(action), units.need(action.p_mw))
        for outage in found.outages
        for action in outage.correction.shed
    ]
    return pd.DataFrame(rows, columns=[_outage_heading(found), "Bus", "Load shed"])


def _place(action: Action) -> str:
    return f"{action.name} ({action.priority})" if action.priority else action.name


def not_served_chart(network: Network, found: NMinus1Result) -> Bars | None:
    """None if all load is served in every outage."""
    units = units_of(network)
    pairs = np.array(
        [
            [each.correction.not_served_mw, (each.without_batteries or each.correction).not_served_mw]
            for each in found.outages
        ]
    )
    worst = [row for row in np.argsort(-pairs.max(axis=1), kind="stable")[:_MOST_BARS] if pairs[row].any()]
    if not worst:
        return None
    values = units.factor * pairs[worst].T
    bars = (
        (Bar("With batteries", values[0], colours.ACCENT), Bar("Without", values[1], colours.BASELINE_COLOUR))
        if found.has_batteries
        else (Bar("Not served", values[0], colours.ACCENT),)
    )
    return Bars(
        title="The outages that leave most load not served",
        quantity="Load not served",
        unit=units.power_unit,
        note="Load that stays cut off, and load that is shed to hold the limits.",
        categories=distinct(network.name_of(found.outages[row].line) for row in worst),
        bars=bars,
    )


def emergency_entry(found: EmergencyResult, currency: str) -> dict[str, Any]:
    """For summary.json."""
    return {
        "headline": corrective_action_sentence(found, currency),
        **_circumstances_entry(found.circumstances),
        "opened": [str(element) for element in found.opened],
        "closed": [str(element) for element in found.closed],
        **_figures(found.correction),
        "actions": [asdict(action) for action in found.correction.actions],
    }


def outages_entry(network: Network, found: NMinus1Result) -> dict[str, Any]:
    """For summary.json."""
    return {
        "headline": n_minus_1_sentence(network, found),
        **_circumstances_entry(found.circumstances),
        "depth": "full" if found.is_full else "peak",
        "lines": sum(outage.element.table == "line" for outage in found.outages),
        "transformers": sum(outage.element.table != "line" for outage in found.outages),
        "most_curtailed_mw": max(
            (each.correction.curtailed_mw for outage in found.outages for each in outage.moments), default=0.0
        ),
        "most_not_served_mw": max(outage.correction.not_served_mw for outage in found.outages),
    }


def actions_file(found: EmergencyResult) -> pd.DataFrame:
    actions = [asdict(action) for action in found.correction.actions]
    return pd.DataFrame(actions, columns=_ACTION_COLUMNS).astype({"bus": "Int64"}).set_index("name")


def outages_file(network: Network, found: NMinus1Result) -> pd.DataFrame:
    rows = []
    for outage in found.outages:
        without = _figures(outage.without_batteries) if outage.without_batteries else {}
        rows.append(
            {
                "line": _line_index(outage),
                "name": network.name_of(outage.line),
                "tie": str(outage.tie or ""),
                "worst_limit": _worst(outage.correction).replace(NOTHING, ""),
                **_figures(outage.correction),
                "actions": "; ".join(_named_deed(each, units_of(network)) for each in outage.correction.actions),
                **{f"{key}_without_batteries": without[key] for key in _COMPARED if without},
                **({"tie_without_batteries": str(outage.tie_without_batteries or "")} if without else {}),
                "element": str(outage.element),
                "time": outage.time.isoformat(),
                **(_full_depth_cells(network, outage) if found.is_full else {}),
            }
        )
    return pd.DataFrame(rows).astype({"line": "Int64"}).set_index("line")


def _line_index(outage: Outage) -> int | None:
    return outage.element.id if outage.element.table == "line" else None


def _full_depth_cells(network: Network, outage: Outage) -> dict[str, Any]:
    alone = outage.alone if outage.alone and outage.alone.holds else None
    return {
        "switching": switching_in_words(network, outage.state),
        "buses_off": " ".join(map(str, sorted(outage.state.buses_off))),
        "hours_outside_limits": outage.hours_outside_limits,
        "curtailed_mw": max(each.correction.curtailed_mw for each in outage.moments),
        "switching_alone": alone and switching_in_words(network, alone.state),
        "cut_off_mw_switching_alone": alone and alone.cut_off_mw,
    }


def switching_file(network: Network, found: NMinus1Result) -> pd.DataFrame:
    rows = [
        (str(outage.element), step, purpose, each.action, str(each.element), network.name_of(each.element), each.bus)
        for outage in found.outages
        for step, (purpose, each) in enumerate(steps_of(outage.state), start=1)
    ]
    columns = ["outage", "step", "purpose", "action", "element", "name", "bus"]
    return pd.DataFrame(rows, columns=columns).astype({"bus": "Int64"}).set_index("outage")


def worst_steps_file(found: NMinus1Result) -> pd.DataFrame:
    rows = [
        {"outage": str(outage.element), "cause": each.cause, "time": each.time.isoformat()}
        | {"worst_limit": _worst(each.correction).replace(NOTHING, ""), **_figures(each.correction)}
        | {"curtailed_mw": each.correction.curtailed_mw}
        for outage in found.outages
        for each in outage.moments
    ]
    return pd.DataFrame(rows).set_index("outage")


def not_served_by_bus(network: Network, found: NMinus1Result) -> pd.DataFrame:
    rows = [
        (
            *(_line_index(outage), network.name_of(outage.line), each.bus, each.name, each.kind),
            *(each.p_mw, each.q_mvar, str(outage.element), each.priority),
        )
        for outage in found.outages
        for each in (*outage.correction.cut_off, *outage.correction.shed)
    ]
    table = pd.DataFrame(rows, columns=_NOT_SERVED_COLUMNS).astype({"line": "Int64"}).set_index("line")
    return table if found.is_full else table.drop(columns="priority")


_COMPARED = ("cleared", "not_served_mw", "cost_per_hour")


def _circumstances_entry(circumstances: Circumstances) -> dict[str, Any]:
    time, plan = circumstances.time.isoformat(), circumstances.plan_name
    return {"time": time, "duration_hours": circumstances.duration_hours, "plan": plan}


def _figures(correction: Correction) -> dict[str, Any]:
    names = ("collapses", "cut_off_mw", "shed_mw", *_COMPARED)
    return {"limits_broken": len(correction.violations), **{name: getattr(correction, name) for name in names}}


def _violation_in_words(violation: Violation) -> str:
    value, bound, _ = violation_figures(violation)
    if violation.limit == "max_loading_percent":
        return f"{violation.name} is loaded to {value}"
    if violation.element:
        return f"{violation.name} is at {value} against a limit of {bound}"
    return f"the exchange with the upstream grid is {value} against a limit of {bound}"


def _worst(correction: Correction) -> str:
    if not correction.violations:
        return "The voltage collapses" if correction.collapses else NOTHING
    worst = correction.violations[0]
    return f"{worst.name if worst.element else LIMIT_IN_WORDS[worst.limit]}: {violation_figures(worst)[0]}"


def _summary(correction: Correction, units: Units) -> str:
    shed = [f"Shed {_shed_in_brief(correction, units)}"] if correction.shed else []
    if not correction.cleared:
        return f"{shed[0]}; a violation remains" if shed else "None clears it"
    deeds = [_named_deed(action, units) for action in correction.actions if action.kind != "shed"]
    if len(deeds) > _ACTIONS_NAMED:
        deeds[_ACTIONS_NAMED:] = [f"{len(deeds) - _ACTIONS_NAMED} more"]
    return "; ".join(deeds + shed) or NOTHING


def _shed_in_brief(correction: Correction, units: Units) -> str:
    """The sum, and the buses that lose most."""
    names = [_place(action) for action in correction.shed]
    if len(names) > _BUSES_NAMED + 1:
        names[_BUSES_NAMED:] = [f"{len(names) - _BUSES_NAMED:,} more buses"]
    buses = f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
    return f"{units.need(correction.shed_mw)} at {buses}"


def _named_deed(action: Action, units: Units) -> str:
    return f"{action.name}: {_deed(action, units)}"


def _deed(action: Action, units: Units) -> str:
    steps = count(abs(action.steps), "step")
    if action.kind == "tap":
        return f"Tap {steps} {'up' if action.steps > 0 else 'down'}"
    if action.kind == "shunt":
        return f"Switch {steps} {'on' if action.steps > 0 else 'off'}"
    if action.kind == "shed":
        return f"Shed {units.need(action.p_mw)}"
    if action.kind == "curtailed":
        return f"Curtail {units.need(-action.p_mw)}"
    changes = ((action.p_mw, units.power_unit), (action.q_mvar, units.reactive_unit))
    return ", ".join(f"{'+' * (value > 0)}{figure(value * units.factor)} {unit}" for value, unit in changes if value)


SIGNS = "A plus is more fed in, or less drawn, than in normal operation."
