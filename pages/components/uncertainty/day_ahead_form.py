"""The settings of the day-ahead schedule."""

import re
from typing import Any

import streamlit as st

from opf_core.entry.inputs import coupling_steps
from opf_core.errors import InputError
from opf_core.report.day_ahead import GENERATOR_IN_WORDS, TREE_IN_WORDS
from opf_core.study import DayAhead, Plan, Study, number_text
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import choice, settings_form, with_entries
from pages.components.widgets.typed_fields import read_numbers

_KEY = "day_ahead"


def schedulable_plans(study: Study) -> list[Plan]:
    return [plan for plan in study.plan if coupling_steps(plan)]


def scheduled_plan(study: Study) -> Plan | None:
    """The first that can be scheduled, where the named one is missing or has lost its devices."""
    plans = schedulable_plans(study)
    return next((plan for plan in plans if plan.name == study.day_ahead.plan), plans[0] if plans else None)


def show_settings(session: Session, plan: Plan) -> None:
    settings, names = session.study.day_ahead, {each.name: each.name for each in schedulable_plans(session.study)}
    if (name := choice("Plan", plan.name, names, key=f"{_KEY}.plan")) != plan.name:
        settings = settings.replace(plan=name)
    settings = settings_form(settings, ["first_day", "days"], key=_KEY, placeholders={"days": "Up to 7"})
    settings = _chosen(settings, "generator", GENERATOR_IN_WORDS)
    settings = _chosen(settings, "tree", TREE_IN_WORDS)
    if settings.tree == "trunk":
        settings = settings_form(settings, ["trunk_hours"], key=_KEY)
    with st.expander("How scenarios are made"):
        # Probabilities belong to one number of scenarios.
        counted = settings_form(settings.replace(probabilities=()), ["scenarios"], key=_KEY)
        settings = settings if counted.scenarios == settings.scenarios else counted
        settings = _numbers(settings, "probabilities", "", "Equally likely")
        own = ["quantile"] if settings.generator == "quantiles" else ["draws", "seed"]
        settings = settings_form(settings, ["history_days", *own], key=_KEY)
    if plan.battery:
        settings = settings_form(settings, ["midnight_charge"], key=_KEY)
    if plan.thermal_loads:
        unit = f" ({session.study.economics.currency}/Kh)"
        settings = _numbers(settings, "comfort_prices_per_kh", unit, "Such as 0.1; 1; 10")
    session.edit(day_ahead=settings)


def _chosen(settings: DayAhead, name: str, titles: dict[str, str]) -> DayAhead:
    field = DayAhead.model_fields[name]
    value = choice(field.title or name, getattr(settings, name), titles, key=f"{_KEY}.{name}", hint=field.description)
    return settings.replace(**{name: value})


def _numbers(settings: DayAhead, name: str, unit: str, placeholder: str) -> DayAhead:
    """A list of numbers in one text field."""
    field = DayAhead.model_fields[name]
    shown = "; ".join(map(number_text, getattr(settings, name)))

    def read(text: str) -> str:
        numbers = read_numbers(str(field.title), [word for word in re.split(r",?\s+|;", text) if word])
        if min(numbers, default=0) < 0:
            raise InputError(f"{field.title} must not be below 0.")
        return "; ".join(map(number_text, numbers))

    looks: dict[str, Any] = {"placeholder": placeholder, "help": field.description}
    text = bound(st.text_input, plain(f"{field.title}{unit}"), shown, key=f"{_KEY}.{name}", read=read, **looks)
    if text == shown:
        return settings
    return with_entries(settings, **{name: tuple(float(word) for word in text.split(";") if word)})
