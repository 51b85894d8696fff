"""A plan at one step as a pandapower network, which `runpp` solves to the same voltages."""

from __future__ import annotations

import copy
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import pandapower as pp
import pandas as pd

from opf_core.devices import kind_of
from opf_core.errors import InputError
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.conversion.for_runpp import restate_for_runpp
from opf_core.report.numbers import moment
from opf_core.report.outcomes import critical_step, outcomes_of
from opf_core.report.wording import describe_horizon, leading_plan
from opf_core.study import Battery, Site
from opf_core.study.drafts import explaining_write_errors
from opf_core.study.paths import write_whole

if TYPE_CHECKING:
    from datetime import datetime

    from opf_core.analyses.run import StudyResult
    from opf_core.opf.outcome import Outcome
    from opf_core.series.horizon import Horizon


def write_network(
    result: StudyResult, path: str | Path, *, plan: str | None = None, time: str | datetime | None = None
) -> pd.Timestamp:
    """Write the network with a plan built and operated as at one step, as pandapower JSON, and return the step's start.

    By default it is the plan that the report leads with, at the network's hardest moment.
    """
    outcome = outcome_named(result, plan)
    step = critical_step(result, outcome) if time is None else step_at(outcome.horizon, time)
    with explaining_write_errors(path):
        write_whole(Path(path), network_json(result, outcome, step).encode())
    return outcome.horizon.times[step]


def outcome_named(result: StudyResult, name: str | None) -> Outcome:
    """Without a name, that of the plan which the report leads with, or else the baseline."""
    if name is None:
        return plan.outcome if (plan := leading_plan(result)) else result.baseline
    outcomes = {outcome.plan.name: outcome for outcome in outcomes_of(result)}
    if name not in outcomes:
        raise InputError(f'"{result.study.name}" has no plan "{name}". Choose one of: {", ".join(outcomes)}.')
    return outcomes[name]


def step_at(horizon: Horizon, time: str | datetime) -> int:
    """The step in which a time falls. A time without a zone is on the horizon's own clock."""
    try:
        asked = pd.Timestamp(_year_first(time) if isinstance(time, str) else time)
    except ValueError:
        asked = pd.NaT
    if pd.isna(asked):
        raise InputError(f'"{time}" is no time. Write one such as "{horizon.times[0]:%Y-%m-%d %H:%M}".')
    times = horizon.times
    if asked.tz is None or times.tz is None:
        times, asked = times.tz_localize(None), asked.tz_localize(None)
    is_within = (times <= asked) & (asked < times + pd.Timedelta(hours=horizon.step_hours))
    if not is_within.any():
        raise InputError(f"{moment(asked)} is outside the horizon. Choose a time on {describe_horizon(horizon)}.")
    return int(is_within.argmax())


def _year_first(time: str) -> str:
    """pandas would take 01.07.2027 for January. With dots the day is first; with other marks it may be either."""
    if not (match := re.match(r"\s*(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b(.*)", time)):
        return time
    first, mark, second, year, clock = match.groups()
    year = f"20{year}" if len(year) == 2 else year
    if mark == ".":
        return f"{year}-{second}-{first}{clock}"
    if int(first) != int(second) and max(int(first), int(second)) <= 12:
        raise InputError(f'"{time}" can be read in two ways. Write the year first, as in "{year}-07-31 12:00".')
    return time


def network_json(result: StudyResult, outcome: Outcome, step: int) -> str:
    return str(pp.to_json(network_at(result.feeder, outcome, step)))


def network_at(feeder: Feeder, outcome: Outcome, step: int) -> pp.pandapowerNet:
    """A copy in which every element keeps its index and its nominal power; the series stand in `scaling`."""
    feeder = feeder_for(feeder, outcome.plan)
    net = copy.deepcopy(feeder.network.net)
    net.name = f"{outcome.plan.name}, {moment(outcome.horizon.times[step])}"
    for table, shape_of in feeder.profiles.shape_of.items():
        factors = pd.Series(feeder.profiles.shapes[step, shape_of.to_numpy(dtype=int)], shape_of.index, dtype=float)
        net[table]["scaling"] = net[table]["scaling"] * factors.reindex(net[table].index, fill_value=1.0)
    for column, position in outcome.tap_pos.iloc[step].items():
        table, _, number = str(column).rpartition(" ")
        net[table or "trafo"].at[int(number), "tap_pos"] = position
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # pandas, on how pandapower adds rows
        _set_shunts(net, feeder, outcome, step)
        _add_devices(net, feeder, outcome, step)
        restate_for_runpp(feeder.network, net)
    return net


def _set_shunts(net: pp.pandapowerNet, feeder: Feeder, outcome: Outcome, step: int) -> None:
    """The outcome lists the plan's shunts first, and then, if they are switched, the network's own that are live."""
    built, positions = outcome.plan.shunt, outcome.shunt_steps.iloc[step].tolist()
    if switched := positions[len(built) :]:
        net.shunt.loc[net.shunt.in_service & net.shunt.bus.isin(feeder.grid.node_of_bus.index), "step"] = switched
    for shunt, position in zip(built, positions, strict=False):
        q_mvar = -shunt.rating_mvar / shunt.steps
        pp.create_shunt(net, shunt.bus, q_mvar, step=position, max_step=shunt.steps, name=shunt.name)


def _add_devices(net: pp.pandapowerNet, feeder: Feeder, outcome: Outcome, step: int) -> None:
    """A change of demand is an sgen at constant power."""
    built, node_of_bus = {each.name: each for each in outcome.plan.equipment}, feeder.grid.node_of_bus
    for name, node in outcome.nodes.items():
        p_mw, q_mvar = float(outcome.p_mw[name].iloc[step]), float(outcome.q_mvar[name].iloc[step])
        match site := built.get(name):
            case Battery():
                size = {"sn_mva": site.power_mw, "max_e_mwh": site.energy_mwh}
                soc_percent = 100 * float(outcome.soc_mwh[name].iloc[step]) / site.energy_mwh
                pp.create_storage(net, site.bus, -p_mw, q_mvar=-q_mvar, soc_percent=soc_percent, name=name, **size)
            case Site() if sgen_type := kind_of(site).sgen_type:
                pp.create_sgen(net, site.bus, p_mw, q_mvar, sn_mva=site.power_mw, name=name, type=sgen_type)
            case _:
                bus = site.bus if site else int(node_of_bus.index[node_of_bus == node][0])
                pp.create_sgen(net, bus, p_mw, q_mvar, name=f"{name} (change)", type="change")
