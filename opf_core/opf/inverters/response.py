"""What inverters do under their curves, and the voltages at which they and the network agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opf_core.devices import inverter_curve
from opf_core.devices.fleet import Fleet, Schedule
from opf_core.devices.inverter_curve import InverterDevice
from opf_core.devices.model import Operation
from opf_core.devices.pv import PvDevice
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.perunit import Grid
from opf_core.powerflow.flow import chunks, solve_power_flow
from opf_core.powerflow.injections import Injections
from opf_core.study import Plan

_FULL_Q_FROM_OUTPUT = 0.2  # of the rating; below it reactive power fades out with the sun. An assumption
_SETTLED_PU = 2e-7  # a fifth of the precision of the result files
_MOST_ITERATIONS = 2000  # the standards' curves take about ten; a nearly vertical one takes hundreds
_LEAST_RELAXATION = 0.005  # enough for a curve that answers a change of voltage with 400 times that change
_BACK_OFF = 0.7  # on the longest relaxation, after an iteration that ends further off; a new best undoes it


@dataclass(frozen=True, eq=False)
class Inverters:
    """The inverters of some devices, each as a row."""

    devices: tuple[InverterDevice, ...]
    site_mva: Mapping[str, np.ndarray]  # what the plan's PV sites feed in before the curves act

    @cached_property
    def owner(self) -> np.ndarray:
        """Each one's place in `devices`."""
        return np.repeat(np.arange(len(self.devices)), [len(each.inverters) for each in self.devices])

    @cached_property
    def nodes(self) -> np.ndarray:
        return np.array([each.node for each in self.devices], dtype=np.int64)[self.owner]

    @cached_property
    def rows(self) -> list[inverter_curve.Inverter]:
        return [inverter for device in self.devices for inverter in device.inverters]

    @cached_property
    def unchanged_mva(self) -> np.ndarray:
        return np.array([self.site_mva[each.site] if each.site else each.unchanged_mva for each in self.rows])

    @cached_property
    def _settings(self) -> dict[str, np.ndarray]:
        """Each setting of the curves as a column, and the ratings."""
        curves = [vars(each.curve) for each in self.devices]
        columns = {key: np.array([curve[key] for curve in curves])[self.owner, None] for key in curves[0]}
        return columns | {"rating_mva": np.array([[each.rating_mva] for each in self.rows])}

    def change_mva(self, vm_pu: np.ndarray, steps: np.ndarray | slice = slice(None)) -> np.ndarray:
        """(inverters, steps): what each feeds in at these voltages, less what it would without its curves.

            Q = q_max S (ramp(V; V2 -> V1) - ramp(V; V3 -> V4)),  P = min(P_sun, S ramp(V; V6 -> V5), sqrt(S² - Q²))

        S is the rating in MVA, and ramp(V; a -> b) rises in a straight line from 0 at a to 1 at b. V1 to V4 are the
        corners of Q(U), and V5 and V6 those of volt-watt, in p.u. These are the shapes of IEEE 1547, in which reactive
        power takes priority.
        """
        setting, unchanged_mva = self._settings, self.unchanged_mva[:, steps]
        rating_mva = np.maximum(setting["rating_mva"], unchanged_mva.real)

        def ramp(zero_at: str, one_at: str) -> np.ndarray:
            return np.clip((vm_pu - setting[zero_at]) / (setting[one_at] - setting[zero_at]), 0, 1)

        awake = np.clip(unchanged_mva.real / (_FULL_Q_FROM_OUTPUT * rating_mva), setting["at_night"], 1)
        q_pu = ramp("dead_band_low_pu", "full_injection_pu") - ramp("dead_band_high_pu", "full_absorption_pu")
        q_pu *= setting["max_q_share"] * awake * setting["volt_var"]
        most_pu = np.where(setting["volt_watt"], ramp("no_power_pu", "full_power_pu"), 1)
        most_mw = rating_mva * np.minimum(most_pu, np.sqrt(1 - q_pu**2))
        change_mvar = (rating_mva * q_pu - unchanged_mva.imag) * setting["volt_var"]
        return np.minimum(most_mw - unchanged_mva.real, 0) + 1j * change_mvar

    def settled_vm_pu(self, grid: Grid, others: Injections, start_pu: np.ndarray | None = None) -> np.ndarray:
        """(inverters, steps): the voltages u for which u = V(curves(u)), where V is the exact AC power flow.

        Each step is solved alone, by u <- u + a (V - u). Full steps would swing on a weak network, so a is the secant's
        estimate (Barzilai and Borwein). A step without a power flow keeps its last voltages.
        """
        vm_pu = np.ones((len(self.rows), others.steps)) if start_pu is None else np.nan_to_num(start_pu, nan=1.0)
        may_act = self.unchanged_mva.any(axis=0) | self._settings["at_night"].any()
        steps = np.flatnonzero(may_act)
        for chunk in chunks(len(steps), grid):
            self._settle(grid, others, steps[chunk], vm_pu)
        return vm_pu

    def _settle(self, grid: Grid, others: Injections, steps: np.ndarray, vm_pu: np.ndarray) -> None:
        relaxation, longest = np.ones((2, len(steps)))
        last_miss, best = None, np.full(len(steps), np.inf)
        for _ in range(_MOST_ITERATIONS):
            change_mva = self.change_mva(vm_pu[:, steps], steps)
            flow = solve_power_flow(grid, others.at(steps).plus(self.nodes, change_mva))
            miss = np.abs(flow.voltage[self.nodes]) - vm_pu[:, steps]
            if last_miss is not None:
                gained = last_miss - miss
                secant = relaxation * (last_miss * gained).sum(axis=0) / ((gained**2).sum(axis=0) + _SETTLED_PU**4)
                size = (miss**2).sum(axis=0)
                factor = np.select([size >= (last_miss**2).sum(axis=0), size < best], [_BACK_OFF, 1 / _BACK_OFF], 1)
                longest, best = np.clip(factor * longest, _LEAST_RELAXATION, 1), np.minimum(best, size)
                relaxation = np.clip(secant, _LEAST_RELAXATION, longest)
            # Within the dead band the curves answer the true voltages as they did the assumed ones.
            is_answered = (self.change_mva(vm_pu[:, steps] + miss, steps) == change_mva).all(axis=0)
            vm_pu[:, steps[is_answered]] += miss[:, is_answered]
            is_open = (np.abs(miss).max(axis=0) > _SETTLED_PU) & ~is_answered
            steps, last_miss = steps[is_open], miss[:, is_open]
            relaxation, longest, best = relaxation[is_open], longest[is_open], best[is_open]
            if not len(steps):
                return
            vm_pu[:, steps] += relaxation * last_miss
        raise InputError(
            f'The inverters under "{self.devices[0].curve.name}" find no steady voltage at {len(steps)} steps. '
            "Set the corners of the curves further apart."
        )

    def schedule(self, change_mva: np.ndarray) -> Schedule:
        return {
            each.name: each.operation(change_mva[self.owner == at].sum(axis=0)) for at, each in enumerate(self.devices)
        }


