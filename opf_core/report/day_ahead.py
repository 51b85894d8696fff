"""Day-ahead schedules and their back-test, in sentences, tables and files."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from opf_core.analyses.day_ahead.findings import DayAheadResult
from opf_core.devices import coupling_steps
from opf_core.report.numbers import count, day, figure, money, percent, whole

if TYPE_CHECKING:
    pass

STRATEGY_IN_WORDS = {"perfect": "Perfect foresight", "stochastic": "Stochastic", "deterministic": "Deterministic"}
GENERATOR_IN_WORDS = {"quantiles": "Quantiles of each hour", "normal": "Multivariate normal"}
TREE_IN_WORDS = {
    "single": "One schedule for the day",
    "trunk": "Common trunk, sliding",
    "first-step": "Common first step, sliding",
}
_DISCOMFORT = " Discomfort is in kelvin-hours outside the band for one unit of each group, and is paid for every unit."
_FOLLOWERS = (
    " Only batteries and thermal loads are fixed the day before. The schedule counts on all else being set for the day "
    "as it turns out, and shows what that did."
)
_LEAST_MONEY = 0.005


def amount(value: float, currency: str) -> str:
    """A day's schedules can differ by cents."""
    return money(value, currency) if abs(value) >= 100 else f"{_cents(value)} {currency}"


def _cents(value: float) -> str:
    return f"{round(value, 2) + 0.0:,.2f}".replace("-", "−")


def span(found: DayAheadResult) -> str:
    first, last = found.days[0], found.days[-1]
    return f"on {day(first)}" if first == last else f"over {count(len(found.days), 'day')} to {day(last)}"


def day_ahead_sentence(found: DayAheadResult, currency: str) -> str:
    ordinary, foresight = _compared(-found.vss, currency), _compared(found.evpi, currency)
    when = span(found)
    return (
        f"{when[0].upper()}{when[1:]}, the stochastic schedule cost {ordinary} the deterministic one, and "
        f"{foresight} perfect foresight."
    )


def _compared(extra: float, currency: str) -> str:
    if abs(extra) < _LEAST_MONEY:
        return "the same as"
    return f"{amount(abs(extra), currency)} {'more' if extra > 0 else 'less'} than"


def warnings_of(found: DayAheadResult) -> list[str]:
    """What makes the costs alone a poor guide."""
    warnings = [f"{day(pd.Timestamp(date))} is left out: {cause}" for date, cause in found.failed_days.items()]
    if any(test.hours_outside_limits for test in found.back_tests.values()):
        warnings.append(
            f"The network was outside its limits for {count(found.stochastic.hours_outside_limits, 'hour')} with the "
            f"stochastic schedule, {count(found.deterministic.hours_outside_limits, 'hour')} with the deterministic "
            f"one and {count(found.perfect.hours_outside_limits, 'hour')} with perfect foresight. "
            "The costs put no price on that."
        )
    if found.evpi <= -_LEAST_MONEY:
        warnings.append(
            "Perfect foresight cost more than the stochastic schedule. That can happen where it pays to hold a limit "
            "or a comfort band that the other violates, or because each day is planned on its own."
        )
    return warnings


def basis(found: DayAheadResult) -> str:
    settings = found.settings
    source = (
        f"each hour's median and its {percent(settings.quantile)} and {percent(1 - settings.quantile)} quantiles"
        if settings.generator == "quantiles"
        else f"{settings.draws:,} draws from a multivariate normal (seed {settings.seed})"
    )
    text = (
        f"“{found.plan.name}” is scheduled for {count(settings.scenarios, 'scenario')} a day, made of {source}, from "
        f"up to {settings.history_days} days before it. {TREE_IN_WORDS[settings.tree]}. Prices are known the day "
        "before. Figures are from exact AC power flows of what the study's series then did, and are not scaled to a "
        "year."
    )
    return text + _FOLLOWERS * _has_followers(found) + _DISCOMFORT * bool(found.plan.thermal_loads)


def _has_followers(found: DayAheadResult) -> bool:
    """Whether the schedules count on anything that is not fixed before the day."""
    test, fixed = found.stochastic, len(coupling_steps(found.plan))
    return len(test.p_mw.columns) + len(test.tap_pos.columns) + len(test.shunt_steps.columns) > fixed


