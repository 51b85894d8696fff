"""Compare the options, on a street behind a transformer whose load grows."""

import copy
from functools import cache

import pandapower as pp
import pytest

from opf_core import InputError, Study, compare_options, run
from opf_core.analyses.option_search.kinds import OPTION_KINDS
from opf_core.analyses.options import find_options
from opf_core.analyses.run import in_year
from opf_core.report import options
from opf_core.report.wording import headline

KINDS = [kind.name for kind in OPTION_KINDS]
LOAD_MW = 0.042


@cache
def street_net(load_mw=LOAD_MW, pv_mw=0.0):
    net = pp.create_empty_network()
    pp.create_ext_grid(net, pp.create_bus(net, vn_kv=20))
    pp.create_buses(net, 4, vn_kv=0.4)
    pp.create_transformer(net, 0, 1, "0.25 MVA 20/0.4 kV")
    for bus in (1, 2, 3):
        pp.create_line(net, bus, bus + 1, 0.2, "NAYY 4x150 SE")
    pp.create_load(net, 4, p_mw=load_mw, q_mvar=0.3 * load_mw)
    if pv_mw:
        pp.create_sgen(net, 4, p_mw=pv_mw, type="PV")
    return net


def street(folder, kinds=KINDS, load_mw=LOAD_MW, pv_mw=0.0, **settings):
    pp.to_json(street_net(load_mw, pv_mw), str(folder / "street.json"))
    shape = (0.2, 0.2, 0.3, 0.3, 0.4, 0.5, 1.0, 0.4)
    rows = "".join(f"2027-01-04 {3 * step:02}:00,{value}\n" for step, value in enumerate(shape))
    (folder / "day.csv").write_text("time,load\n" + rows)
    day = {"file": folder / "day.csv", "column": "load"}
    defaults = {
        "network": {"file": folder / "street.json"},
        "series": {"load": day, "generation": day},
        "limits": {"min_vm_pu": 0.95, "max_vm_pu": 1.05},
        "growth": {"load_rate": 0.2},
        "economics": {"years": 3},
        "options": {"leave_out": [kind for kind in KINDS if kind not in kinds]},
    }
    return Study(**defaults | settings)


def lowest_voltage(year, vm_pu=1.0, capacitor=None):
    """From pandapower, at that year's peak."""
    net = copy.deepcopy(street_net())
    net.load["scaling"], net.ext_grid["vm_pu"] = 1.2 ** (year - 2027), vm_pu
    if capacitor:
        pp.create_shunt(net, capacitor.bus, q_mvar=-capacitor.rating_mvar)
    pp.runpp(net, numba=False)
    return net.res_bus.vm_pu.min()


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    study = street(tmp_path_factory.mktemp("street"))
    return study, find_options(study)


def test_every_kind_has_a_row_and_those_that_hold_are_ranked_by_present_cost(compared):
    _, found = compared
    assert sorted(option.kind for option in found.ranked) == sorted([*KINDS, "cables"])
    costs = [option.present_cost for option in found.ranked if option.holds_limits]
    assert costs == sorted(costs)
    assert found.ranked[0] is found.cheapest
    cannot_help = {option.kind for option in found.ranked if not option.holds_limits}
    assert cannot_help == {"open-points", "inverter-curves", "new-line"}  # a split takes no load off the way
    assert "Study a whole year" in found.of_kind("flexibility").condition  # it is called on the only day
    assert "no open line" in options.reasons(found)["Open points"]
    assert "no PV" in options.reasons(found)["Inverter curves"]


def test_each_plan_costs_the_same_as_a_plan_of_the_study_and_holds_there(compared):
    study, found = compared
    rows = [option for option in found.ranked if option.plan]
    result = run(study.replace(plan=[option.plan for option in rows]))
    (contract,) = (plan.outcome for plan in in_year(result, 2029).plans if plan.plan.flex_contract)
    assert "Study a whole year" in " ".join(contract.solve.notes)
    assert [-plan.appraisal.npv for plan in result.plans] == pytest.approx([each.present_cost for each in rows])
    assert [plan.appraisal.first_breach_year for plan in result.plans] == [None] * len(rows)


