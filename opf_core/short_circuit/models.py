"""What feeds a fault, as IEC 60909-0 models it. Impedances are in p.u. on 1 MVA and the bus's nominal voltage.

The equations are those that pandapower documents for the standard, which itself was not seen.
"""

import math
from dataclasses import dataclass

import numpy as np

from opf_core.network.model import LOW_VOLTAGE_KV
from opf_core.study.faults import Faults

VOLTAGE_FACTOR = 1.1  # c_max above 1 kV
_LARGE_MACHINE_MVA = 100


@dataclass(frozen=True)
class VoltageSource:
    """An upstream grid or a rotating machine: an impedance from its bus to the neutral."""

    bus: int
    impedance_pu: complex
    peak_impedance_pu: complex  # for the peak current, where a synchronous machine has a fictitious resistance
    generation_mva: float = 0.0  # its rating; zero for an upstream grid and for a motor


@dataclass(frozen=True)
class Inverter:
    """A source of a fixed current."""

    bus: int
    generation_mva: float
    current_ratio: float  # its fault current over its rated current
    angle_degree: float | None = None  # if none, the current lags as that of a fault at its own bus does


Source = VoltageSource | Inverter


def voltage_factor(vn_kv: np.ndarray | float, faults: Faults) -> np.ndarray:
    """The factor c_max on the nominal voltage, which stands for taps, loads and the voltage before the fault."""
    return np.where(np.asarray(vn_kv) <= LOW_VOLTAGE_KV, faults.lv_voltage_factor, VOLTAGE_FACTOR)


def transformer_factor(vk_percent: np.ndarray, vkr_percent: np.ndarray, c_max: np.ndarray | float) -> np.ndarray:
    """K_T = 0.95 c_max / (1 + 0.6 x_T), with the reactance x_T in p.u. of the transformer's rating."""
    reactance_pu = np.sqrt(np.maximum(vk_percent**2 - vkr_percent**2, 0)) / 100
    return 0.95 * c_max / (1 + 0.6 * reactance_pu)


def behind_impedance(bus: int, size_pu: float, rx: float, generation_mva: float = 0.0) -> VoltageSource:
    """Z = |Z| (R/X + j) / sqrt(1 + (R/X)²).

    |Z| is c / S''_k for an upstream grid, and (U_r / U_n)² / (I_LR / I_r) / S_r for an induction machine, in MVA.
    """
    impedance_pu = size_pu * complex(rx, 1) / math.hypot(rx, 1)
    return VoltageSource(bus, impedance_pu, impedance_pu, generation_mva)


@dataclass(frozen=True, kw_only=True)
class SynchronousMachine:
    rating_mva: float
    rated_kv: float
    reactance_pu: float  # subtransient, on its own rating
    power_factor: float
    resistance_ohm: float | None = None  # if none, the fictitious one
    regulation_percent: float = 0.0  # by which its voltage is held above the rated one

    def at(self, bus: int, vn_kv: float, c_max: float) -> VoltageSource:
        """Z = K_G (R + j X''_d), with K_G = U_n / (U_r (1 + p)) c_max / (1 + x''_d sin φ).

        The fictitious resistance is 0.15 X''_d up to 1 kV; above, 0.07 X''_d below 100 MVA and 0.05 X''_d from there.
        """
        reactance_ohm = self.reactance_pu * self.rated_kv**2 / self.rating_mva
        rx = 0.15 if self.rated_kv <= LOW_VOLTAGE_KV else 0.07 if self.rating_mva < _LARGE_MACHINE_MVA else 0.05
        fictitious_ohm = rx * reactance_ohm
        resistance_ohm = fictitious_ohm if self.resistance_ohm is None else self.resistance_ohm
        sin_phi = math.sqrt(max(1 - self.power_factor**2, 0))
        terminal_kv = self.rated_kv * (1 + self.regulation_percent / 100)
        factor = vn_kv / terminal_kv * c_max / (1 + self.reactance_pu * sin_phi)
        return VoltageSource(
            bus,
            impedance_pu=factor * complex(resistance_ohm, reactance_ohm) / vn_kv**2,
            peak_impedance_pu=factor * complex(fictitious_ohm, reactance_ohm) / vn_kv**2,
            generation_mva=self.rating_mva,
        )
