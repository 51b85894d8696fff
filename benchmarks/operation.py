"""Optimal operation: against the baseline, as it scales, and against pandapower's own OPF."""

import copy
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandapower as pp
import pandapower.networks

from benchmarks.baseline import SAMPLE_DAYS, baseline_day_seconds, solve_day
from benchmarks.cases import (
    DEFAULT_METHOD,
    feeder_of_net,
    finer_lines,
    oberrhein,
    oberrhein_study,
    some_days,
    spread_sites,
)
from benchmarks.measuring import Row, footprint_of, seconds_of
from opf_core.feeder import Feeder, load_feeder
from opf_core.opf.causes.explain import explained
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.study import BASELINE, Controls, Limits, NetworkSource, Plan, Pv, Shunt
from opf_core.study.resources import DemandGroup

_SUMMER_DAY = 180


def speed() -> Iterator[Row]:
    feeder, plan, day_seconds = oberrhein(), oberrhein_study().plan[0], baseline_day_seconds()
    yield Row("The baseline: a day's SOCP", f"{day_seconds:.2f} s (mean of {len(SAMPLE_DAYS)} days)")
    year_seconds = seconds_of(_warm(feeder, plan), 3)
    ratio = 365 * day_seconds / year_seconds
    work = "A year's operation, storage coupled across days, replayed in AC"
    yield Row(work, f"{year_seconds:.1f} s; {ratio:.0f} times the baseline", "50 times", ratio >= 50)

    share = seconds_of(partial(explained, feeder, operate(feeder, plan, DEFAULT_METHOD)), 3) / year_seconds
    yield Row("That year's curtailment by cause and hours under control", f"{share:.0%} of its operation")

    many = spread_sites(feeder, pv_sites=2, batteries=50, pv_mw=5, battery_mw=0.3)
    ours = seconds_of(partial(operate, some_days(feeder, _SUMMER_DAY, 7), many, DEFAULT_METHOD))
    theirs = seconds_of(lambda: [solve_day(some_days(feeder, _SUMMER_DAY + day, 1), many) for day in range(7)])
    yield Row(
        "A week with 50 batteries", f"{ours:.1f} s; {theirs / ours:.1f} times the baseline", "1 time", theirs >= ours
    )


def taps() -> Iterator[Row]:
    feeder, plan = oberrhein(), oberrhein_study().plan[0]
    works = [_warm(feeder, each) for each in (plan, plan.replace(controls=Controls(taps=True)))]
    # In turn, so that a drift in the machine's speed hits both.
    fixed, moving = np.median([[seconds_of(work) for work in works] for _ in range(5)], axis=0)
    measured = f"{moving:.1f} s; {moving / fixed:.1f} times as long as without"
    yield Row("A year's operation with optimal taps", measured, "at most 3 times", moving <= 3 * fixed)


def controls() -> Iterator[Row]:
    """Over two days, where setting up each solve and each power flow weighs most."""
    feeder, plan = some_days(oberrhein(), _SUMMER_DAY, 2), oberrhein_study().plan[0]
    banks = tuple(Shunt(name=f"Bank {site.name}", bus=site.bus, rating_mvar=1.0, steps=4) for site in plan.pv[:2])
    demand = (DemandGroup(name="All", share=0.1, price_per_mwh=300),)
    for what, without, controls in (
        ("optimal taps", plan, Controls(taps=True)),
        ("two optimal shunts", plan.replace(shunt=banks), Controls(shunts="optimal")),
        ("flexible demand at every load", plan, Controls(demand=demand)),
    ):
        works = [_warm(feeder, each) for each in (without, without.replace(controls=controls))]
        fixed, moving = np.median([[_cpu_seconds_of(work) for work in works] for _ in range(3)], axis=0)
        yield Row(
            f"Two days' operation with {what}", f"{moving:.1f} s of CPU; {moving / fixed:.1f} times as long as without"
        )


