"""The sentences and tables of the year-by-year screening."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from opf_core.analyses.forecast.findings import FirstViolation, ForecastResult, ScenarioForecast
from opf_core.network.model import Network
from opf_core.opf.outcome import Violation
from opf_core.report.numbers import NOTHING, count, figure, percent, units_of, whole
from opf_core.report.wording.causes import control_in_years
from opf_core.report.wording.limits import violation_figures
from opf_core.report.wording.words import LIMIT_IN_WORDS, listed, quoted
from opf_core.study import TECHNOLOGIES

NO_SOLUTION = "No power flow"
_WHAT_HAPPENS = {
    "min_vm_pu": "the voltage at {} falls to",
    "max_vm_pu": "the voltage at {} rises to",
    "max_loading_percent": "{} is loaded to",
    "max_import_mw": "the import reaches",
    "max_export_mw": "the export reaches",
}


def forecast_sentence(found: ForecastResult) -> str:
    """What breaks first in the scenario that plans are run in, and when something does in the others."""
    own, last = found.of(), found.years[-1]
    others = [each for each in found.scenarios if each is not own]
    subject = f"With {quoted(found.plan)}" if found.plan else "With nothing built"
    if not any(each.first_violation_year for each in found.scenarios):
        scope = " in every scenario" * bool(others)
        return f"{subject}, the limits hold up to {last}{scope}{_condition(found)}."
    scope = f" in {quoted(own.name)}" * bool(others)
    if (year := own.first_violation_year) is None:
        sentence = f"{subject}, the limits hold up to {last}{scope}{_condition(found)}."
    elif year in own.unsolved:
        sentence = f"{subject}, the network cannot carry the power of {year}{scope}."
    else:
        first = own.violations[0].violation
        value, bound, _ = violation_figures(first)
        what = _WHAT_HAPPENS[first.limit].format(first.name)
        sentence = f"{subject}, the first limit breaks in {year}{scope}: {what} {value} (limit: {bound})."
    return " ".join([sentence, *_in_others(others, last)])


def _in_others(others: list[ScenarioForecast], last: int) -> Iterator[str]:
    years = {quoted(each.name): each.first_violation_year for each in others}
    if broken := sorted((year, name) for name, year in years.items() if year):
        yield listed([f"{name} breaks one in {year}" for year, name in broken]) + "."
    if held := [name for name, year in years.items() if not year]:
        yield f"None breaks in {listed(held)} up to {last}."


def _condition(found: ForecastResult) -> str:
    days = f", over the {count(found.horizon_days, 'day')} studied" if found.horizon_days else ""
    control = control_in_years({each.name: each.totals for each in found.scenarios})
    return (control or " when run as scheduled" * found.is_scheduled) + days


def forecast_warnings(found: ForecastResult) -> list[str]:
    warnings = []
    if found.horizon_days:
        warnings.append(
            f"Each year is screened over the horizon's {count(found.horizon_days, 'day')} alone. Its other days may "
            "break a limit sooner."
        )
    for each in found.scenarios:
        if each.unsolved:
            years = _spans(list(each.unsolved))
            scope = f" of {quoted(each.name)}" * (len(found.scenarios) > 1)
            warnings.append(f"The network cannot carry the power of {years}{scope}, so there are no figures for then.")
    return warnings


def _spans(years: list[int]) -> str:
    is_unbroken = len(years) > 2 and years[-1] - years[0] == len(years) - 1
    return f"{years[0]} to {years[-1]}" if is_unbroken else listed([str(year) for year in years])


def scenarios_table(found: ForecastResult) -> pd.DataFrame:
    """What breaks first in each scenario. All figures of a row are of its year."""
    rows = []
    for each in found.scenarios:
        year = each.first_violation_year
        if year is None:
            cells = [f"None up to {found.years[-1]}", *[NOTHING] * 5]
        elif year in each.unsolved:
            cells = [str(year), NO_SOLUTION, *[NOTHING] * 4]
        else:
            first = each.violations[0].violation
            cells = [str(year), LIMIT_IN_WORDS[first.limit], first.name, *violation_figures(first)]
        rows.append([each.name, percent(each.weight), *cells])
    return pd.DataFrame(
        rows, columns=["Scenario", "Weight", "First violation", "What", "Where", "Value", "Limit", "By"]
    )


def violations_table(scenario: ScenarioForecast) -> pd.DataFrame:
    """Each violated limit, in the order in which they break."""

    def cells(each: FirstViolation) -> list[str]:
        first = each.violation
        value, bound, _ = violation_figures(first)
        worst = f"{violation_figures(each.worst)[0]} in {each.worst_year}"
        hours = count(first.hours, "hour")
        return [str(each.year), first.name, LIMIT_IN_WORDS[first.limit], bound, value, hours, _when(first), worst]

    columns = ["From", "Where", "What", "Limit", "That year", "For", "Worst on", "Worst of all years"]
    return pd.DataFrame(map(cells, scenario.violations), columns=columns)


def _when(violation: Violation) -> str:
    """Without a year: the series' dates stand for every year."""
    return f"{violation.time.day} {violation.time:%b, %H:%M}"


