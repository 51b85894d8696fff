"""What devices, taps and shunts do if nobody runs them for the network."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
from scipy import sparse

from opf_core.devices.base import Device
from opf_core.devices.battery import BatteryDevice
from opf_core.devices.fleet import Fleet
from opf_core.devices.generator import GeneratorDevice
from opf_core.devices.inverter_curve import InverterDevice
from opf_core.devices.model import Operation
from opf_core.devices.pv import PvDevice
from opf_core.devices.tap_changer import TapChanger
from opf_core.feeder import Feeder
from opf_core.opf.causes.what_if import WhatIf
from opf_core.opf.discrete.evaluator import PositionEvaluator
from opf_core.opf.discrete.setpoint import regulated
from opf_core.opf.formulations.objective import Objective
from opf_core.opf.inverters.response import with_curves_followed
from opf_core.opf.objectives import with_objective
from opf_core.opf.solvers import solve
from opf_core.opf.working_feeder import with_tap_positions
from opf_core.study import Plan


def priced_for(feeder: Feeder, plan: Plan) -> Feeder:
    """The feeder with the prices that the plan's sites follow, and no limit on the exchange."""
    unlimited = replace(feeder, tariff=feeder.tariff.replace(max_import_mw=None, max_export_mw=None))
    return with_objective(unlimited, "profit") if plan.objective == "profit" else unlimited


def at_rest(scheduled: WhatIf, fleet: Fleet) -> WhatIf:
    """PV at full output, batteries idle, loads unmanaged, and the optimiser's taps and shunts as in the file."""
    powers = {
        each.name: idle.power_mva if (idle := each.idle()) else each.unmanaged_mw() + 0j for each in fleet.devices
    }
    controls = scheduled.positions.discrete_controls
    fixed = {which: each.fixed for which, each in enumerate(controls) if each.is_free}
    return replace(scheduled.with_powers(powers), positions=scheduled.positions.moved(fixed))


def traders_of(plan: Plan, fleet: Fleet) -> Fleet:
    """The plan's batteries and generators that follow prices, each without reactive power."""
    generators = {each.name for each in plan.generator}
    traders: list[Device] = []
    for each in fleet.devices:
        if isinstance(each, BatteryDevice) and not each.is_network_only:
            site = each.site.replace(reactive="none")
            traders.append(replace(each, site=site, existing_solar_mw=_solar_mw(each, fleet)))
        elif isinstance(each, GeneratorDevice) and each.name in generators:
            traders.append(replace(each, region=None))
    return Fleet(tuple(traders))


def _solar_mw(battery: BatteryDevice, fleet: Fleet) -> np.ndarray | None:
    if battery.existing_solar_mw is None:
        return None
    beside = (each for each in fleet.devices if isinstance(each, PvDevice) and each.node == battery.node)
    return sum((each.unmanaged_mw() for each in beside), battery.existing_solar_mw)


def following_prices(priced: Feeder, traders: Fleet, import_mw: np.ndarray) -> dict[str, np.ndarray]:
    """Each trader's MW at the least cost on a copper plate: import[t] = `import_mw`[t] - sum of their powers[t].

    Their own constraints and costs hold. The network has no limits, and its losses stay as they are.
    """
    model, objective = traders.model(), Objective(priced, traders.size_mw)
    summed = sparse.hstack([sparse.eye(len(import_mw))] * len(traders.nodes), format="csr")
    exchange = objective.of_exchange(import_mw - summed @ model.flat_channels, None, import_mw)
    cost = exchange.cost + objective.of_devices(model)
    solve(cp.Problem(cp.Minimize(cost), [*model.constraints, *exchange.constraints]))
    return {name: operation.power_mva for name, operation in model.schedule().items()}


def has_local_rules(what_if: WhatIf, fleet: Fleet) -> bool:
    """Whether anything answers its own voltage. That goes on when the sites are left alone."""
    return _has_regulators(what_if) or any(isinstance(each, InverterDevice) for each in fleet.devices)


def _has_regulators(what_if: WhatIf) -> bool:
    return any(isinstance(each, TapChanger) and not each.is_free for each in what_if.positions.discrete_controls)


def with_rules_answering(what_if: WhatIf, fleet: Fleet) -> WhatIf:
    """With the inverter curves and the regulators where these powers take them."""
    answered = _with_curves(what_if, fleet)
    if not _has_regulators(what_if):
        return answered
    injections = what_if.feeder.injections.plus(answered.nodes, answered.power_mva)
    positions = regulated(PositionEvaluator(what_if.feeder, injections), what_if.positions)
    return _with_curves(replace(what_if, positions=positions), fleet)


def _with_curves(what_if: WhatIf, fleet: Fleet) -> WhatIf:
    nothing_mw = np.zeros(what_if.power_mva.shape[1])
    schedule = {
        name: Operation(power_mva, {}, {"curtailed_mw": nothing_mw})
        for name, power_mva in zip(what_if.names, what_if.power_mva, strict=True)
    }
    followed = with_curves_followed(with_tap_positions(what_if.feeder, what_if.positions), fleet, schedule)
    return what_if.with_powers({name: operation.power_mva for name, operation in followed.items()})