def split(fleet: Fleet) -> tuple[tuple[InverterDevice, ...], Fleet]:
    """The devices that follow curves, and the fleet of all others."""
    following = tuple(each for each in fleet.devices if isinstance(each, InverterDevice))
    others = tuple(each for each in fleet.devices if not isinstance(each, InverterDevice))
    return following, replace(fleet, devices=others)


def inverters_of(devices: Sequence[InverterDevice], schedule: Schedule) -> Inverters:
    """A site that is not in the schedule, as one that siting left unbuilt, has no inverter."""

    def built(device: InverterDevice) -> InverterDevice:
        kept = []
        for each in device.inverters:
            if not each.site:
                kept.append(each)
            elif each.site in schedule and (share := float(schedule[each.site].states.get("power_share", 1.0))) > 0:
                kept.append(each._replace(rating_mva=share * each.rating_mva))
        return replace(device, inverters=tuple(kept))

    return Inverters(tuple(map(built, devices)), {name: each.power_mva for name, each in schedule.items()})


def injections_with(feeder: Feeder, fleet: Fleet, schedule: Schedule) -> Injections:
    return feeder.injections.plus(fleet.nodes, fleet.power_mva(schedule)) if fleet.devices else feeder.injections


def with_curves_followed(feeder: Feeder, fleet: Fleet, schedule: Schedule) -> Schedule:
    """The schedule with the inverters' true response to the rest of it. A site's response becomes its own."""
    devices, others = split(fleet)
    if not (inverters := inverters_of(devices, schedule)).rows:
        return schedule
    start_pu = np.abs(solve_power_flow(feeder.grid, injections_with(feeder, fleet, schedule)).voltage[inverters.nodes])
    vm_pu = inverters.settled_vm_pu(feeder.grid, injections_with(feeder, others, schedule), start_pu)
    change_mva = inverters.change_mva(vm_pu)
    followed = schedule | inverters.schedule(change_mva)
    for inverter, owner, site_change_mva in zip(inverters.rows, inverters.owner, change_mva, strict=True):
        if inverter.site:
            name = devices[owner].name
            followed[name] = replace(followed[name], power_mva=followed[name].power_mva - site_change_mva)
            site = next(each for each in others.devices if each.name == inverter.site)
            assert isinstance(site, PvDevice)
            followed[site.name] = _changed(site, followed[site.name], site_change_mva)
    return followed


def _changed(site: PvDevice, operation: Operation, change_mva: np.ndarray) -> Operation:
    curtailed_mw = operation.states["curtailed_mw"] - change_mva.real
    cost = site.site.curtailment_cost_per_mwh * float(site.hours @ curtailed_mw)
    return Operation(
        operation.power_mva + change_mva,
        operation.costs | {"curtailment": cost},
        operation.states | {"curtailed_mw": curtailed_mw},
    )


def injections_under_curves(feeder: Feeder, plan: Plan) -> Injections:
    """The network's own powers under the plan's curves, with none of its sites. It needs no OPF."""
    feeder = feeder_for(feeder, plan)
    devices, _ = split(Fleet(tuple(inverter_curve.inverter_curves_of(plan.built_by(feeder.calendar_year), feeder))))
    if not (inverters := inverters_of(devices, {})).rows:
        return feeder.injections
    change_mva = inverters.change_mva(inverters.settled_vm_pu(feeder.grid, feeder.injections))
    return feeder.injections.plus(inverters.nodes, change_mva)
