import pytest

from opf_core import Controls, Generator, Plan, Study
from opf_core.analyses.flexibility.valuation import find_flexibility
from opf_core.economics.appraisal import appraise
from opf_core.opf.solve import operate
from opf_core.report import flexibility as report
from opf_core.study import BASELINE
from tests.engine.feeders import feeder_of
from tests.flexibility.test_value import network


def found_with(cost_per_mwh, max_vm_pu):
    """Only lower taps let the generator run where the highest voltage is tight. The study itself moves the taps."""
    net = network()
    net.ext_grid["vm_pu"], net.load["scaling"] = 1.05, 0.1
    feeder = feeder_of(net, load=1, sun=0, price=[100, 100], limits={"max_vm_pu": max_vm_pu})
    engine = Generator(name="Engine", bus=2, power_mw=0.3, cost_per_mwh=cost_per_mwh)
    plan = Plan(name="Plan", generator=(engine,), controls=Controls(taps=True))
    study = Study(network={"example": "ieee33"}, plan=(plan,), flexibility={"plan": "Plan", "hosting": False})
    return feeder, study, find_flexibility(study, feeder)


def test_a_generator_that_the_limits_stop_is_explained_and_agrees_with_economics():
    feeder, study, found = found_with(cost_per_mwh=20, max_vm_pu=1.03)
    row = report.value_table(feeder.network, found, "EUR").set_index("Resource").loc["Generators"]
    assert (row["Saving"], row["Added to the rest"]) == ("0 EUR", "48 EUR")  # 2 h × 0.3 MW × 80 EUR/MWh
    sentence = next(each for each in report.low_saving_sentences(found, "EUR") if each.startswith("Generators"))
    assert "limits come before cost. If they could be violated, the saving would be 48 EUR." in sentence
    baseline, outcome = (
        operate(feeder, plan, study.method) for plan in (BASELINE.replace(controls=Controls(taps=True)), *study.plan)
    )
    added = next(case.saving_added for case in found.cases if case.name == "Generators")
    assert appraise(feeder, baseline, outcome, study.economics).yearly_benefit == pytest.approx(4380 * added)
    assert "multiplies its saving by 4,380" in report.value_note(feeder.network, found)


def test_a_generator_that_is_too_dear_is_explained_and_one_that_pays_needs_no_reason():
    dear, cheap = (" ".join(report.low_saving_sentences(found_with(cost, 1.1)[2], "EUR")) for cost in (150, 20))
    assert "150 EUR/MWh is never below the price of energy, which reaches 100 EUR/MWh" in dear
    assert "Generators" not in cheap
