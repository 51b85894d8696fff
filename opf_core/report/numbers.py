"""Numbers as people write them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from math import floor, log10

import pandas as pd

from opf_core.network.model import Network
from opf_core.rounding import rounded_down, rounded_up
from opf_core.study.lengths import KM_PER_UNIT

NOTHING = "–"
_LARGEST_KW_NETWORK_MW = 1.5
_MOST_DECIMALS = 3


def figure(value: float, digits: int = 3) -> str:
    """A number to some significant digits, with no exponent and no more than three decimals."""
    rounded = round(float(f"{value:.{digits}g}"), _MOST_DECIMALS)
    if rounded == 0:
        return "0"
    decimals = min(_MOST_DECIMALS, max(0, digits - 1 - floor(log10(abs(rounded)))))
    text = f"{rounded:,.{decimals}f}".replace("-", "−")
    return text.rstrip("0").rstrip(".") if decimals else text


def whole(value: float) -> str:
    return f"{round(value):,}".replace("-", "−")


def money(value: float, currency: str) -> str:
    """Three significant digits: `48,200 EUR`, `−1.25 million EUR`."""
    rounded = float(f"{value:.3g}")
    amount = f"{figure(rounded / 1e6)} million" if abs(rounded) >= 1e6 else whole(rounded)
    return f"{amount} {currency}"


def length_text(network: Network, km: float) -> str:
    """In the study's unit: `2.4 km` or `1.49 mi`."""
    return f"{figure(km / KM_PER_UNIT[network.length_unit])} {network.length_unit}"


def percent(share: float) -> str:
    return f"{figure(round(100 * share, 1))} %"


def count(number: float, thing: str, things: str = "") -> str:
    """`1 hour`, `2.25 hours`, `1,234 hours`."""
    is_estimate = round(4 * number, 6) % 1  # weighted typical days give hours that are no multiple of a quarter
    text = whole(number) if number >= (10 if is_estimate else 100) else figure(number, 2 if is_estimate else 4)
    return f"{text} {thing if number == 1 else things or thing + 's'}"


def day(time: pd.Timestamp) -> str:
    return f"{time.day} {time:%b %Y}"


def moment(time: pd.Timestamp) -> str:
    return f"{day(time)}, {time:%H:%M}"


@dataclass(frozen=True)
class Units:
    """Kilo or mega, as suits a network. `factor` turns MW, MWh and Mvar into these units."""

    factor: float
    power_unit: str
    energy_unit: str
    reactive_unit: str

    def power(self, mw: float) -> str:
        return f"{figure(mw * self.factor)} {self.power_unit}"

    def energy(self, mwh: float) -> str:
        return f"{figure(mwh * self.factor)} {self.energy_unit}"

    def at_most(self, mw: float) -> float:
        """In these units, and rounded down to the digits that are printed."""
        return rounded_down(mw * self.factor, most_decimals=_MOST_DECIMALS)

    def capacity(self, mw: float) -> str:
        """Rounded down, so that what is printed fits."""
        return f"{figure(self.at_most(mw))} {self.power_unit}"

    def need(self, mw: float) -> str:
        """Rounded up, so that what is printed is enough."""
        return f"{figure(self._at_least(mw))} {self.power_unit}"

    def energy_need(self, mwh: float) -> str:
        return f"{figure(self._at_least(mwh))} {self.energy_unit}"

    def _at_least(self, mega: float) -> float:
        return rounded_up(mega * self.factor, most_decimals=_MOST_DECIMALS)


KILO = Units(1000.0, "kW", "kWh", "kvar")
MEGA = Units(1.0, "MW", "MWh", "Mvar")


def units_of(network: Network) -> Units:
    """kW for a network whose load and generation are both small, else MW."""
    tables = (network.net[table] for table in ("load", "sgen", "gen", "asymmetric_load", "asymmetric_sgen"))
    powers = ("p_mw", "p_a_mw", "p_b_mw", "p_c_mw")
    size_mw = max(sum(table[power].abs().sum() for power in powers if power in table) for table in tables)
    return KILO if size_mw < _LARGEST_KW_NETWORK_MW else MEGA


def distinct(labels: Iterable[str]) -> tuple[str, ...]:
    """Numbers the labels that repeat, since an axis would merge them."""
    seen: Counter[str] = Counter()
    numbered: dict[str, None] = {}
    for label in labels:
        candidate = label
        while candidate in numbered:
            seen[label] += 1
            candidate = f"{label} ({seen[label] + 1})"
        numbered[candidate] = None
    return tuple(numbered)
