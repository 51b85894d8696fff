"""Each check of a rule set, against pandapower on a network of two feeders and one LV station."""

import copy
from dataclasses import replace
from functools import cache

import numpy as np
import pandapower as pp
import pytest
from pandapower.shortcircuit import calc_sc

import opf_core as fp
from opf_core.commands.summary import summary_text
from opf_core.connection_rules.assessment import assess, passes
from opf_core.connection_rules.plant import Plant
from opf_core.feeder import feeder_on
from opf_core.network.model import Network
from opf_core.report import wording
from opf_core.report.files.summary import summary_of
from opf_core.report.pdf.summary import summary
from opf_core.study import Faults, Rules
from tests.network.small import substation

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning", "ignore::DeprecationWarning")

LOAD, SUN = np.array([1.0, 0.4]), np.array([0.2, 0.9])
END, OTHER, STREET = 2, 3, 4
NO_RULES, USUAL = Rules(), Faults()


@cache
def network():
    net = substation()
    net.ext_grid[["s_sc_max_mva", "rx_max"]] = 1000.0, 0.1
    pp.create_buses(net, 2, [20.0, 0.4])
    pp.create_line_from_parameters(net, 1, OTHER, 5.0, 0.3, 0.3, 10.0, 0.4)
    pp.create_transformer(net, OTHER, STREET, "0.63 MVA 20/0.4 kV")
    pp.create_load(net, OTHER, 2.0)
    pp.create_sgens(net, [END, OTHER, STREET], [0.4, 1.0, 0.1], sn_mva=[0.4, 1.0, 0.1], k=1.2)
    return net


def feeder_of(net):
    """With two steps: a dull one of high load, and a sunny one of low load."""
    feeder = feeder_on(Network(net, "test"), fp.Study(network={"example": "ieee33"}, horizon={"days": 1}))
    profiles = feeder.profiles.during(np.arange(2))
    shape_of = {table: 0 * profiles.shape_of[table] + column for column, table in enumerate(("load", "sgen"))}
    return replace(feeder, profiles=replace(profiles, shapes=np.c_[LOAD, SUN], shape_of=shape_of, pv_pu=SUN))


@pytest.fixture(scope="module")
def feeder():
    return feeder_of(network())


def pv(mw, bus=END, **more):
    return Plant("PV", bus, mw, mw * SUN, 0 * SUN, mw, **more)


def battery(mw):
    return Plant("Battery", END, mw, np.full(2, mw), np.full(2, -mw), mw, 2 * mw)


def load(mw):
    return Plant("Load", END, mw, np.zeros(2), np.full(2, -mw))


def vm_percent(mva=0.0, bus=END, off=()):
    """(steps, buses), with a power fed in at a bus and some sgens off."""
    net, rows = copy.deepcopy(network()), []
    added = pp.create_load(net, bus, 0)
    net.sgen.loc[list(off), "in_service"] = False
    for step, power in enumerate(np.broadcast_to(mva + 0j, 2)):
        net.load["scaling"], net.sgen["scaling"] = LOAD[step], SUN[step]
        net.load.loc[added, ["p_mw", "q_mvar", "scaling"]] = -power.real, -power.imag, 1.0
        pp.runpp(net, numba=False)
        rows.append(100 * net.res_bus.vm_pu.to_numpy())
    return np.array(rows)


def ikss_ka(mva, off=()):
    net = copy.deepcopy(network())
    net.sgen.loc[list(off), "in_service"] = False
    pp.create_sgen(net, END, 0, sn_mva=mva, k=1.2)
    calc_sc(net)
    return net.res_bus_sc.ikss_ka


def checks_of(feeder, plant, rules=NO_RULES, faults=USUAL, **more):
    found = assess(feeder, plant, rules, faults, **more)
    assert passes(feeder, plant, rules, faults, **more) == found.passes
    return {check.key: check for check in found.checks}


