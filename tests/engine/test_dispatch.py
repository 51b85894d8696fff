import numpy as np
import pandapower.networks
import pytest

from opf_core import InputError
from opf_core.network.model import Element
from opf_core.opf.details import snapshot
from opf_core.opf.solve import check_sites
from tests.engine.feeders import (
    IEEE33,
    PRICE,
    battery,
    feeder_of,
    in_pandapower,
    one_line,
    operated,
    plan_of,
    pv,
    random_net,
)

HIGH_PV = (pv(17, 4), pv(32, 4, "Roof"), battery(17, 0.5))


def test_every_figure_is_what_pandapower_finds_for_the_schedule():
    net = random_net(3, loops=1)
    feeder, bus = feeder_of(net), int(net.bus.index[-1])
    outcome = operated(feeder, pv(bus, 12, reactive="inverter"), battery(bus))
    for step in (3, 12, 19):
        solved, state = in_pandapower(feeder, outcome, step), snapshot(feeder, outcome, step)
        assert outcome.vm_pu.iloc[step].to_dict() == pytest.approx(solved.res_bus.vm_pu.to_dict(), abs=1e-6)
        losses_mw = solved.res_line.pl_mw.sum() + solved.res_trafo.pl_mw.sum()
        assert outcome.totals.iloc[step].tolist() == pytest.approx(
            [solved.res_ext_grid.p_mw.sum(), losses_mw], abs=1e-6
        )
        assert state.loading_percent[Element("trafo", 0)] == pytest.approx(
            solved.res_trafo.loading_percent[0], rel=1e-5
        )
        for line, row in solved.res_line.iterrows():
            assert state.loading_percent[Element("line", line)] == pytest.approx(row.loading_percent, rel=1e-5)
            assert state.flow_mw[Element("line", line)] == pytest.approx(row.p_from_mw, abs=1e-6)


def test_an_exact_relaxation_proves_the_default_optimal():
    feeder, sites = feeder_of(IEEE33), (pv(17, 1, reactive="band"), battery(29, 0.5, reactive="inverter"))
    cone, default = operated(feeder, *sites, method="cone"), operated(feeder, *sites)
    assert cone.solve.relaxation_exact
    saving = operated(feeder).costs.total - cone.costs.total
    assert default.costs.total == pytest.approx(cone.costs.total, abs=2e-4 * saving)


def test_an_inexact_relaxation_is_caught_by_the_replay():
    cone, default = operated(feeder_of(IEEE33), *HIGH_PV, method="cone"), operated(feeder_of(IEEE33), *HIGH_PV)
    assert cone.solve.relaxation_exact is False
    assert "not exact" in cone.solve.notes[0]
    assert cone.max_vm_pu > 1.1
    assert default.within_limits


def test_limits_that_cannot_hold_get_the_shallowest_violation():
    feeder = feeder_of(
        one_line(4, 4), load=[0.2, 2.0, 1.9, 0.2], sun=0, price=[90, 10, 10, 90], limits={"min_vm_pu": 0.97}
    )
    outcome = operated(feeder, battery(power_mw=0.5, energy_mwh=0.5))
    assert outcome.solve.settled
    assert outcome.hours_outside_limits == 2
    assert outcome.p_mw["Store"].iloc[1:3].sum() == pytest.approx(0.45 * 0.95, abs=1e-4)
    assert outcome.vm_pu[1].iloc[1] == pytest.approx(outcome.vm_pu[1].iloc[2], abs=2e-4)
    assert outcome.costs.total == pytest.approx(outcome.totals.import_mw @ np.array([90, 10, 10, 90]))


def test_the_export_limit_curtails():
    outcome = operated(feeder_of(IEEE33, limits={"max_vm_pu": 1.2}, max_export_mw=0.5), *HIGH_PV)
    assert outcome.within_limits
    assert outcome.totals.import_mw.min() == pytest.approx(-0.5, abs=1e-3)


def test_a_site_at_the_external_grid_changes_no_voltage():
    feeder = feeder_of(IEEE33)
    baseline, outcome = operated(feeder), operated(feeder, battery(0))
    assert outcome.vm_pu.equals(baseline.vm_pu)
    assert (baseline.totals.import_mw - outcome.totals.import_mw).tolist() == pytest.approx(
        outcome.p_mw["Store"].tolist()
    )
    assert outcome.costs.total < baseline.costs.total - 100


def test_steps_without_a_solution_are_named():
    with pytest.raises(InputError, match=r"no solution at 1 of 2 steps \(2025-06-01 01:00\)"):
        operated(feeder_of(IEEE33, load=[1, 50], sun=0, price=[1, 1]))


def test_sites_at_missing_or_unsupplied_buses_are_named():
    net = one_line()
    net.line.in_service = False
    for bus, cause in ((7, "does not have"), (1, "not supplied")):
        with pytest.raises(InputError, match=f'Plan "Plan": "Store" is at bus {bus}.*{cause}'):
            check_sites(feeder_of(net), plan_of(battery(bus)))


def test_a_battery_that_dwarfs_the_network_settles_within_the_limits():
    feeder = feeder_of(pandapower.networks.create_cigre_network_mv(), price=PRICE - 60)
    modest, vast = (operated(feeder, battery(11, power_mw, 3 * power_mw)) for power_mw in (2, 2000))
    assert vast.solve.settled
    assert vast.within_limits
    assert vast.costs.total <= modest.costs.total + 0.01
