"""From a file's prices to the study's currency per MWh. An ambiguous unit or currency raises a Question."""

from typing import NamedTuple

import numpy as np

from opf_core.series.read import Question, ReadSeries
from opf_core.series.reading import money
from opf_core.series.units import PRICE_UNITS, to_per_mwh
from opf_core.study.series import SeriesSource

PRICE_ROLES = ("price", "export_price")
# Below these, a price with no unit may as well be in cents per kWh. Retail tariffs reach the first. The second, above
# most spot prices in cents, is for a column headed "price", which the study file's format defines as per MWh.
_LEAST_PER_MWH, _LEAST_PER_MWH_BY_HEADING = 60.0, 20.0
# Above this, a price "per kWh" that names no money may as well be in cents.
_MOST_PER_KWH = 2.0
# In euros or dollars, no market or tariff stays outside these for long.
_USUAL_PER_MWH = (1.0, 3000.0)


class PriceConversion(NamedTuple):
    factor: float
    words: str
    notes: tuple[str, ...]


def price_conversion(source: SeriesSource, label: str, read: ReadSeries, currency: str) -> PriceConversion:
    unit, level = _unit(source, label, read)
    factor = to_per_mwh(unit or "per MWh") or 1.0
    words = [] if unit is None else [f"in {unit}" if factor == 1 else f"converted from {unit} to a price per MWh"]
    notes = []
    stated = stated_currency(source, read)
    if unit is None and level:
        notes.append(f"{label} states no unit and is taken to be in {stated or currency} per MWh.")
    elif stated is None and level:
        notes.append(f"{label} states no currency and is taken to be in {currency}.")

    if stated and money.may_be_same(stated, currency) and stated != "ct":
        if source.exchange_rate not in (None, 1):
            notes.append(f"{label} is in the study's currency, so its exchange rate is not used.")
    elif source.exchange_rate is not None:
        factor *= source.exchange_rate
        name = money.currency_name(stated) if stated and stated != "ct" else "unit of its currency"
        words.append(f"at {source.exchange_rate:g} {currency} per {name}")
        notes = [note for note in notes if "no currency" not in note]
    elif stated and not money.may_be_same(stated, currency):
        raise Question(
            f"{label} is in {money.currency_name(stated)}, and the study is in {currency}.",
            "exchange_rate",
            {},
            f"Set exchange_rate to the {currency} that one of these is worth, or change currency under [economics].",
        )
    is_usual = _USUAL_PER_MWH[0] <= factor * level <= _USUAL_PER_MWH[1]
    if level and not (is_usual or source.unit) and money.may_be_same("ct", currency):
        notes.append(f"{label} gives prices of about {factor * level:,.4g} {currency} per MWh. Check its unit.")
    return PriceConversion(factor, ", ".join(words), tuple(notes))


def stated_currency(source: SeriesSource, read: ReadSeries) -> str | None:
    """The study's setting wins over the file's text. Cents come last, as many currencies have them."""
    named = (source.currency, money.currency_in(read.unit or ""), read.currency)
    found = [name for name in named if name]
    return next((name for name in found if name != "ct"), "ct" if found else None)


def unit_question(why: str) -> Question:
    options = dict(zip(PRICE_UNITS, ("Per MWh", "Per kWh", "Hundredths, such as cents, per kWh"), strict=True))
    return Question(why, "unit", options, f"Choose another column, or set its unit: {', '.join(PRICE_UNITS)}.")


def _unit(source: SeriesSource, label: str, read: ReadSeries) -> tuple[str | None, float]:
    """The unit, or None where it can only be per MWh; and the size of the higher prices, leaving out spikes."""
    sizes = np.abs(read.series.values[np.nan_to_num(read.series.values) != 0])
    level = float(np.quantile(sizes, 0.9)) if len(sizes) else 0.0
    if read.unit is None:
        least = _LEAST_PER_MWH_BY_HEADING if read.column in PRICE_ROLES else _LEAST_PER_MWH
        if level and (level < least or money.is_hundredth(read.currency or "")):
            raise unit_question(f"{label} has prices of about {level:.3g} and does not say per MWh or per kWh.")
    elif to_per_mwh(read.unit) is None:
        raise unit_question(f"{label} is in {read.unit}, which is no known unit of price.")
    elif read.unit == "per kWh" and not (source.unit or read.currency) and level > _MOST_PER_KWH:
        raise unit_question(f"{label} has prices of about {level:.3g} per kWh, and does not say if they are cents.")
    return read.unit, level
