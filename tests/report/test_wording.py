from types import SimpleNamespace as Fake

import pandas as pd
import pytest

from opf_core.network.model import Element
from opf_core.opf.outcome import Violation
from opf_core.report import tables, wording
from opf_core.report.assumptions import settings_table
from opf_core.report.numbers import KILO, MEGA, count, money
from opf_core.study import Economics, Study

SITES = (Fake(),)


def outcome(hours_outside, sites=SITES):
    plan = Fake(
        sites=sites,
        is_empty=not sites,
        single_phases={},
        measure=(),
        objective="cost",
        build_years=(),
        change_years=(),
        works=(),
        new_loads=(),
    )
    solve = Fake(settled=True)
    return Fake(
        is_scheduled=False,
        hours_under_control=0.0,
        security=None,
        within_limits=not hours_outside,
        hours_outside_limits=hours_outside,
        plan=plan,
        whole_plan=plan,
        solve=solve,
        violations=(),
    )


def appraisal(npv, first_breach_year=None):
    return Fake(npv=npv, capital=1e5, yearly_benefit=-2e3, first_breach_year=first_breach_year)


def study_result(baseline_hours, **plans):
    """Each plan is its hours outside limits and its NPV, and perhaps its first breach."""
    valued = [
        Fake(name=name, outcome=outcome(hours), appraisal=appraisal(*figures))
        for name, (hours, *figures) in plans.items()
    ]
    for plan in valued:
        plan.plan = plan.outcome.plan
    result = Fake(
        study=Study(network={"example": "ieee33"}),
        first=None,
        calendar_year=2027,
        calendar_year_of=lambda year: 2026 + year,
        baseline=outcome(baseline_hours, ()),
        plans=valued,
        answers=(),
        unsolved={},
        unbalanced=None,
        feeder=Fake(network=None, first_year=2027, year=1),
        baseline_first_breach_year=None,
        outlooks=Fake(get=lambda _: Fake(under_control=None)),
    )
    result.in_first_year = result
    return result


@pytest.mark.parametrize(
    ("result", "chosen", "words"),
    [
        (study_result(0), None, "holds all limits; there is no plan"),
        (study_result(5), None, "outside its limits for 5 hours; there is no plan"),
        (study_result(0, A=(0, 1e3), B=(0, 2e3)), "B", "“B” is recommended: it holds all limits"),
        (study_result(0, A=(0, -1e3)), None, "no plan pays for itself"),
        (study_result(0, A=(0, -1e3), B=(2, 9e6)), None, "every plan that pays violates them"),
        (study_result(5, A=(0, 1e3), B=(1, 9e6)), "A", "“A” is recommended: it ends the 5 hours"),
        (study_result(5, A=(0, -1e3), B=(0, -2e3), C=(1, 9e6)), "A", "does not pay for itself (NPV −1,000 EUR"),
        (study_result(5, A=(1, -1e3), B=(3, 9e6)), None, "No plan holds the limits: “A” comes closest, with 1 hour "),
        (study_result(5, A=(7, 9e6)), None, "none shortens the 5 hours"),
        (study_result(5, A=(0, -1e3), B=(0, 9e6, 3)), "A", "“A” is the cheapest"),
        (study_result(5, A=(1, 9e6), B=(0, 2e3, 9)), "B", "With it, a limit is first violated in 2035."),
    ],
)
def test_only_a_plan_that_holds_the_limits_is_recommended(result, chosen, words):
    assert getattr(wording.recommended(result), "name", None) == chosen
    assert words in wording.headline(result)


def test_a_later_violation_lowers_the_rank_unless_its_reinforcement_is_priced(monkeypatch):
    result = study_result(5, Now=(1, 9e3, 1), Later=(0, 2e4, 9), Never=(0, 1e3))
    assert [plan.name for plan in wording.ranked(result)] == ["Never", "Later", "Now"]
    assert wording.passed_over(result).endswith("violates a limit in 2035.")
    monkeypatch.setattr("opf_core.economics.deferral.deferral_of", lambda *_: Fake(flows=()))
    assert [plan.name for plan in wording.ranked(result)] == ["Later", "Never", "Now"]


