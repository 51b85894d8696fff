"""The preset and the catalogue in words and tables."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

import pandas as pd

from opf_core.network.costs import cable_items, total_cost, transformer_items
from opf_core.report.assumptions import setting_rows, value_in_words
from opf_core.report.numbers import NOTHING, count, figure, whole
from opf_core.report.quantities import plan_bill
from opf_core.study import Settings, Study, preset_named
from opf_core.study.lengths import KM_PER_UNIT
from opf_core.study.presets.defaults import OWN_FIGURE, defaults_of, nested_keys

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

OLD_PRICES = "The default prices of cables and transformers are from 2012, which favours them over batteries."

_OLD_PRICE_KEYS = ("lv_cable_cost_per_km", "mv_cable_cost_per_km", "mv_lv_transformer_cost", "hv_mv_transformer_cost")


def preset_sentence(study: Study) -> str:
    economics, grid = study.economics, study.economics.grid
    if study.preset is None:
        return f"No preset; money is in {economics.currency}."
    return (
        f"Preset {study.preset} ({preset_named(study.preset).title}), in {economics.currency} of {grid.price_year}. "
        f"Older prices are indexed by {value_in_words(grid.price_index_rate, 'share')} a year."
    )


def grid_price_caveat(study: Study) -> str:
    """Empty unless cables or transformers are priced by the old flat defaults."""
    grid = study.economics.grid
    are_defaults = all(getattr(grid, key) == type(grid).model_fields[key].default for key in _OLD_PRICE_KEYS)
    return OLD_PRICES if are_defaults and not (grid.cable and grid.transformer) else ""


def currency_caveat(study: Study) -> str:
    """Empty unless defaults in euros count in another currency without being converted."""
    basis = study.price_basis
    if basis.per_eur is not None:
        return ""
    defaults = ((each, defaults_of(type(each), basis)) for _, each in _all_settings(study))
    if not any(getattr(each, key) == own[key].value for each, own in defaults for key in own):
        return ""
    return (
        f"Prices that this study leaves at their defaults are in EUR, and count as {basis.currency} one for one. "
        "Set an exchange rate or choose a preset to convert them."
    )


def price_changes(before: Study, after: Study) -> pd.DataFrame:
    """What another preset, currency or index changes, and which of the planner's own figures it keeps."""
    pairs = zip(_all_settings(before), _all_settings(after), strict=True)
    rows = [row for (owner, old), (_, new) in pairs for row in _changed_rows(owner, old, new, before, after)]
    for noun in ("cable", "transformer"):
        old_types, new_types = (getattr(study.economics.grid, noun) for study in (before, after))
        if old_types != new_types:
            listed = (count(len(types), "type") if types else "Standard types" for types in (old_types, new_types))
            rows.append((f"Catalogue of {noun}s", *listed, "Your own types, and those that plans use, stay"))
    return pd.DataFrame(list(dict.fromkeys(rows)), columns=["Setting", "Before", "After", "Source"])


def _changed_rows(owner: str, old: Settings, new: Settings, before: Study, after: Study) -> Iterator[tuple[str, ...]]:
    was = {title: (value, unit) for title, value, unit, _ in setting_rows(old, before)}
    defaulted = {type(new).model_fields[key].title for key in defaults_of(type(new), after.price_basis)}
    for title, value, unit, source in setting_rows(new, after, ("preset",)):
        earlier = was.get(title)
        is_changed = earlier != (value, unit) and not (value == 0 and earlier and earlier[0] == 0)
        if is_changed or (source == OWN_FIGURE and title in defaulted):
            texts = (value_in_words(*earlier) if earlier else NOTHING, value_in_words(value, unit))
            yield f"{title} ({owner})" if owner else title, *texts, source


def _all_settings(settings: Settings, owner: str = "") -> Iterator[tuple[str, Settings]]:
    """Every group of settings at any depth, with the name of the nearest thing that has one."""
    yield owner, settings
    for key in nested_keys(type(settings)):
        held = getattr(settings, key)
        for each in held if isinstance(held, tuple) else filter(None, [held]):
            yield from _all_settings(each, getattr(each, "name", owner) if isinstance(held, tuple) else owner)


def catalogue_tables(result: "StudyResult") -> dict[str, pd.DataFrame]:
    """The types that the plans build. Their sources are in the bills of quantities."""
    names = {name for plan in result.plans for name in plan_bill(result, plan)["type"]}
    tables = {"Cable types that are built": cable_table, "Transformer types that are built": transformer_table}
    return {title: table_of(result.study, names).drop(columns="Source") for title, table_of in tables.items()}


def cable_table(study: Study, names: Collection[str] | None = None) -> pd.DataFrame:
    """The catalogue's cables, or those named, with their price in the study's terrain and price year."""
    grid, unit, rows = study.economics.grid, study.economics.length_unit, []
    for each in grid.cable:
        if names is None or each.name in names:
            items = cable_items(grid, each.name, each.max_kv, KM_PER_UNIT[unit])
            ohms = (figure(KM_PER_UNIT[unit] * per_km) for per_km in (each.r_ohm_per_km, each.x_ohm_per_km))
            rating = whole(1000 * each.max_i_ka)
            rows.append((each.name, figure(each.max_kv), rating, *ohms, whole(total_cost(items)), items[0].source))
    price = f"Laid, {grid.terrain} ({study.economics.currency}/{unit})"
    return pd.DataFrame(
        rows, columns=["Type", "Up to (kV)", "Rating (A)", f"R (Ω/{unit})", f"X (Ω/{unit})", price, "Source"]
    )


def transformer_table(study: Study, names: Collection[str] | None = None) -> pd.DataFrame:
    grid, rows = study.economics.grid, []
    for each in grid.transformer:
        if names is None or each.name in names:
            items = transformer_items(grid, each.name)
            losses_kw = (figure(each.pfe_kw), figure(10 * each.vkr_percent * each.sn_mva))
            electrical = (whole(1000 * each.sn_mva), figure(each.vk_percent), *losses_kw)
            rows.append((each.name, *electrical, whole(total_cost(items)), items[0].source))
    titles = ["Type", "Rating (kVA)", "Impedance (%)", "No-load losses (kW)", "Load losses (kW)"]
    return pd.DataFrame(rows, columns=[*titles, f"Installed ({study.economics.currency})", "Source"])
