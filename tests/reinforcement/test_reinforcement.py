"""Grid measures against pandapower, and the search against brute force."""

import copy
from dataclasses import replace
from itertools import product

import pandapower as pp
import pytest
from pydantic import ValidationError

from opf_core import InputError, Measure, Plan, Study, load_study, reinforce, save_study
from opf_core.analyses.measure_search.cheapest import cheapest_measures
from opf_core.analyses.measure_search.trials import MeasureTrials, options_for
from opf_core.analyses.reinforcement import find_reinforcement
from opf_core.analyses.siting.problem import siting_problem_of
from opf_core.cli import main
from opf_core.economics.measures import measure_assets
from opf_core.edits.new_network import with_network
from opf_core.feeder import feeder_for, load_feeder
from opf_core.network.model import Element, Network
from opf_core.opf.details import snapshot
from opf_core.opf.solve import check_sites, operate
from opf_core.report.pdf.chapters import CHAPTERS
from opf_core.scenarios.calendar import feeder_in
from opf_core.study import BASELINE, Economics, Method, NetworkSource
from tests.engine.feeders import battery, feeder_of, in_pandapower, one_line, plan_of, random_net

CABLE = "NA2XS2Y 1x240 RM/25 12/20 kV"
METHOD, ECONOMICS = Method(bound="never"), Economics()
ONE_DAY = {"network": {"example": "ieee33"}, "horizon": {"days": 1}, "limits": {"min_vm_pu": 0.93}}


def line(index, **settings):
    return Measure(table="line", index=index, **settings)


def holds(feeder, measures, plan=BASELINE):
    return operate(feeder, plan.reinforced(measures), METHOD).within_limits


def capital(network, measures, economics=ECONOMICS):
    return sum(asset.capital for asset in measure_assets(network, measures, economics))


def test_a_plan_with_measures_runs_as_in_pandapower_and_leaves_the_network_alone():
    feeder = feeder_of(random_net(1, buses=5, loops=1))
    before, changed = copy.deepcopy(feeder.network.net), copy.deepcopy(feeder.network.net)
    larger = Measure(table="trafo", index=0, std_type="40 MVA 110/20 kV")
    plan = BASELINE.reinforced([line(0, std_type=CABLE, count=2), line(2), larger])
    pp.change_std_type(changed, 0, CABLE)
    pp.change_std_type(changed, 0, larger.std_type, "trafo")
    changed.line.loc[[0, 2], "parallel"] = 2

    outcome = operate(feeder, plan, METHOD)
    net = in_pandapower(replace(feeder, network=Network(changed, "changed")), outcome, 18)
    assert outcome.vm_pu.iloc[18].to_numpy() == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-6)
    loading = [*net.res_line.loading_percent, *net.res_trafo.loading_percent]
    assert outcome.loading_percent.iloc[18].tolist() == pytest.approx(loading, abs=1e-3)
    assert snapshot(feeder, outcome, 18).flow_mw[Element("line", 2)] == pytest.approx(net.res_line.p_from_mw[2])
    assert feeder.network.net.line.equals(before.line)
    assert feeder_for(feeder_for(feeder, plan), BASELINE).network is feeder.network


def test_a_line_without_a_rating_gets_that_of_its_new_cable():
    feeder = feeder_of(one_line(load_mw=10, max_i_ka=99999))
    assert holds(feeder, [])
    assert not holds(feeder, [line(0, std_type="NA2XS2Y 1x70 RM/25 6/10 kV")])


@pytest.mark.parametrize(("seed", "loops", "scale"), [(3, 0, 7), (2, 1, 7)])
def test_the_search_is_as_cheap_as_brute_force(seed, loops, scale):
    net = random_net(seed, buses=4, loops=loops)
    net.load.scaling = scale
    feeder = feeder_of(net, load=[0.5, 0.95], sun=[1, 0], price=[1, 1], limits={"min_vm_pu": 0.965})
    network, found = feeder.network, cheapest_measures(feeder, ECONOMICS)
    assert found
    assert holds(feeder, found)
    assert not any(holds(feeder, set(found) - {measure}) for measure in found)

    # Every cheaper combination must fail.
    trials, elements = MeasureTrials(feeder, ECONOMICS.grid), feeder.grid.branches.elements
    trials.add_options(elements)
    price = {option: capital(network, [option]) for element in elements for option in options_for(network, element)}
    bound = capital(network, found) - 1e-6
    for options in product(*([None, *options_for(network, element)] for element in elements)):
        choice = {element: option for element, option in zip(elements, options, strict=True) if option}
        if sum(map(price.get, choice.values())) < bound:
            assert trials.excess(choice, feeder.injections).max() > 0, choice


def test_nothing_is_built_where_nothing_is_needed_or_nothing_helps():
    assert cheapest_measures(feeder_of(one_line()), ECONOMICS) == ()
    assert cheapest_measures(feeder_of(one_line(), limits={"min_vm_pu": 1.01}), ECONOMICS) is None
    assert cheapest_measures(feeder_of(one_line(), max_import_mw=0.5), ECONOMICS) is None


