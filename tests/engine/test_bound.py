from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opf_core.devices import devices_of
from opf_core.devices.fleet import Fleet
from opf_core.opf.bound import lower_bound as bound
from opf_core.opf.bound import relaxed_cost
from opf_core.opf.formulations.valid_cuts import flow_ranges
from opf_core.powerflow.flow import solve_power_flow
from tests.engine.feeders import IEEE33, LOAD, SUN, battery, feeder_of, one_line, operated, plan_of, pv, random_net

TARIFFS = (
    {},
    {"peak_charge_per_kw_year": 80, "import_surcharge_per_mwh": 30},
    {"loss_price_per_mwh": 40, "max_export_mw": 4},
    {"export_price_per_mwh": 90},
)


@settings(max_examples=12)
@given(st.data())
def test_the_bound_never_exceeds_the_result(data):
    draw = data.draw
    tariff = draw(st.sampled_from(TARIFFS))
    loops = 0 if "export_price_per_mwh" in tariff else draw(st.integers(0, 1))
    net = random_net(draw(st.integers(0, 999)), draw(st.integers(3, 8)), loops)
    price = draw(st.lists(st.integers(-80, 250), min_size=8, max_size=8))
    feeder = feeder_of(net, LOAD[::3], SUN[::3], price, 3.0, limits={"min_vm_pu": 0.85}, **tariff)
    buses, reactive = st.sampled_from(net.bus.index.tolist()), draw(st.sampled_from(["none", "inverter"]))
    sites = pv(draw(buses), draw(st.integers(1, 15)), reactive=reactive), battery(draw(buses), wear_cost_per_mwh=5)
    with patch.object(bound, "_MOST_AT_ONCE", draw(st.sampled_from([0, 1000]))), patch.object(bound, "_NARROWINGS", 1):
        outcome = operated(feeder, *sites, bound="always")
    # A bound above the cost is withheld, so there being one is the test.
    assert outcome.solve.lower_bound is not None, outcome.solve.bound_note
    assert outcome.solve.lower_bound + outcome.solve.gap == pytest.approx(outcome.costs.total)


@pytest.mark.parametrize("seed", range(3))
def test_any_real_flow_lies_within_the_ranges(seed):
    net = random_net(seed)
    net.line.loc[::2, ["from_bus", "to_bus"]] = net.line.loc[::2, ["to_bus", "from_bus"]].to_numpy()
    feeder = feeder_of(net, limits={"min_vm_pu": 0.8, "max_vm_pu": 1.2})
    plan = plan_of(pv(int(net.bus.index[-1]), 4, reactive="inverter"), battery(int(net.bus.index[4])))
    fleet, branches = Fleet(tuple(devices_of(plan, feeder))), feeder.grid.branches
    ranges, (low, high) = flow_ranges(feeder, fleet.nodes, fleet.reach, 0), fleet.reach
    p, q = np.random.default_rng(seed).integers(0, 2, (2, *low.shape))
    power_mva = low + p * (high - low).real + 1j * q * (high - low).imag
    flow = solve_power_flow(feeder.grid, feeder.injections.plus(fleet.nodes, power_mva))
    drop = flow.voltage[branches.from_node] / branches.ratio[:, None] - flow.voltage[branches.to_node]
    current_squared = np.abs(drop / branches.impedance[:, None]) ** 2
    for (least, most), real in ((ranges.current_squared, current_squared), (ranges.import_mw, flow.import_mw)):
        assert (least - 1e-5 <= real).all()
        assert (real <= most + 1e-5).all()


def test_cuts_and_narrower_ranges_each_tighten_the_bound(monkeypatch):
    feeder, site = feeder_of(IEEE33, load=0.5, sun=[1, 0.8], price=[50, 60]), pv(17, 8)
    by_itself, on_request = (operated(feeder, site, bound=when).solve for when in ("auto", "always"))
    monkeypatch.setattr(relaxed_cost, "has_ranges", lambda _: False)
    uncut = operated(feeder, site, bound="auto").solve
    assert uncut.gap > by_itself.gap > on_request.gap
    assert on_request.gap_share_of_saving < 0.01
    assert "invents losses" in uncut.bound_note
    assert not on_request.bound_note


def test_pieces_keep_the_storage_and_the_peak_charge_coupled(monkeypatch):
    monkeypatch.setattr(bound, "_MOST_AT_ONCE", 0)
    monkeypatch.setattr(relaxed_cost, "_BRANCH_STEPS_OF_A_PIECE", 1)
    outcome = operated(feeder_of(one_line(1, 1), peak_charge_per_kw_year=100), battery(1, 0.3), bound="always")
    assert outcome.solve.gap_share_of_saving < 0.01


def test_there_is_no_bound_where_it_would_not_be_true():
    net = one_line(1, 1)
    too_low = operated(feeder_of(net, limits={"min_vm_pu": 0.999}), battery(1, 0.01), bound="always").solve
    net.load["const_z_p_percent"] = 50.0
    approximate = operated(feeder_of(net), battery(), bound="always").solve
    assert too_low.lower_bound is approximate.lower_bound is None
    assert "violates limits" in too_low.bound_note
    assert "depend on voltage" in approximate.bound_note


def test_unrequested_it_is_left_out_of_large_problems_and_typical_days(monkeypatch):
    feeder = feeder_of(one_line())
    horizon = replace(feeder.profiles.horizon, hours=np.full(24, 365.0))
    typical = replace(feeder, profiles=replace(feeder.profiles, horizon=horizon))
    assert operated(feeder, battery(), bound="auto").solve.gap == pytest.approx(0, abs=0.05)
    assert operated(feeder, battery(), bound="never").solve.gap is None
    assert operated(typical, battery(), bound="auto").solve.gap is None
    monkeypatch.setattr(bound, "_CHEAP", 23)
    assert operated(feeder, battery(), bound="auto").solve.gap is None
