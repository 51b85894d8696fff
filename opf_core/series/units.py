"""From a file's unit to the engine's: MW, a factor, or money per MWh."""

import re

import pandas as pd

from opf_core.series.reading.money import is_hundredth, is_known, price_unit_in

_MEGA = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
_FACTORS = {"p.u.": 1.0, "pu": 1.0, "1": 1.0, "%": 0.01}

POWER_UNITS = ("W", "kW", "MW", "Wh", "kWh", "MWh")
FACTOR_UNITS = ("p.u.", "%")
PRICE_UNITS = ("per MWh", "per kWh", "ct/kWh")
TEMPERATURE_UNITS = ("°C", "°F", "K")
VOLUME_UNITS = ("l", "m³")


def to_mw(unit: str, step: pd.Timedelta) -> float | None:
    """The factor from a power, or an energy in each step, to MW. None for any other unit, here and below."""
    if not (found := re.fullmatch(r"([kmg]?)w(h?)", _bare(unit))):
        return None
    return _MEGA[found[1]] * (pd.Timedelta(hours=1) / step if found[2] else 1)


def to_factor(unit: str, step: pd.Timedelta) -> float | None:
    """For shares, and for output by rating such as kWh/kWp."""
    output, _, rating = _bare(unit).partition("/")
    output_mw, per = to_mw(output, step), re.fullmatch(r"([kmg]?)wp?", rating)
    return output_mw / _MEGA[per[1]] if output_mw and per else _FACTORS.get(_bare(unit))


def to_per_mwh(unit: str) -> float | None:
    """Whatever the currency. None also for money that is not known, which may be a hundredth."""
    found = re.fullmatch(r"(?:(.+)/|per )([kMG]?)Wh", price_unit_in(unit) or "")
    if not found or " or " in unit or (found[1] and not is_known(found[1])):
        return None
    return (0.01 if is_hundredth(found[1] or "") else 1) / _MEGA[found[2].lower()]


def to_celsius(unit: str) -> tuple[float, float] | None:
    """The factor, and what is added after it."""
    scale = re.sub(r"^(°|deg(rees?)?)", "", _bare(unit))
    return {"c": (1.0, 0.0), "f": (5 / 9, -160 / 9), "k": (1.0, -273.15)}.get(scale)


def _bare(unit: str) -> str:
    return "".join(unit.lower().split())
