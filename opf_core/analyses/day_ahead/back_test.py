"""Follows a day's set points through what really happened, in the AC power flow."""

from collections.abc import Sequence
from dataclasses import fields, replace

import cvxpy as cp
import numpy as np
import pandas as pd

from opf_core.analyses.day_ahead.findings import BackTest
from opf_core.analyses.day_ahead.heat import HeatAccount, devices_of_day
from opf_core.analyses.day_ahead.schedule import SetPoints
from opf_core.devices.describe import resources_of
from opf_core.devices.separable import Held
from opf_core.devices.thermal import ThermalDevice
from opf_core.feeder import Feeder
from opf_core.opf.causes.curtailment import curtailment_by_cause
from opf_core.opf.solve import operate
from opf_core.series.horizon import Profiles
from opf_core.study import Method, Plan


def back_test(feeder: Feeder, plan: Plan, day: Profiles, set_points: SetPoints, method: Method) -> BackTest:
    """Batteries and thermal loads keep their set points, whatever comes. All else is operated for the day as it is."""
    feeder, horizon = replace(feeder, profiles=day), day.horizon
    loads = [each for each in devices_of_day(plan, feeder) if isinstance(each, ThermalDevice)]
    followed = {load.name: load.followed(set_points.drawn_mw[load.name].to_numpy()) for load in loads}
    held_mva = {name: (set_points.p_mw[name] + 1j * set_points.q_mvar[name]).to_numpy() for name in set_points.p_mw}
    held_mva |= {name: operation.power_mva for name, operation in followed.items()}
    outcome = operate(
        feeder,
        plan,
        method,
        lambda plan, feeder: [
            Held(each.name, each.node, held_mva[each.name]) if each.name in held_mva else each
            for each in devices_of_day(plan, feeder)
        ],
    )

    def states(name: str) -> pd.DataFrame:
        return pd.DataFrame({load: each.states[name] for load, each in followed.items()}, horizon.times, dtype=float)

    temperature_c, discharged_mw = states("temperature_c"), set_points.p_mw.clip(lower=0)
    wear = sum(site.wear_cost_per_mwh * (horizon.hours @ discharged_mw[site.name]) for site in plan.battery)
    heat = (HeatAccount(load, feeder).cost(cp.Constant(temperature_c[load.name].iloc[-1])) for load in loads)
    costs = {
        "operating_cost": outcome.costs.total + wear + set_points.other_cost,
        "comfort_cost": sum(each.costs["discomfort"] for each in followed.values()),
        "heat_cost": sum(float(np.asarray(each.value)) for each in heat),
    }
    figures = {
        "cost": sum(costs.values()),
        **costs,
        "discomfort_kh": states("discomfort_kh").to_numpy().sum(),
        "hours_outside_limits": outcome.hours_outside_limits,
        "min_vm_pu": outcome.min_vm_pu,
        "max_vm_pu": outcome.max_vm_pu,
        "max_loading_percent": outcome.max_loading_percent,
        "losses_mwh": outcome.losses_mwh,
    }
    midnight = pd.DatetimeIndex([horizon.times[0].date()], name="day")
    devices = [*held_mva, *(name for name in outcome.p_mw if name not in held_mva)]
    output_mw = {
        name: outcome.p_mw[name] + each.unchanged_mva.real
        for name, each in resources_of(feeder, plan).items()
        if each.kind == "generator"
    }
    by_cause = curtailment_by_cause(feeder, outcome) if plan.pv else {}
    return BackTest(
        by_day=pd.DataFrame(figures, midnight, dtype=float),
        p_mw=outcome.p_mw[devices],
        q_mvar=outcome.q_mvar[devices],
        output_mw=pd.DataFrame(output_mw, horizon.times, dtype=float),
        curtailed_mw=outcome.curtailed_mw,
        tap_pos=outcome.tap_pos,
        shunt_steps=outcome.shunt_steps,
        draw_mw=states("drawn_mw"),
        soc_mwh=set_points.soc_mwh,
        temperature_c=temperature_c,
        totals=outcome.totals.assign(
            price_per_mwh=feeder.price_per_mwh(outcome.totals["import_mw"].to_numpy()),
            min_vm_pu=outcome.vm_pu.min(axis=1),
            max_vm_pu=outcome.vm_pu.max(axis=1),
            **{f"curtailed_{cause}_mw": table.sum(axis=1) for cause, table in by_cause.items()},
        ),
    )


def joined(days: Sequence[BackTest]) -> BackTest:
    test = BackTest(*(pd.concat([getattr(day, field.name) for day in days]) for field in fields(BackTest)))
    # A day on which a load or an inverter has nothing to offer has no device for it.
    return replace(test, p_mw=test.p_mw.fillna(0.0), q_mvar=test.q_mvar.fillna(0.0))