def test_options_come_in_the_year_of_need_and_are_no_larger_than_needed(compared):
    _, found = compared
    first = next(year for year in found.calendar_years if lowest_voltage(year) < 0.9499)
    assert found.baseline_breach.calendar_year == first > 2027
    assert {option.plan.build_years[0] for option in found.ranked if option.plan} == {first}
    (setpoint,) = found.of_kind("setpoint").plan.source_setpoint
    assert lowest_voltage(2029, setpoint.vm_pu) > 0.9499
    (capacitor,) = found.of_kind("capacitors").plan.shunt
    smaller = capacitor.replace(rating_mvar=0.9 * capacitor.rating_mvar)
    assert lowest_voltage(2029, capacitor=smaller) < 0.9499 < lowest_voltage(2029, capacitor=capacitor)
    assert all(battery.network_only for battery in found.of_kind("batteries").plan.battery)


def test_an_option_that_gives_out_is_topped_up_with_cables_in_that_year(tmp_path):
    study = street(tmp_path, ["setpoint"], limits={"min_vm_pu": 0.95, "max_vm_pu": 1.01})
    found = find_options(study)
    option = found.of_kind("setpoint")
    gives_out = next(year for year in found.calendar_years if lowest_voltage(year, 1.01) < 0.9499)
    assert option.holds_limits
    assert option.gives_out.calendar_year == min(each.build_year for each in option.plan.measure) == gives_out
    assert f"Up to {gives_out - 1}, then with cables" in options.ranking_table(found, "EUR").to_string()


def test_a_contract_whose_calls_are_too_short_gives_way_to_a_cable(tmp_path):
    study = street(tmp_path, ["flexibility"])
    terms = {"longest_call_hours": 0.6, "price_per_call": 1}
    option = find_options(study.replace(options=study.options.replace(contract=terms))).of_kind("flexibility")
    assert option.holds_limits
    assert option.plan.measure
    assert option.plan.flex_contract
    for contract in option.plan.flex_contract:
        assert contract.price_per_call == 1
        assert contract.last_year + 1 == min(each.build_year for each in option.plan.measure)


def test_curves_taps_and_reactors_hold_a_voltage_that_pv_raises(tmp_path):
    kinds = ["taps", "capacitors", "inverter-curves"]
    found = find_options(street(tmp_path, kinds, load_mw=0.001, pv_mw=0.08, growth={}))
    assert found.baseline_breach.worst.limit == "max_vm_pu"
    assert [found.of_kind(kind).gives_out for kind in kinds] == [None] * 3
    assert found.of_kind("taps").plan.off_load_tap[0].tap_pos > 0
    assert found.of_kind("capacitors").plan.shunt[0].rating_mvar < 0


def test_a_recommendation_says_whether_the_options_were_compared(tmp_path):
    cable = {"name": "Cable", "measure": [{"table": "line", "index": line} for line in range(3)]}
    study = street(tmp_path, ["setpoint"], load_mw=0.06, growth={}, plan=[cable])
    assert "Only the study's plans are compared" in headline(run(study))
    result = compare_options(study, adopt="cheapest")
    assert [plan.name for plan in result.plans] == ["Source set-point", "Cable"]
    assert "Of the options compared, “Source set-point” is cheapest" in headline(result)
    with pytest.raises(InputError, match='no option "magic"'):
        compare_options(study, adopt="magic")


def test_a_network_that_holds_in_the_scenario_asked_for_needs_no_option(tmp_path):
    scenarios = [{"name": "High", "weight": 2}, {"name": "Flat", "load_rate": 0}]
    found = compare_options(street(tmp_path, scenario=scenarios), scenario="Flat").options
    assert found.ranked == ()
    assert "No option is needed" in options.options_sentence(found, "EUR")
    assert "“Flat”" in options.options_sentence(found, "EUR")
