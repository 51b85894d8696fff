"""The rule "reinforce the worst branch when it breaks", and whole years on an executor."""

import pickle
from concurrent.futures import Executor, Future

import pandapower as pp
import pytest

import opf_core as fp
from opf_core.analyses.option_search.critical_days import CriticalDays
from opf_core.analyses.option_search.rule import worst_branch_rule
from opf_core.feeder import load_feeder
from opf_core.runs.tasks import values_of
from tests.control.weak_feeder import evening, network, study_of

FIRST_YEAR, RATE = 2027, 0.15


class Elsewhere(Executor):
    """As a worker that is always ahead: it runs a copy of each task at once."""

    workers, tasks = 2, 0

    def submit(self, fn):
        future, self.tasks = Future(), self.tasks + 1
        try:
            future.set_result(pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(fn))())))
        except ZeroDivisionError as error:
            future.set_exception(error)
        return future


def growing(folder, years=6, **settings):
    return study_of(folder, evening({18: 1.0}), growth={"load_rate": RATE}, economics={"years": years}, **settings)


def days_of(study, executor=None):
    return CriticalDays(study, load_feeder(study), executor=executor)


def solved(net, measures, year):
    """By pandapower, at that year's peak."""
    for each in (each for each in measures if (each.build_year or FIRST_YEAR) <= year):
        if each.std_type:
            pp.change_std_type(net, each.index, each.std_type)
            net.line.loc[each.index, "parallel"] = 0
        net.line.loc[each.index, "parallel"] += each.count
    net.load["scaling"] = (1 + RATE) ** (year - FIRST_YEAR)
    pp.runpp(net, numba=False)
    return net


def test_a_sagging_voltage_gets_the_line_with_the_greatest_drop_in_the_year_that_it_breaks(tmp_path):
    plan, breach_year = worst_branch_rule(days_of(growing(tmp_path)))
    years = range(FIRST_YEAR, FIRST_YEAR + 6)

    def sags(measures, year):
        return solved(network(), measures, year).res_bus.vm_pu.min() < 0.95

    breaks = [next(year for year in years if sags(plan.measure[:built], year)) for built in (0, 1)]
    assert breach_year is None and not sags(plan.measure, years[-1])
    # The trunk carries most; once it is doubled, the line to the end drops more.
    assert [(each.index, each.build_year) for each in plan.measure] == [(0, breaks[0]), (1, breaks[1])]


def test_each_overloaded_line_is_reinforced_in_its_own_year(tmp_path):
    def rated():
        net = network()
        net.line["max_i_ka"] = [0.065, 0.033, 0.2]
        return net

    study = growing(tmp_path, net=rated(), limits={"min_vm_pu": 0.8})
    plan, breach_year = worst_branch_rule(days_of(study))
    expected = {}
    for year in range(FIRST_YEAR, FIRST_YEAR + 6):
        loading = solved(rated(), [each for each in plan.measure if each.build_year < year], year).res_line
        expected |= dict.fromkeys(loading.index[loading.loading_percent > 100], year)
    assert breach_year is None and len(set(expected.values())) == 2
    assert {each.index: each.build_year for each in plan.measure} == expected


def test_a_network_that_collapses_is_reinforced_too(tmp_path):
    net = network()
    net.load["p_mw"] *= 9
    study = study_of(tmp_path, evening({18: 1.0}), net=net, limits={"min_vm_pu": 0.9}, economics={"years": 1})
    days = days_of(study)
    assert days.baseline[1].severity and days.baseline[1].worst is None
    plan, breach_year = worst_branch_rule(days)
    assert breach_year is None
    assert solved(net, plan.measure, FIRST_YEAR).res_bus.vm_pu.min() > 0.9


def test_it_names_the_year_that_it_cannot_hold(tmp_path):
    days = days_of(growing(tmp_path))
    late = worst_branch_rule(days, from_year=days.first_violated_year + 1)
    assert (late.plan.measure, late.breach_year) == ((), days.first_violated_year)
    capped = worst_branch_rule(days_of(growing(tmp_path, tariff={"max_import_mw": 1.7})))
    assert (capped.plan.measure, capped.breach_year) == ((), 2)  # 1.5 MW, 15 % more, and the losses


def test_it_builds_on_what_is_given(tmp_path):
    days = days_of(growing(tmp_path))
    given = fp.Plan(name="Higher", source_setpoint=(fp.SourceSetpoint(ext_grid=0, vm_pu=1.01),))
    alone, on_top = worst_branch_rule(days).plan, worst_branch_rule(days, given).plan
    assert on_top.source_setpoint == given.source_setpoint
    assert on_top.build_years[0] > alone.build_years[0]


def test_workers_that_run_ahead_change_no_verdict_and_no_critical_day(tmp_path):
    load = [*evening({18: 1.0}), *evening({}), *evening({12: 0.9})]
    study = study_of(tmp_path, load, pv_mw=1.5, growth={"load_rate": RATE, "generation_rate": 0.2})
    study = study.replace(economics={"years": 8})
    plan = fp.Plan(name="Higher", source_setpoint=(fp.SourceSetpoint(ext_grid=0, vm_pu=1.02),))

    def findings(executor):
        days = days_of(study, executor)
        breach_year, times = days.first_exact_breach(plan), days.feeder_in(1).profiles.horizon.times.tolist()
        return days.baseline, breach_year, times, days.verdict(plan, 8), days.exact_verdicts(plan)

    executor = Elsewhere()
    assert findings(executor) == (here := findings(None))
    assert 1 < here[1] < 8 and executor.tasks > 16


def test_values_come_in_order_until_a_task_fails():
    values = values_of(divmod, [(7, 2), (9, 4), (1, 0), (5, 5)], Elsewhere())
    assert [next(values), next(values)] == [(3, 1), (2, 1)]
    with pytest.raises(ZeroDivisionError):
        next(values)
