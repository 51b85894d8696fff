"""The settings of the Economics page, in groups."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from opf_core.report.prices import grid_price_caveat, preset_sentence
from opf_core.study import Economics, GridCosts
from pages.components.economics.catalogue import edit_catalogue
from pages.components.economics.preset import CURRENCY_KEYS, INDEX_KEYS, edit_preset
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.forms import settings_form
from pages.components.widgets.result_parts import choose

_GROUPS = ["Costs", "Grid", "Terms", "Tariff", "Catalogue", "Preset"]
_COSTS = [name for name in Economics.model_fields if name.startswith(("battery_", "pv_"))]
_TERMS = [name for name in Economics.model_fields if name not in (*_COSTS, *CURRENCY_KEYS, "grid")]
_GRID = [name for name in GridCosts.model_fields if name not in (*INDEX_KEYS, "cable", "transformer")]


def edit_settings(session: Session, figures: DeltaGenerator) -> bool:
    """Draw the chosen group's form. Returns whether it has filled `figures` too, in the results' place."""
    study, currency = session.study, session.study.economics.currency
    group = choose("Settings", _GROUPS, key="economics.group")
    if group == "Catalogue":
        edit_catalogue(session, figures)
        return True
    if group == "Preset":
        return edit_preset(session, figures)
    if group == "Tariff":
        from_series = dict.fromkeys(("import_price_per_mwh", "export_price_per_mwh"), "From the price series")
        session.edit(tariff=settings_form(study.tariff, key="tariff", currency=currency, placeholders=from_series))
    elif group == "Grid":
        flat = "The prices of cables and transformers here hold only where the Catalogue has no type that fits."
        st.caption(grid_price_caveat(study) or flat)
        grid = settings_form(study.economics.grid, _GRID, key="economics.grid", currency=currency)
        session.edit(economics=study.economics.replace(grid=grid))
    else:
        fields = _COSTS if group == "Costs" else _TERMS
        session.edit(economics=settings_form(study.economics, fields, key="economics", currency=currency))
    if group in ("Costs", "Grid"):
        sources = "Each default has its source under the question mark, and in the view Sources."
        st.caption(plain(f"{preset_sentence(study)} {sources}"))
    return False