def test_a_feeder_that_collapses_is_resolved():
    feeder = feeder_of(one_line(r_ohm=20, x_ohm=20, load_mw=3))
    assert holds(feeder, cheapest_measures(feeder, ECONOMICS))


def test_a_battery_that_shaves_the_peak_needs_no_cable_and_a_small_one_does():
    feeder = feeder_of(one_line(r_ohm=0.1, load_mw=1.0, max_i_ka=0.05))
    assert cheapest_measures(feeder, ECONOMICS, plan_of(battery())) == ()
    small = plan_of(battery(power_mw=0.01, energy_mwh=0.02))
    (measure,) = cheapest_measures(feeder, ECONOMICS, small)
    assert holds(feeder, [measure], small)


def test_a_plans_own_measure_is_enlarged_where_it_falls_short():
    feeder = feeder_of(one_line(r_ohm=0.1, load_mw=2.5, max_i_ka=0.05))
    plan = BASELINE.reinforced([line(0)])
    assert not holds(feeder, [], plan)
    assert holds(feeder, cheapest_measures(feeder, ECONOMICS, plan), plan)
    assert cheapest_measures(feeder_for(feeder, BASELINE.reinforced([line(0, count=2)])), ECONOMICS) == ()


def test_costs_follow_the_table():
    network = Network(random_net(0, buses=3), "test")
    grid = ECONOMICS.grid.replace(mv_cable_cost_per_km=1000, hv_mv_transformer_cost=40, life_years=7, om_rate=0.5)
    measures = [line(1, count=2), Measure(table="trafo", index=0, std_type="63 MVA 110/20 kV")]
    cable, transformer = measure_assets(network, measures, ECONOMICS.replace(grid=grid))
    assert (cable.capital, transformer.capital) == pytest.approx((2000 * network.net.line.length_km[1], 63))
    assert (cable.life_years, cable.om_rate) == (7, 0.5)


def test_measures_that_do_not_fit_are_refused():
    feeder = feeder_of(one_line())
    with pytest.raises(InputError, match=r'Plan "A".*line 5'):
        check_sites(feeder, Plan(name="A", measure=(line(5),)))
    with pytest.raises(InputError, match=r"does not fit.*1x240 RM/25 6/10 kV"):
        check_sites(feeder, Plan(name="A", measure=(line(0, std_type="NAYY 4x150 SE"),)))
    with pytest.raises(ValidationError, match="2 measures are on line 0"):
        Plan(name="A", measure=(line(0), line(0, count=2)))


def test_reinforce_adds_a_plan_that_is_priced_saved_and_reported(tmp_path):
    result = reinforce(Study(**ONE_DAY))
    (plan,) = result.plans
    assert not result.baseline.within_limits
    assert plan.outcome.within_limits
    assert plan.appraisal.capital == pytest.approx(80_000 * sum(each.count for each in plan.outcome.plan.measure))
    assert "holds the limits" in CHAPTERS["reinforcement"].write(result).answer
    save_study(result.study, tmp_path / "study.zip")
    assert load_study(tmp_path / "study.zip").plan == (plan.outcome.plan,)


def test_under_growth_the_last_year_holds_too():
    study = Study(**ONE_DAY | {"limits": {"min_vm_pu": 0.92}}, growth={"load_rate": 0.05}, economics={"years": 5})
    first = load_feeder(study)
    last, found = feeder_in(study, first, 5), find_reinforcement(study, BASELINE)
    assert holds(first, [])
    assert not holds(last, [])
    assert holds(last, found)


@pytest.mark.usefixtures("blank_charts")
def test_the_command_names_the_measures_and_refuses_an_unknown_plan(tmp_path, capsys):
    study = tmp_path / "study.toml"
    study.write_text('network = { example = "ieee33" }\nhorizon = { days = 1 }\nlimits = { min_vm_pu = 0.93 }')
    arguments = ["reinforce", str(study), "--out", str(tmp_path / "out")]
    assert main([*arguments, "--pdf", str(tmp_path / "report.pdf")]) == 0
    assert "km of cable" in capsys.readouterr().out
    assert main([*arguments, "--plan", "Missing"]) == 2


def test_siting_builds_on_the_base_plans_measures():
    base = Plan(name="Cable", measure=(line(1, std_type=CABLE),))
    siting = {"base_plan": "Cable", "battery": {"max_power_mw": 1, "max_energy_mwh": 2}}
    question = siting_problem_of(Study(**ONE_DAY, plan=(base,), siting=siting))
    assert question.days().network.net.line.std_type[1] == CABLE
    assert operate(question.days(), BASELINE, METHOD).min_vm_pu < question.over_full_horizon(()).min_vm_pu - 1e-3


def test_measures_are_left_out_on_another_network_and_kept_on_the_same():
    study = Study(**ONE_DAY, plan=(Plan(name="Cable", measure=(line(1, std_type=CABLE),)),))
    assert with_network(study, study.network)[0].plan == study.plan
    moved, left_out = with_network(study, NetworkSource(example="cigre-mv"))
    assert not any(plan.measure for plan in moved.plan)
    assert "1 grid measure (Cable)" in left_out
