"""A study's feeder in any year of any of its scenarios."""

from dataclasses import dataclass, replace
from functools import lru_cache

from opf_core.errors import InputError
from opf_core.feeder import Feeder, with_customers_connected
from opf_core.scenarios.scaling import Scaling
from opf_core.scenarios.scenario import Change, Scenario
from opf_core.series.uptake import without_new_customers
from opf_core.study import Study
from opf_core.study.growth import Growth


@dataclass(frozen=True)
class StudyYear(Change):
    """Takes a feeder from the year and scenario that it is in to a year of one of the study's scenarios.

    The network's own loads and generators grow by (1 + rate) ** (year - 1), and prices escalate likewise. The
    scenario's new customers are those of that year, and do not grow by a rate.
    """

    study: Study
    scenario: str

    def apply(self, feeder: Feeder, year: int) -> Feeder:
        if (feeder.year, feeder.scenario) == (year, self.scenario):
            return feeder
        wanted, present = self._factors(self.scenario, year), self._factors(feeder.scenario, feeder.year)
        scaling = Scaling(*(to / of for to, of in zip(wanted, present, strict=True)))
        own = replace(feeder, profiles=without_new_customers(feeder.profiles, feeder.new_customers))
        grown = replace(scaling.apply(own, year), year=year, scenario=self.scenario)
        return with_customers_connected(grown, self.study)

    def _factors(self, scenario: str, year: int) -> list[float]:
        if year == 1:
            return [1.0, 1.0, 1.0]
        growth = self.study.growth_in(scenario)
        rates = (growth.load_rate, growth.generation_rate, self.study.economics.price_escalation_rate)
        return [(1 + rate) ** (year - 1) for rate in rates]


def in_scenario(study: Study, scenario: str | None) -> Study:
    """The study with its plans in the scenario of that name. An unknown name is refused."""
    is_its_own = study.scenario_named(scenario) == study.scenario_named()
    return study if is_its_own else study.replace(planning_scenario=scenario)


def scenario_in(study: Study, year: int, scenario: str | None = None) -> Scenario:
    """A year, from 1, of the scenario of that name, or else of the one that plans are run in."""
    name = study.scenario_named(scenario).name
    return Scenario(name, scenario_weights(study)[name], year, (StudyYear(study, name),))


def feeder_in(study: Study, feeder: Feeder, year: int, scenario: str | None = None) -> Feeder:
    """The feeder in a year, from 1, of the scenario of that name, or else of the one that plans are run in.

    `feeder` comes from `load_feeder`, and may since have been cut to typical days. Its network and grid stay the same.
    """
    then = scenario_in(study, year, scenario)
    return _remembered(then, feeder) if study.customers.charging == "managed" else then.apply(feeder)


@lru_cache(maxsize=4)
def _remembered(scenario: Scenario, feeder: Feeder) -> Feeder:
    """Managed charging takes several power flows, and the baseline and each plan ask for the same year in turn."""
    return scenario.apply(feeder)


def scenario_weights(study: Study) -> dict[str, float]:
    """Each scenario's probability. A study without scenarios has one, of its general growth."""
    total = sum(scenario.weight for scenario in study.scenarios)
    return {scenario.name: scenario.weight / total for scenario in study.scenarios}


def changes_by_year(study: Study, scenario: str | None = None) -> bool:
    """Whether load or generation may differ between the years of a scenario: by default, that of the plans."""
    chosen = study.scenario_named(scenario)
    return bool(study.growth_in(scenario) != Growth() or chosen.uptake or chosen.spot or study.request_years)


def calendar_years(study: Study, feeder: Feeder) -> range:
    return range(feeder.first_year, feeder.first_year + study.economics.years)


def check_scenario_years(study: Study, feeder: Feeder) -> None:
    for scenario in study.scenario:
        for row in scenario.uptake:
            year_of(study, feeder, row.year, f'Scenario "{scenario.name}": the year of a row')
        for spot in scenario.spot:
            year_of(study, feeder, spot.year, f'Scenario "{scenario.name}": the year of "{spot.name}"')


def year_of(study: Study, feeder: Feeder, calendar_year: int, subject: str = "The year asked for") -> int:
    """A calendar year as the study's year from 1. One outside the study is refused."""
    years = calendar_years(study, feeder)
    if calendar_year not in years:
        raise InputError(f"{subject} is {calendar_year}, outside the study, which runs from {years[0]} to {years[-1]}.")
    return calendar_year - feeder.first_year + 1