def test_without_rules_the_figures_are_given_and_not_judged(feeder):
    found = assess(feeder, battery(3.0), NO_RULES, USUAL, [pv(1.0)])
    idle, feeding, drawing = (vm_percent(mw)[:, END] for mw in (0, 3, -3))
    assert found.voltage_step_percent == pytest.approx(max(*(feeding - idle), *(idle - drawing)), abs=1e-4)
    assert found.reversal_step_percent == pytest.approx(max(feeding - drawing), abs=1e-4)
    currents = (found.ikss_ka, found.ikss_before_ka, found.ikss_after_ka)
    assert currents == pytest.approx([ikss_ka(mva)[END] for mva in (0, 1, 4)])
    assert {(check.limit, check.passes) for check in found.checks} == {(None, None)}
    assert "1.2 times" in found.assumed[0]


def test_the_uk_limits_the_step_and_the_largest_size_meets_the_limit(feeder):
    step = checks_of(feeder, load(5.0), Rules(rule_set="uk"))["voltage_step"]
    assert (step.limit, step.passes, step.acts_on) == (3, False, "import")
    assert 2.995 < (vm_percent() - vm_percent(-step.largest_mw))[:, END].max() <= 3
    assert checks_of(feeder, load(5.0), Rules(rule_set="uk", max_step_percent=6))["voltage_step"].largest_mw == 5


def test_germany_limits_the_rise_from_all_generation(feeder):
    germany, none = Rules(rule_set="germany"), vm_percent(off=[0, 1, 2])
    rise = checks_of(feeder, pv(3.0), germany, earlier=[pv(0.5)])["voltage_rise"]
    assert (rise.value, rise.limit) == pytest.approx(((vm_percent(3.5 * SUN) - none)[:, 1:4].max(), 2), abs=1e-4)
    assert 1.995 < (vm_percent((0.5 + rise.largest_mw) * SUN) - none)[:, 1:4].max() <= 2
    plan = fp.Plan(name="Field", pv=[fp.Pv(name="Field", bus=END, power_mw=0.5)])
    assert checks_of(feeder, pv(3.0), germany, plan=plan)["voltage_rise"] == rise
    absorbing = checks_of(feeder, pv(3.0, export_q_per_p=-0.4), germany)["voltage_rise"]
    assert absorbing.value == pytest.approx((vm_percent((3 - 1.2j) * SUN) - none)[:, END].max(), abs=1e-4)
    too_late = checks_of(feeder, pv(0.1), germany, earlier=[pv(4.0)])["voltage_rise"]
    assert (too_late.largest_mw, "already" in too_late.note) == (0, True)


def test_the_rise_at_low_voltage_is_of_its_own_generation(feeder):
    rise = checks_of(feeder, pv(0.3, STREET), Rules(rule_set="germany"))["voltage_rise"]
    expected = (vm_percent(0.3 * SUN, STREET) - vm_percent(off=[2]))[:, STREET].max()
    assert (rise.value, rise.limit, rise.passes) == (pytest.approx(expected, abs=1e-4), 3, True)


def test_the_band_of_en_50160(feeder):
    checks = checks_of(feeder, battery(8.0), Rules(rule_set="en-50160"))
    assert checks["band_above"].value == pytest.approx(vm_percent(8).max() - 100, abs=1e-4)
    assert (checks["band_above"].passes, checks["band_below"].passes) == (True, False)
    assert 90 <= vm_percent(-checks["band_below"].largest_mw).min() < 90.005


def test_a_size_with_no_power_flow_fails_and_has_a_largest_size(feeder):
    huge, large = (checks_of(feeder, load(mw), Rules(rule_set="uk"))["voltage_step"] for mw in (200.0, 5.0))
    assert (huge.value, huge.passes) == (None, False)
    assert huge.largest_mw == pytest.approx(large.largest_mw, abs=0.005)


def test_the_us_screens(feeder):
    checks = checks_of(feeder, pv(8.0), Rules(rule_set="us-fast-track"))
    generation, share = checks["generation_share"], checks["fault_share"]
    assert generation.value == pytest.approx(100 * 8.4 / 4)
    assert generation.largest_mw == pytest.approx(0.15 * 4 - 0.4, abs=3e-4)
    without_ka = ikss_ka(0, off=[0])[END]
    assert share.value == pytest.approx(100 * (1 - without_ka / ikss_ka(8)[END]))
    assert 9.99 < 100 * (1 - without_ka / ikss_ka(share.largest_mw)[END]) <= 10


