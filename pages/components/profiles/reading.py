"""What was understood of each series' file, and the form that corrects it."""

from functools import cache
from typing import Any
from zoneinfo import available_timezones

import pandas as pd
import streamlit as st

from opf_core.entry.inputs import NOUNS, PRICE_ROLES, ROLE_OF_TABLE, ReadSeries, read_series, read_table, units_for
from opf_core.errors import InputError
from opf_core.report.numbers import count, day, figure
from opf_core.study import AssignedSeries, SeriesSource, StudySeries
from pages.components.profiles.choice import columns_of
from pages.components.profiles.draft import exchanged, held_count, propose
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.actions import action
from pages.components.widgets.binding import bound
from pages.components.widgets.forms import settings_form

_AS_FOUND = "As found"
_PER_ROW = 5


def show_readings(session: Session, series: StudySeries) -> None:
    place = st.container()
    used = {str(StudySeries.model_fields[role].title): (role, source) for role, source in series.by_role.items()}
    for number, assigned in enumerate(series.assigned, 1):
        used[f"{number}. {_target(assigned)}"] = (ROLE_OF_TABLE[assigned.table], assigned)
    if not used:
        return
    with place:
        rows = [{"Series": title, "File": source.file.name, **_facts(source)} for title, (_, source) in used.items()]
        st.dataframe(pd.DataFrame(rows).fillna(""), hide_index=True)
        with st.expander("Correct how a series is read"):
            title = st.radio("Series to correct", used, horizontal=True, format_func=plain)
            role, source = used[title]
            corrected: SeriesSource | None = correct_reading(source, role, key="series.reading")
            if action("Remove this series", key="series.remove", about=source):
                corrected = None
    if corrected != source:
        assigned_one = isinstance(source, AssignedSeries)
        propose(session, exchanged(series, source, corrected) if assigned_one else series.replace(**{role: corrected}))


def _target(source: AssignedSeries) -> str:
    noun = NOUNS[source.table]
    if source.wide:
        return f"Each {noun}"
    return f"Type {source.type}" if source.type else count(len(source.elements), noun)


def _is_wide(source: SeriesSource) -> bool:
    return isinstance(source, AssignedSeries) and source.wide


def _facts(source: SeriesSource) -> dict[str, str]:
    try:
        columns: list[ReadSeries] = list(read_table(source).values()) if _is_wide(source) else [read_series(source)]
    except InputError:
        return {"Column": source.column or "", "Covers": "Not read yet"}
    read, gaps = columns[0], [gap.steps for column in columns for gap in column.gaps]
    covers = f"{day(read.series.start)} to {day(read.series.end - read.series.step)}"
    return {
        "Column": read.column if len(columns) == 1 else count(len(columns), "column"),
        "Unit": _unit(source, read),
        "Mean": figure(sum(column.mean for column in columns) / len(columns)),
        "Step": f"{read.step_minutes:g} min",
        "Time zone": read.time_zone or "Not stated",
        "Covers": covers if read.dated and read.has_year else "No year" if read.dated else "No dates",
        "Gaps": f"{len(gaps):,}, up to {max(gaps) * read.step_minutes / 60:g} h" if gaps else "None",
    }


def _unit(source: SeriesSource, read: ReadSeries) -> str:
    currency = source.currency or read.currency
    unit = read.unit or "Not stated"
    return f"{unit} ({currency})" if currency and currency not in unit else unit


@cache
def time_zones() -> list[str]:
    return ["UTC", *(f"{hours:+03}:00" for hours in range(-12, 15) if hours), *sorted(available_timezones() - {"UTC"})]


def _choices(source: SeriesSource, role: str) -> dict[str, dict[Any, str]]:
    """For each setting that is chosen from a list, its values with their labels."""
    lists = {"column": columns_of(source), "unit": units_for(role), "time_zone": time_zones()}
    choices: dict[str, dict[Any, str]] = {name: {value: value for value in values} for name, values in lists.items()}
    choices |= {
        "stamps": {"start": "The interval's start", "middle": "The interval's middle", "end": "The interval's end"},
        "day_first": {True: "Yes: day, then month", False: "No: month, then day"},
        "decimal": {".": "Point", ",": "Comma"},
    }
    if role in ROLE_OF_TABLE.values():
        choices["use_as"] = {"shape": "A shape", "power": "The power itself"}
    if _is_wide(source):
        del choices["column"]
        choices["headings"] = {"name": "Names", "index": "Indices"}
    return choices


def correct_reading(source: SeriesSource, role: str, *, key: str) -> SeriesSource:
    """The form for all that can be said of a file, and the source as edited."""
    key, fields = f"{key}.{hash(source)}.{held_count()}", type(source).model_fields
    choices = _choices(source, role)
    typed = ["step_minutes", "year", "sheet", "encoding"]
    typed += (
        ["rating_kw"] if role in ("pv", "generation") else ["currency", "exchange_rate"] if role in PRICE_ROLES else []
    )
    names = [*choices, "start", *typed, "fill_long_gaps"]
    changes = {}
    for position, name in enumerate(names):
        if position % _PER_ROW == 0:
            row = st.columns(_PER_ROW, vertical_alignment="bottom")
        present = getattr(source, name)
        title, shared = str(fields[name].title), {"key": f"{key}.{name}", "help": plain(fields[name].description)}
        with row[position % _PER_ROW]:
            if name in choices:
                labels = {None: _AS_FOUND} | ({} if present is None else {present: str(present)}) | choices[name]
                values = {label: value for value, label in labels.items()}
                changes[name] = values[bound(st.selectbox, title, labels[present], options=values, **shared)]
            else:
                entered = getattr(settings_form(source, [name], key=key, placeholders={name: _AS_FOUND}), name)
                changes[name] = None if entered == "" else entered
    return source.replace(**changes)