def test_the_plan_that_earns_most_is_passed_over_with_a_reason():
    assert wording.passed_over(study_result(5, A=(0, 1e3), B=(2, 9e3))) == (
        "“B” has the highest NPV, 9,000 EUR, but with it the network is outside its limits for 2 hours."
    )
    assert not wording.passed_over(study_result(5, A=(0, 9e3), B=(2, 1e3)))


def test_a_plan_is_not_valued_without_saying_that_it_violates_limits():
    result = study_result(0, A=(3, 9e6))
    sentence = wording.money_sentence(result, result.plans[0])
    assert "adds 2,000 EUR to the cost" in sentence
    assert sentence.endswith("9 million EUR. It does not hold the network's limits.")
    assert "outside its limits for 3 hours (baseline: never)" in wording.plan_sentence(result, result.plans[0])


@pytest.mark.parametrize(
    ("value", "text"),
    [(-0.2, "0"), (48_249, "48,200"), (999_600, "1 million"), (-1_234_567, "−1.23 million"), (2.5e9, "2,500 million")],
)
def test_money_is_rounded_as_a_manager_writes_it(value, text):
    assert money(value, "EUR") == f"{text} EUR"


def test_units_and_counts():
    assert (KILO.power(0.0125), MEGA.energy(1234.5)) == ("12.5 kW", "1,230 MWh")
    assert [count(hours, "hour") for hours in (1, 12.25, 8760)] == ["1 hour", "12.25 hours", "8,760 hours"]
    assert count(7.689, "hour") == "7.7 hours"  # from weighted days


def test_a_slight_violation_has_enough_digits_to_differ_from_its_limit():
    violation = Violation("min_vm_pu", Element("bus", 3), "Mill", pd.Timestamp("2024-01-05 18:15"), 0.9497, 0.95, 2)
    assert wording.describe_violation(violation) == (
        "Voltage too low at Mill for 2 hours: at worst 0.9497 p.u. against a limit of 0.9500 p.u., "
        "on 5 Jan 2024, 18:15."
    )


def test_an_edited_cost_loses_its_source():
    table = settings_table(Economics(pv_cost_per_kw=1234.5), "CHF").set_index("Setting")
    assert list(table.loc["PV cost"]) == ["1,234.5 CHF/kW", "Set in this study"]
    assert list(table.loc["Battery O&M"]) == ["2.5 %", "NREL REopt 0.56"]


def test_the_basis_names_scaling_data_and_solver(result):
    basis = wording.basis(result)
    assert "scaled from 96 hours" in basis
    assert "modelled prices from the bundled year" in basis
    assert result.plans[0].outcome.solve.solver in basis


def test_the_benefit_table_ends_at_the_appraisal_s_benefit(result):
    plan = result.plans[0]
    saving = tables.benefit_table(result, plan)["Saving"].iloc[-1]
    assert int(saving.replace(",", "").replace("−", "-")) == pytest.approx(plan.appraisal.yearly_benefit, abs=1)


def test_a_plan_that_a_phase_fails_is_not_recommended():
    result = study_result(5, Rich=(0, 9e5), Modest=(0, 1e5))
    rich, modest = result.plans
    assert wording.recommended(result) is rich
    failing = Fake(within_limits=False, hours_outside_limits=2)
    result.unbalanced = Fake(of=lambda outcome: failing if outcome is rich.outcome else None)
    assert wording.recommended(result) is modest
    assert wording.passed_over(result).endswith("violates a limit on a phase.")
    result.plans = [rich]
    assert wording.headline(result).startswith("No plan holds the limits: “Rich” comes closest, with 2 hours")