def test_a_breaker_begins_a_section():
    net = copy.deepcopy(network())
    far = pp.create_bus(net, 20.0)
    pp.create_switch(net, END, pp.create_line_from_parameters(net, END, far, 1, 0.3, 0.3, 10, 0.4), "l", type="CB")
    pp.create_load(net, far, 1.0)
    feeder, rules = feeder_of(net), Rules(rule_set="us-fast-track")
    values = [checks_of(feeder, pv(0.1, bus), rules)["generation_share"].value for bus in (far, END, 1, STREET)]
    assert values == pytest.approx([100 * 0.1 / 1, 100 * 0.5 / 5, 100 * 1.6 / 7, 100 * 1.2 / 2])


def test_the_switchgear_at_the_busbar_limits_a_plant_along_the_feeder(feeder):
    rated_ka = float(ikss_ka(2)[1])
    faults = Faults(switchgear=[{"vn_kv": 20, "rated_ka": rated_ka, "peak_ka": 40}])
    checks = checks_of(feeder, pv(5.0), faults=faults)
    duty = checks["short_circuit"]
    assert (duty.place, duty.passes, duty.value) == ("Bus 1", False, pytest.approx(ikss_ka(5)[1]))
    assert duty.largest_mw == pytest.approx(2, abs=2e-3)
    assert checks["peak_current"].passes
    stricter = checks_of(feeder, pv(5.0), Rules(rule_set="us-fast-track"), faults)["short_circuit"]
    assert (stricter.limit, stricter.largest_mw) == (pytest.approx(0.85 * rated_ka), 0)
    assert checks_of(feeder, load(1.0), faults=Faults(switchgear=[{"bus": END, "rated_ka": 1}]))["short_circuit"].passes


def test_without_data_a_rating_is_undecided_and_the_voltages_are_answered():
    net = copy.deepcopy(network())
    net.ext_grid["s_sc_max_mva"] = np.nan
    feeder = feeder_of(net)
    faults = Faults(switchgear=[{"vn_kv": 20, "rated_ka": 16}])
    found = assess(feeder, pv(1.0), Rules(rule_set="uk"), faults)
    assert [check.key for check in found.undecided] == ["short_circuit"]
    assert (found.ikss_ka, [each.key for each in found.missing]) == (None, ["upstream_mva"])
    assert found.voltage_step_percent > 0
    assert not assess(feeder, pv(1.0), NO_RULES, faults.replace(typical_values=True)).undecided


def test_a_rule_set_says_whose_its_figures_are():
    germany = Rules(rule_set="germany")
    edited = germany.replace(max_rise_mv_percent=3, leave_out=["max_rise_lv_percent"])
    assert (germany.title, germany.source("max_rise_mv_percent")) == ("Germany", "VDE-AR-N 4110 (second-hand)")
    assert (edited.title, edited.source("max_rise_mv_percent")) == ("Germany, edited", "Set in the study")
    assert edited.limit("max_rise_lv_percent") is None
    assert "no substitute" in edited.caveat


def test_a_plans_report_names_its_large_voltage_step():
    def plan(name, mw):
        return fp.Plan(name=name, battery=[fp.Battery(name="Store", bus=17, power_mw=mw, energy_mwh=mw)])

    result = fp.run(
        fp.Study(
            network={"example": "ieee33"},
            horizon={"start": "2027-06-15", "days": 1},
            economics={"years": 1},
            method={"bound": "never"},
            plan=[plan("Large", 1.0), plan("Small", 0.05)],
        )
    )
    large = result.plans[0].outcome
    changes = 100 * large.vm_pu.diff().abs()
    entry, nothing = (each["large_voltage_change"] for each in summary_of(result)["plans"])
    assert entry == {"percent": pytest.approx(changes.max().max()), "bus": 17, "time": str(changes[17].idxmax())}
    assert nothing is None
    warning = wording.voltage_step_warning(result, large)
    assert warning in " ".join(summary_text(result).split())
    assert warning in repr(summary(replace(result, plans=result.plans[:1])))
    assert "voltage steps and fault currents are not checked" in wording.basis(result)