def _cpu_seconds_of(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def scaling() -> Iterator[Row]:
    year = footprint_of(_oberrhein_work, 360, 1)
    for work, small, large in (
        ("Ten times the steps (36 and 360 days)", footprint_of(_oberrhein_work, 36, 1), year),
        ("Ten times the buses (every line cut in ten, 360 days)", year, footprint_of(_oberrhein_work, 360, 10)),
    ):
        longer, memory = large.seconds / small.seconds, large.added_mb / small.added_mb
        measured = f"{longer:.1f} times the time, {memory:.1f} times the memory"
        yield Row(work, measured, "at most 15 and 12", longer <= 15 and memory <= 12)
    town = footprint_of(_schutterwald_work)
    work = "A year of `lv_schutterwald` (2,940 buses): the baseline, and two PV sites with two batteries"
    yield Row(
        work, f"{town.peak_mb / 1000:.2f} GB at the peak, {town.seconds:.0f} s", "under 2 GB", town.peak_mb < 2000
    )


def against_runopp() -> Iterator[Row]:
    study = oberrhein_study()
    small = study.replace(network=NetworkSource(example="ieee33"), limits=Limits(min_vm_pu=0.9, max_vm_pu=1.05))
    for title, feeder, sizes_mw in (
        ("33-bus feeder, 2 MW", load_feeder(small), {17: 1, 32: 1}),
        ("33-bus feeder, 8 MW", load_feeder(small), {17: 4, 32: 4}),
        ("Oberrhein, 17 MW", oberrhein(), {190: 12, 36: 5}),
    ):
        plan = Plan(name=title, pv=tuple(Pv(name=str(bus), bus=bus, power_mw=mw) for bus, mw in sizes_mw.items()))
        sunny = feeder.profiles.pv_pu.reshape(-1, 24).sum(axis=1) * (
            feeder.import_price_per_mwh.reshape(-1, 24).min(axis=1) > 0
        )
        yield _runopp_row(some_days(feeder, int(sunny.argmax()), 1), plan)


def _runopp_row(feeder: Feeder, plan: Plan) -> Row:
    ours, our_seconds = (
        operate(feeder, plan, DEFAULT_METHOD),
        seconds_of(partial(operate, feeder, plan, DEFAULT_METHOD)),
    )
    import_mw: list[float] = []
    seconds = seconds_of(lambda: import_mw.extend(_runopp_import_mw(feeder, plan, step) for step in range(24)))
    converged, price = ~np.isnan(import_mw), feeder.import_price_per_mwh
    measured = f"converges at {converged.sum()} of 24 steps, in {seconds / our_seconds:.0f} times our time"
    if converged.any():
        theirs, own = (price[converged] @ np.asarray(each)[converged] for each in (import_mw, ours.totals.import_mw))
        measured += f"; those steps cost {theirs:,.2f} EUR, and {own:,.2f} EUR in our schedule"
    return Row(f"`runopp` on a sunny day with PV only: {plan.name}", measured)


def _runopp_import_mw(feeder: Feeder, plan: Plan, step: int) -> float:
    net, profiles = copy.deepcopy(feeder.network.net), feeder.profiles
    for table, shape_of in profiles.shape_of.items():
        net[table]["scaling"] *= profiles.shapes[step, shape_of[net[table].index].to_numpy(int)]
        net[table]["controllable"] = False
    net.bus["min_vm_pu"], net.bus["max_vm_pu"] = (
        feeder.limits.min_vm_pu.fillna(0.5),
        feeder.limits.max_vm_pu.fillna(1.5),
    )
    net.line["max_loading_percent"] = net.trafo["max_loading_percent"] = feeder.limits.max_loading_percent.max()
    net.ext_grid = net.ext_grid.assign(min_p_mw=-1e3, max_p_mw=1e3, min_q_mvar=-1e3, max_q_mvar=1e3, controllable=False)
    net.poly_cost = net.poly_cost.iloc[:0]
    for source in net.ext_grid.index:
        pp.create_poly_cost(net, source, "ext_grid", feeder.import_price_per_mwh[step])
    for site in plan.pv:
        most_mw = site.power_mw * profiles.pv_pu[step]
        pp.create_sgen(net, site.bus, 0, controllable=True, min_p_mw=0, max_p_mw=most_mw, min_q_mvar=0, max_q_mvar=0)
    try:
        pp.runopp(net, numba=False, calculate_voltage_angles=False)
    except pp.OPFNotConverged:
        return np.nan
    return float(net.res_ext_grid.p_mw.sum())


def _warm(feeder: Feeder, plan: Plan) -> Callable[[], Outcome]:
    operate(some_days(feeder, 0, 1), plan, DEFAULT_METHOD)
    return partial(operate, feeder, plan, DEFAULT_METHOD)


def _oberrhein_work(days: int, parts: int) -> Callable[[], object]:
    study = oberrhein_study()
    feeder = feeder_of_net(finer_lines(oberrhein().network.net, parts), study.limits)
    return _warm(some_days(feeder, (365 - days) // 2, days), study.plan[0])


def _schutterwald_work() -> Callable[[], object]:
    feeder = feeder_of_net(pandapower.networks.lv_schutterwald(), Limits(min_vm_pu=0.9, max_vm_pu=1.05))
    with_plan = _warm(feeder, spread_sites(feeder, pv_sites=2, batteries=2, pv_mw=0.2, battery_mw=0.03))
    return lambda: (operate(feeder, BASELINE, DEFAULT_METHOD), with_plan())
