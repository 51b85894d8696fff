"""A load that stores heat: one temperature, which relaxes towards where weather, use and power would settle it.

With these held over a step, C dT/dt = (settled - T) / R has the exact solution
T[t] = kept * T[t-1] + (1 - kept) * settled[t], where kept = exp(-step / RC).
"""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import cvxpy as cp
import numpy as np
from scipy.optimize import brentq

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.kind import DeviceKind, State
from opf_core.devices.model import DeviceModel, Operation
from opf_core.devices.separable import unchanged_mva
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.series.horizon import Horizon
from opf_core.study.thermal import ThermalLoad
from opf_core.tariffs.costs import CostPart

Load = TypeVar("Load", bound=ThermalLoad)

_UNITS_PER_MW = 50  # of a bus's rated load, for a new group
_TOLERANCE_K = 1e-7
_UNNOTICED_K = 1e-4  # the solvers' noise at the edge of the band


@dataclass(frozen=True, eq=False)
class ThermalDevice(Device):
    """It feeds in `counted_mw()` less what it draws.

    Its states are `drawn_mw`, `temperature_c` at the end of each step, and `discomfort_kh`: one unit's kelvins outside
    the band times the hours that the step stands for.
    """

    site: ThermalLoad
    horizon: Horizon
    time_constant_hours: float
    unpowered_c: np.ndarray  # for each step: where it would settle without power
    lift_k: np.ndarray  # for each step: what full power adds to that; below zero while it cools
    # Before the first step of every period, whose end is then free. None: each period ends where it began.
    start_c: float | None = field(default=None, kw_only=True)

    def model(self) -> DeviceModel:
        """A first-order RC model: T[t] = k T[t-1] + (1 - k) (T_unpowered[t] + u[t] lift[t]), with k = exp(-dt / RC).

        Temperatures are in °C, dt and RC in hours, and it draws u power_mw with the duty 0 <= u <= 1. A hard band
        bounds T; outside a priced one each kelvin-hour is paid for. After the thermal loads of Grover-Silva 2017.
        """
        self.require_band()
        site, steps, target_c = self.site, len(self.horizon), self.site.target_c
        band_k = [site.min_c - target_c, site.max_c - target_c]
        duty = cp.Variable(steps, bounds=[0, 1])
        above_k = cp.Variable(steps, bounds=band_k if site.comfort == "hard" else None)  # T less the set point
        outside_k = cp.maximum(band_k[0] - above_k, above_k - band_k[1], 0)
        drawn_mw = site.power_mw * duty
        discomfort_kh = cp.multiply(self.horizon.hours, outside_k)
        cost = self._price_per_kh * (cp.sum(discomfort_kh) - self._counted_kh)
        return DeviceModel(
            p_mw=self.counted_mw() - drawn_mw,
            constraints=[self._heat_balance(above_k, duty)],
            costs={"discomfort": cost} if self._price_per_kh else {},
            states={"drawn_mw": drawn_mw, "temperature_c": target_c + above_k, "discomfort_kh": discomfort_kh},
            tie_break_mwh=self.horizon.hours @ drawn_mw,
        )

    def _heat_balance(self, above_k: cp.Expression, duty: cp.Expression) -> cp.Constraint:
        target_c = self.site.target_c
        before_k = above_k[self.horizon.previous]
        if self.start_c is not None:
            before_k = cp.multiply(~self._is_first, before_k) + self._is_first * (self.start_c - target_c)
        settled_k = self.unpowered_c - target_c + cp.multiply(self.lift_k, duty)
        return above_k == self._kept * before_k + (1 - self._kept) * settled_k

    def reach(self) -> PowerBounds:
        return PowerBounds(self.counted_mw() - self.site.power_mw + 0j, self.counted_mw() + 0j)

    def unmanaged_mw(self) -> np.ndarray:
        return self.counted_mw() - self.thermostat_mw()

    def thermostat_mw(self) -> np.ndarray:
        """What it draws, above zero, to stay as near to its set point as its rating allows."""
        return self._thermostat[0]

    def counted_mw(self) -> np.ndarray:
        """The part of its power that is already included in the network's own loads."""
        return np.zeros(len(self.horizon)) if self.site.adds_load else self.thermostat_mw()

    def followed(self, power_mw: np.ndarray) -> Operation:
        """What happens if it draws `power_mw` (above zero, as the state `drawn_mw`), whatever that does to comfort."""
        drawn_mw = np.clip(power_mw, 0, self.site.power_mw)
        settled_c = self.unpowered_c + self.lift_k * drawn_mw / self.site.power_mw
        temperature_c = self._course(self.site.target_c, settled_c, settled_c)[1]
        discomfort_kh = self._discomfort_kh(temperature_c)
        return Operation(
            self.counted_mw() - drawn_mw + 0j,
            {"discomfort": self._price_per_kh * (float(discomfort_kh.sum()) - self._counted_kh)},
            {"drawn_mw": drawn_mw, "temperature_c": temperature_c, "discomfort_kh": discomfort_kh},
        )

    def require_band(self) -> None:
        """Refuse a hard band that no schedule holds: the warmest course is too cold, or the coolest too warm."""
        site, (coolest_c, warmest_c) = self.site, self._settled_range_c
        if site.comfort != "hard":
            return
        endless = np.full(len(self.horizon), np.inf)
        for is_cold in (True, False):
            if is_cold:
                best_c = self._course(site.max_c, -endless, warmest_c)[1]
            else:
                best_c = self._course(site.min_c, coolest_c, endless)[1]
            miss_k = site.min_c - best_c if is_cold else best_c - site.max_c
            if miss_k[step := int(miss_k.argmax())] > _TOLERANCE_K:
                raise InputError(
                    f'"{self.name}" cannot hold its comfort band of {site.min_c:g} to {site.max_c:g} °C: at best it '
                    f"{'falls' if is_cold else 'rises'} to {best_c[step]:.1f} °C in the step from "
                    f"{self.horizon.times[step]:%Y-%m-%d %H:%M}. {self._cause(step, is_cold=is_cold)}, "
                    'widen the band, or set comfort = "priced".'
                )

    @abstractmethod
    def _cause(self, step: int, *, is_cold: bool) -> str:
        """Why the band is lost at this step, then the first remedy, without a full stop."""

    @property
    def _kept(self) -> float:
        return float(np.exp(-self.horizon.step_hours / self.time_constant_hours))

    @property
    def _is_first(self) -> np.ndarray:
        return self.horizon.previous >= np.arange(len(self.horizon))

    @property
    def _settled_range_c(self) -> tuple[np.ndarray, np.ndarray]:
        return self.unpowered_c + np.minimum(self.lift_k, 0), self.unpowered_c + np.maximum(self.lift_k, 0)

    @property
    def _price_per_kh(self) -> float:
        return self.site.count * self.site.discomfort_cost_per_kh * (self.site.comfort == "priced")

    @property
    def _counted_kh(self) -> float:
        """The thermostat's discomfort, which belongs to the baseline if the load exists already."""
        return 0.0 if self.site.adds_load else float(self._discomfort_kh(self._thermostat[1]).sum())

    @cached_property
    def _thermostat(self) -> tuple[np.ndarray, np.ndarray]:
        """Its power and its temperature."""
        before_c, after_c = self._course(self.site.target_c, *self._settled_range_c)
        settled_c = (after_c - self._kept * before_c) / (1 - self._kept)
        return self.site.power_mw * np.clip((settled_c - self.unpowered_c) / self.lift_k, 0, 1), after_c

    def _discomfort_kh(self, temperature_c: np.ndarray) -> np.ndarray:
        outside_k = np.maximum(self.site.min_c - temperature_c, temperature_c - self.site.max_c)
        return self.horizon.hours * np.where(outside_k > _UNNOTICED_K, outside_k, 0)

    def _course(self, aim_c: float, lowest_c: np.ndarray, highest_c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The temperature before and after each step, kept as near to `aim_c` as these steady states allow."""
        kept, firsts = self._kept, np.flatnonzero(self._is_first)
        pushes_k = (1 - kept) * np.column_stack([lowest_c, highest_c])
        periods = [_period(kept, aim_c, part.tolist(), self.start_c) for part in np.split(pushes_k, firsts[1:])]
        return np.concatenate([each[:-1] for each in periods]), np.concatenate([each[1:] for each in periods])


def _period(kept: float, aim_c: float, pushes_k: list[list[float]], start_c: float | None) -> list[float]:
    """The temperature at the start and after each step. Without a start, the one course that ends where it began."""

    def run(now_c: float) -> list[float]:
        course_c = [now_c]
        for least_k, most_k in pushes_k:
            now_c = min(max(aim_c, kept * now_c + least_k), kept * now_c + most_k)
            course_c.append(now_c)
        return course_c

    if start_c is not None:
        return run(start_c)
    course_c = run(run(aim_c)[-1])
    if abs(gap_k := course_c[-1] - course_c[0]) < 1e-12:
        return course_c
    # The map from start to end contracts by kept ** steps, which bounds the distance to its fixed point.
    reach_k = 2 * abs(gap_k) / (1 - kept ** len(pushes_k)) + 1
    return run(brentq(lambda now_c: run(now_c)[-1] - now_c, course_c[0] - reach_k, course_c[0] + reach_k))


def thermal_kind(settings: type[Load], **own: Any) -> DeviceKind[Load]:
    """A kind with all that thermal loads share."""
    return DeviceKind(
        settings=settings,
        example=lambda name, bus, mw: settings.model_validate(
            {"name": name, "bus": bus, "count": max(int(_UNITS_PER_MW * mw), 1)}
        ),
        costs=(CostPart("discomfort", "Discomfort"),),
        states=(
            State("drawn_mw", "drawn, MW", minimum=0.0),
            State("temperature_c", "temperature, °C", decimals=6),
            State("discomfort_kh", "discomfort, Kh", decimals=6, minimum=0.0),
        ),
        couples_steps=True,
        in_contingency="left out",
        is_existing_load=True,
        capital=lambda load, _: load.count * load.cost_per_unit,
        valued_as="Water heaters and HVAC",
        summary_key="thermal_loads",
        **own,
    )


def missing_load_notes(feeder: Feeder, devices: Iterable[Device]) -> list[str]:
    """Warns where thermostats draw more than the bus load that should include them, which overstates flexibility."""
    counted = [each for each in devices if isinstance(each, ThermalDevice) and not each.site.adds_load]
    elements, notes = feeder.grid.elements, []
    for node in dict.fromkeys(each.node for each in counted):
        here = [each for each in counted if each.node == node]
        load_mw = -unchanged_mva(feeder, elements[elements.table.str.endswith("load")], np.array([node]))[0].real
        missing_mw = sum(each.counted_mw() for each in here) - load_mw
        if hours := float(feeder.profiles.horizon.hours @ (missing_mw > 1e-6)):
            names = " and ".join(f'"{each.name}"' for each in here)
            notes.append(
                f"For {hours:,.0f} h, the thermostats of {names} draw more than all load at "
                f"{feeder.network.bus_name(here[0].site.bus)}, by up to {1000 * missing_mw.max():,.1f} kW, so their "
                "flexibility is overstated. Lower their count, or set adds_load = true if they are new."
            )
    return notes
