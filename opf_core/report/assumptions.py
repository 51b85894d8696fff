"""What a result rests on, as tables. Settings have the titles, units and sources that stand on their fields."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import pandas as pd

from opf_core.devices import followed_series
from opf_core.study import Controls, Economics, Study, StudySeries
from opf_core.study.base import Settings
from opf_core.study.lengths import in_length_unit
from opf_core.study.presets.defaults import basis_of, converted, origin_of
from opf_core.study.resources import Capability
from opf_core.study.schema import extra_of, model_of

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult


def setting_rows(
    settings: Settings, study: Study | str, leave_out: Iterable[str] = ()
) -> Iterator[tuple[str, object, str, str]]:
    """Title, value, unit and source of the settings that have a value, without nested groups.

    A source is named only while the value is still the one that it gave. A default stands under its own currency.
    In place of the study, a currency alone gives the defaults of a study without a preset.
    """
    basis = study.price_basis if isinstance(study, Study) else basis_of(None, Economics(currency=study))
    length_unit = study.economics.length_unit if isinstance(study, Study) else "km"
    for name, field in type(settings).model_fields.items():
        if getattr(settings, name) in (None, ()) or name in leave_out or model_of(field):
            continue
        value, source, currency = origin_of(settings, name, basis)
        unit, factor = in_length_unit(extra_of(field, "unit").replace("{currency}", currency), length_unit)
        yield field.title or name, converted(value, factor), unit, source


def settings_table(settings: Settings, study: Study | str, leave_out: Iterable[str] = ()) -> pd.DataFrame:
    rows = setting_rows(settings, study, leave_out)
    cells = [(title, value_in_words(value, unit), source) for title, value, unit, source in rows]
    return pd.DataFrame(cells, columns=["Setting", "Value", "Source"])


def sources_of_money(study: Study) -> dict[str, tuple[Settings, tuple[str, ...]]]:
    """The groups of settings behind an NPV, by title, each with those of its keys that another overrides."""
    replaced = ("battery_om_rate", "pv_om_rate") if study.economics.om_rate is not None else ()
    return {
        "Costs and appraisal": (study.economics, replaced),
        "Grid costs": (study.economics.grid, ()),
        "Growth": (study.growth, ()),
        "Tariff": (study.tariff, ()),
    }


def money_tables(study: Study) -> dict[str, pd.DataFrame]:
    groups = sources_of_money(study)
    return {title: settings_table(settings, study, replaced) for title, (settings, replaced) in groups.items()}


def control_tables(study: Study) -> dict[str, pd.DataFrame]:
    """For the study and each plan with its own controls: the settings that are in effect, and the demand groups."""
    owners = {"the study": study.controls} if study.controls != Controls() else {}
    owners |= {f"“{plan.name}”": plan.controls for plan in study.plan if plan.controls}
    tables = {}
    for owner, controls in owners.items():
        in_effect = {
            "tap_": controls.taps,
            "tap_deadband": controls.tap_setpoint_pu is not None,
            "shunt_": controls.shunts != "fixed",
            "shunt_hours": controls.shunts == "schedule",
            "voltage_price": controls.voltage_limits == "soft",
            "loading_price": controls.loading_limits == "soft",
            "n_minus_1": controls.n_minus_1,
            **dict.fromkeys(Capability.model_fields, controls.reactive != "fixed"),
        }
        idle = ("demand", *(start for start, is_used in in_effect.items() if not is_used))
        left_out = [name for name in Controls.model_fields if name.startswith(idle)]
        tables[f"Controls of {owner}"] = settings_table(controls, study, left_out)
        for group in controls.demand:
            tables[f"Demand group “{group.name}” of {owner}"] = settings_table(group, study, ("name",))
    return tables


def value_in_words(value: object, unit: str) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    if not isinstance(value, int | float):
        return str(value)
    if not unit and isinstance(value, int):
        return str(value)  # such as a year
    if unit == "share":
        return f"{100 * value:.6g} %"
    return f"{value:,.10g} {unit}".strip()


def unused_series(study: Study) -> list[str]:
    """The bundled series of thermal loads, where nothing in the study follows them."""
    followed = followed_series(study)
    return [role for role in ("temperature", "hot_water") if not (getattr(study.series, role) or role in followed)]


def inputs_table(result: StudyResult) -> pd.DataFrame:
    feeder, series, limits = result.feeder, result.study.series, result.feeder.limits
    fields = StudySeries.model_fields
    rows = [
        ("Network", feeder.network.source),
        ("Lowest voltage allowed", _range(limits.min_vm_pu, "p.u.")),
        ("Highest voltage allowed", _range(limits.max_vm_pu, "p.u.")),
        ("Highest loading allowed", _range(limits.max_loading_percent, "%")),
    ]
    switched = {"Opened": result.study.network.open_switches, "Closed": result.study.network.closed_switches}
    rows += [(f"{how} switches", ", ".join(map(str, switches))) for how, switches in switched.items() if switches]
    sources, unused = feeder.profiles.sources, unused_series(result.study)
    rows += [(fields[name].title or name, source) for name, source in sources.items() if name not in unused]
    scales = {"Load scale": series.load_scale, "Generation scale": series.generation_scale}
    rows += [(title, f"{scale:g}") for title, scale in scales.items() if scale != 1]
    return pd.DataFrame(rows, columns=["Input", "Value or source"])


def _range(bounds: pd.Series, unit: str) -> str:
    low, high = bounds.min(), bounds.max()
    if pd.isna(low):
        return "None"
    return f"{low:g} {unit}" if low == high else f"{low:g} to {high:g} {unit}, by element"
