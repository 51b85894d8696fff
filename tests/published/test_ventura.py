"""Ventura Nadal (2021): what its three cases show, on its printed inputs and a stand-in day."""

from functools import cache

import pytest

from opf_core import load_study
from opf_core.feeder import load_feeder
from opf_core.opf.solve import operate
from opf_core.resources import DATA_DIR
from opf_core.study import BASELINE, Method

STUDY = load_study(DATA_DIR / "studies" / "ventura-33-bus.toml")


@cache
def feeder():
    return load_feeder(STUDY)


@cache
def case(number, method="ac"):
    """With the diesels always on, which spares the search for their hours."""
    plan = STUDY.plan[number - 1]
    plan = plan.replace(generator=[diesel.replace(on_off=False) for diesel in plan.generator])
    return operate(feeder(), plan, Method(name=method, bound="never"))


def test_the_day_has_the_printed_demand_and_sun():
    baseline = operate(feeder(), BASELINE, STUDY.method)
    assert baseline.totals["import_mw"].sum() - baseline.losses_mwh == pytest.approx(74.196, abs=0.01)
    for number, printed_mwh in ((1, 41.249), (2, 114.879), (3, 114.879)):
        outcome = case(number)
        used_mwh = outcome.p_mw.filter(like="PV").to_numpy().sum()
        assert used_mwh + outcome.curtailed_mwh == pytest.approx(printed_mwh, abs=0.001)


def test_the_cone_is_inexact_only_with_high_pv_and_no_batteries():
    assert [case(number, "cone").solve.relaxation_exact for number in (1, 2, 3)] == [True, False, True]
    assert case(2, "cone").max_vm_pu > 1.101


def test_high_pv_reaches_the_voltage_limit_and_moderate_pv_does_not():
    assert all(case(number).within_limits for number in (1, 2, 3))
    assert case(1).max_vm_pu < 1.07
    assert case(1).curtailed_mwh < 1e-4
    assert case(2).max_vm_pu == pytest.approx(1.1, abs=1e-4)


def test_batteries_halve_the_line_losses_and_leave_no_curtailment():
    without, stored = case(2), case(3)
    assert stored.losses_mwh < without.losses_mwh / 2
    assert stored.curtailed_mwh < 1e-4
    assert stored.costs.total < without.costs.total
