"""Settings as tables, with the titles, units and sources that stand on their fields."""

from collections.abc import Iterable

import pandas as pd

from opf_core.study.base import Settings
from opf_core.study.schema import extra_of

OWN_FIGURE = "Set in this study"


def settings_table(settings: Settings, currency: str, leave_out: Iterable[str] = ()) -> pd.DataFrame:
    """The settings that have a value. A source is named only while the value is still the one that it gave."""
    rows = []
    for name, field in type(settings).model_fields.items():
        value = getattr(settings, name)
        if value in (None, ()) or name in leave_out:
            continue
        unit = extra_of(field, "unit").replace("{currency}", currency)
        source = (extra_of(field, "source") or "Default") if value == field.default else OWN_FIGURE
        rows.append((field.title, _in_words(value, unit), source))
    return pd.DataFrame(rows, columns=["Setting", "Value", "Source"])


def _in_words(value: object, unit: str) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    if not isinstance(value, int | float):
        return str(value)
    if unit == "share":
        return f"{100 * value:.6g} %"
    return f"{value:,.10g} {unit}".strip()