def years_table(network: Network, scenario: ScenarioForecast) -> pd.DataFrame:
    totals, units = scenario.totals, units_of(network)
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        each.label: (each.key, whole) for each in TECHNOLOGIES if totals[each.key].any()
    }
    columns[f"Peak import ({units.power_unit})"] = "peak_import_mw", lambda mw: figure(mw * units.factor)
    if totals.peak_export_mw.any():
        columns[f"Peak export ({units.power_unit})"] = "peak_export_mw", lambda mw: figure(mw * units.factor)
    columns |= {
        "Lowest voltage (p.u.)": ("min_vm_pu", "{:.3f}".format),
        "Highest voltage (p.u.)": ("max_vm_pu", "{:.3f}".format),
        "Highest loading (%)": ("max_loading_percent", "{:.1f}".format),
        "Hours outside limits": ("hours_outside_limits", lambda hours: figure(hours, 4)),
    }
    if totals.hours_under_control.any():
        columns["Hours under control"] = "hours_under_control", lambda hours: figure(hours, 4)
    table = pd.DataFrame({title: _texts(totals[key], text) for title, (key, text) in columns.items()})
    table.loc[list(scenario.unsolved), "Hours outside limits"] = NO_SOLUTION
    return table.set_axis(totals.index.astype(str).rename("Year")).reset_index()


def _texts(values: pd.Series, text: Callable[[float], str]) -> pd.Series:
    return values.map(lambda value: NOTHING if pd.isna(value) else text(value))


def most_loaded(found: ForecastResult, scenario: ScenarioForecast) -> list[str]:
    """The columns of the loadings, nearest to their limits first."""
    share = scenario.loading_percent.max() / pd.Series(found.max_loading_percent)
    return share.dropna().sort_values(ascending=False, kind="stable").index.tolist()


def loading_table(found: ForecastResult, scenario: ScenarioForecast, years: Sequence[int]) -> pd.DataFrame:
    """Each branch's highest loading in these years."""
    keys = most_loaded(found, scenario)
    first = {str(each.violation.element): str(each.year) for each in scenario.violations}
    table = {
        "Asset": [found.branches[key][1] for key in keys],
        "Overloaded from": [first.get(key, NOTHING) for key in keys],
    }
    for year in years:
        table[str(year)] = _texts(scenario.loading_percent.loc[year, keys], "{:.1f}".format).tolist()
    return pd.DataFrame(table)


def voltage_table(by_feeder: pd.DataFrame, years: Sequence[int]) -> pd.DataFrame:
    """Each feeder's lowest or highest voltage in these years, the farthest from 1 p.u. first."""
    order = (by_feeder - 1).abs().max().sort_values(ascending=False, kind="stable").index
    cells = {str(year): _texts(by_feeder.loc[year, order], "{:.3f}".format).tolist() for year in years}
    return pd.DataFrame({"Feeder": order, **cells})


def some_years(found: ForecastResult, most: int) -> list[int]:
    """The first and the last, and as many between them as a page has room for."""
    years = found.years
    return [years[round(position)] for position in np.linspace(0, len(years) - 1, min(most, len(years))).tolist()]
