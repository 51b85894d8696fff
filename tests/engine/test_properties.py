import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opf_core.opf import sequential
from tests.engine.feeders import IEEE33, LOAD, SUN, battery, feeder_of, operated, pv, random_net

STEP_HOURS = 3.0


@st.composite
def cases(draw):
    """A feeder with prices of either sign, a PV site that may be far too large, and a battery."""
    net = random_net(draw(st.integers(0, 999)), draw(st.integers(3, 12)), loops=draw(st.integers(0, 1)))
    price = draw(st.lists(st.integers(-80, 250), min_size=8, max_size=8))
    feeder = feeder_of(net, LOAD[::3], SUN[::3], price, STEP_HOURS, limits={"min_vm_pu": 0.85})
    buses, reactive = st.sampled_from(net.bus.index.tolist()), draw(st.sampled_from(["none", "inverter"]))
    field = pv(draw(buses), draw(st.integers(1, 15)), reactive=reactive)
    return feeder, field, battery(draw(buses), draw(st.integers(1, 30)) / 10, draw(st.integers(1, 12)))


@settings(max_examples=25)
@given(cases())
def test_energy_balances_in_the_network_and_in_the_battery(case):
    feeder, field, store = case
    outcome, net = operated(feeder, field, store), feeder.network.net
    demand_mw = net.load.p_mw.sum() * LOAD[::3] - net.sgen.p_mw.sum() * SUN[::3]
    supplied_mw = outcome.totals.import_mw + outcome.p_mw.sum(axis=1) - outcome.totals.losses_mw
    assert supplied_mw.to_numpy() == pytest.approx(demand_mw, abs=1e-6)
    # Charging and discharging at once would lose more than the net power explains.
    soc, power = outcome.soc_mwh["Store"].to_numpy(), outcome.p_mw["Store"].to_numpy()
    stored_mwh = STEP_HOURS * np.where(power < 0, -power * 0.95, -power / 0.95)
    assert soc - np.roll(soc, 1) == pytest.approx(stored_mwh, abs=1e-4 * store.energy_mwh)
    assert outcome.within_limits


@settings(max_examples=20)
@given(cases(), st.sampled_from([1.0, 1.5]), st.sampled_from([1.2, 3.0]))
def test_a_larger_battery_never_costs_more_to_run(case, more_power, more_energy):
    feeder, field, store = case
    larger = store.replace(power_mw=store.power_mw * more_power, energy_mwh=store.energy_mwh * more_energy)
    small, large = (operated(feeder, field, site).costs.total for site in (store, larger))
    assert large <= small + 1e-3 * abs(operated(feeder).costs.total - small) + 1e-3


def test_rounds_that_do_not_settle_say_so_and_give_the_best_schedule(monkeypatch):
    feeder, sites = feeder_of(IEEE33), (pv(17, 4), battery(17, 0.5))
    settled = operated(feeder, *sites)
    monkeypatch.setattr(sequential, "_SETTLED_SHARE", -1)
    monkeypatch.setattr(sequential, "MOST_ROUNDS", 4)
    outcome = operated(feeder, *sites)
    assert not outcome.solve.settled
    assert "did not settle" in outcome.solve.notes[0]
    assert outcome.costs.total == pytest.approx(settled.costs.total, rel=1e-4)