def key_figures(found: DayAheadResult, currency: str) -> tuple[tuple[str, str, str], ...]:
    """Each as its label, its value and what it means."""
    gains = found.deterministic.by_day["cost"] - found.stochastic.by_day["cost"]
    won, lost = (gains >= _LEAST_MONEY).sum(), (gains <= -_LEAST_MONEY).sum()
    return (
        ("Value of scenarios (VSS)", amount(found.vss, currency), "Deterministic less stochastic cost"),
        ("Value of foresight (EVPI)", amount(found.evpi, currency), "Stochastic less perfect cost"),
        ("Days won", f"{won} of {len(gains)}", f"The stochastic schedule lost on {lost}"),
    )


def strategies_title(found: DayAheadResult, midnight: pd.Timestamp | None = None) -> str:
    return f"The three schedules {span(found) if midnight is None else f'on {day(midnight)}'}"


def strategies_table(found: DayAheadResult, currency: str, midnight: pd.Timestamp | None = None) -> pd.DataFrame:
    """Over all days, or on the one that begins at `midnight`."""
    rows = []
    for name, every_day in found.back_tests.items():
        test = every_day if midnight is None else replace(every_day, by_day=every_day.by_day.loc[[midnight]])
        row = {"Schedule": STRATEGY_IN_WORDS[name], f"Cost ({currency})": _cents(test.cost)}
        if not test.temperature_c.empty:
            row[f"Of it, discomfort ({currency})"] = _cents(test.by_day["comfort_cost"].sum())
            row["Discomfort (Kh)"] = figure(test.discomfort_kh)
        row["Hours outside limits"] = figure(test.hours_outside_limits, 4)
        row["Lowest voltage (p.u.)"] = f"{test.by_day['min_vm_pu'].min():.3f}"
        row["Highest voltage (p.u.)"] = f"{test.by_day['max_vm_pu'].max():.3f}"
        rows.append(row)
    return pd.DataFrame(rows)


def days_table(found: DayAheadResult, currency: str) -> pd.DataFrame:
    costs = pd.DataFrame({STRATEGY_IN_WORDS[name]: test.by_day["cost"] for name, test in found.back_tests.items()})
    costs["VSS"] = found.deterministic.by_day["cost"] - found.stochastic.by_day["cost"]
    costs["EVPI"] = found.stochastic.by_day["cost"] - found.perfect.by_day["cost"]
    table = costs.map(_cents).add_suffix(f" ({currency})").reset_index(drop=True)
    table.insert(0, "Day", [f"{time:%a} {day(time)}" for time in found.days])
    return table


def comfort_table(found: DayAheadResult, currency: str) -> pd.DataFrame:
    rows = [
        (f"{figure(row.price_per_kh)} {currency}/Kh", whole(row.operating_cost), figure(row.discomfort_kh))
        for row in found.comfort.itertuples()
    ]
    return pd.DataFrame(rows, columns=["Price of discomfort", f"Cost without it ({currency})", "Discomfort (Kh)"])


def scenarios_table(found: DayAheadResult) -> pd.DataFrame:
    """Of the last day."""
    rows = []
    for scenario in found.scenarios:
        series, hours = scenario.profiles, scenario.profiles.horizon.hours
        row = {
            "Scenario": scenario.name,
            "Probability": percent(scenario.weight),
            "Sun (kWh per kW)": figure(series.pv_pu @ hours),
            "Net import (MWh)": figure(found.scenario_import_mw[scenario.name].to_numpy() @ hours),
        }
        if found.plan.hvac:
            row["Outdoors, mean (°C)"] = f"{series.temperature_c.mean():.1f}".replace("-", "−")
        if found.plan.water_heater:
            row["Hot water, of a usual day"] = percent(series.hot_water_pu.mean())
        rows.append(row)
    return pd.DataFrame(rows)


def schedule_table(found: DayAheadResult, strategy: str = "stochastic") -> pd.DataFrame:
    """A row for each step: what every device did, then the states that this led to."""
    test = found.back_tests[strategy]
    parts = (
        "p_mw",
        "q_mvar",
        "draw_mw",
        "output_mw",
        "curtailed_mw",
        "tap_pos",
        "shunt_steps",
        "soc_mwh",
        "temperature_c",
    )
    # The quantity comes first, so no device's name can start a spreadsheet formula.
    table = pd.concat([*(getattr(test, part).add_prefix(f"{part}:") for part in parts), test.totals], axis=1)
    return (table.astype(float).round(9) + 0.0).rename(columns=_heading).rename_axis("time")


def _heading(text: str) -> str:
    """Some spreadsheets split a cell at these marks."""
    return " ".join(text.replace(";", ",").split())
