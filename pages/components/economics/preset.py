"""Choosing a preset, a currency or a price index. Nothing changes until the planner has seen what would."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from opf_core.errors import InputError
from opf_core.report.prices import price_changes
from opf_core.study import PRESET_NAMES, Study, preset_named
from pages.components.shell.page_words import in_page_words
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.charts import show_table
from pages.components.widgets.forms import choice, settings_form

# These move other figures, so they are not in the plain forms.
CURRENCY_KEYS = ("currency", "exchange_rate_per_eur")
INDEX_KEYS = ("price_year", "price_index_rate")


def edit_preset(session: Session, figures: DeltaGenerator) -> bool:
    """Draw the form, and in `figures` what its entries would change. Returns whether it drew anything there."""
    study = session.study
    titles: dict[str, str] = {name: f"{preset_named(name).title} ({name})" for name in PRESET_NAMES}
    hint = "Sets currency, costs, cable and transformer types, units and battery wear. Your own figures stay."
    offered = titles if study.preset else {"": "None", **titles}
    preset = choice("Preset", study.preset or "", offered, key="economics.preset", hint=hint)
    try:
        proposed = _with_entries(study.with_prices(preset=preset or None))
    except InputError as error:
        st.warning(plain(in_page_words(error)))
        return False
    if proposed == study:
        st.caption("A change here shows what it does before it is applied.")
        return False
    with figures:
        st.subheader("What this would change")
        if action(
            "Apply these changes", key="economics.apply", about=proposed, owner=hash(proposed), type="primary"
        ) and session.update(proposed):
            st.rerun()
        st.caption("Nothing has changed yet. Figures marked “Set in this study” are your own, and keep their worth.")
        show_table(price_changes(study, proposed))
    return True


def _with_entries(study: Study) -> Study:
    old, owner = study.economics, ("preset", study.preset)
    empty = {"exchange_rate_per_eur": "Not needed in EUR" if study.price_basis.per_eur == 1 else "Not set"}
    money = settings_form(old, CURRENCY_KEYS, key="economics.money", owner=owner, placeholders=empty)
    index = settings_form(old.grid, INDEX_KEYS, key="economics.index", owner=owner)
    per_eur = money.exchange_rate_per_eur
    if money.currency != old.currency and per_eur == old.exchange_rate_per_eur:
        per_eur = None  # it is the old currency's
    indexing = {key: getattr(index, key) for key in INDEX_KEYS}
    return study.with_prices(currency=money.currency, exchange_rate_per_eur=per_eur, **indexing)
