"""Edits to a study's scenarios."""

from collections.abc import Mapping

from opf_core.edits.requests import following_scenario
from opf_core.errors import InputError
from opf_core.network.model import Network
from opf_core.report.numbers import count
from opf_core.series.new_customers import with_new_customers
from opf_core.study import Study, StudyScenario, Uptake, free_name

# For each starter: its weight, and the shares of homes with a charger, a heat pump and rooftop PV in the last year.
# They are assumptions, to be replaced by the planner's own.
_STARTERS = {"Low": (0.25, 0.3, 0.15, 0.15), "Central": (0.5, 0.5, 0.3, 0.3), "High": (0.25, 0.8, 0.5, 0.5)}


def with_starters(study: Study, last_year: int) -> Study:
    """With a low, a central and a high scenario, in the place of any that it has."""

    def starter(name: str, weight: float, chargers: float, heat_pumps: float, pv: float) -> StudyScenario:
        row = Uptake(year=last_year, chargers_share=chargers, heat_pumps_share=heat_pumps, rooftop_pv_share=pv)
        return StudyScenario(name=name, weight=weight, uptake=(row,))

    return study.replace(
        scenario=tuple(starter(name, *each) for name, each in _STARTERS.items()), planning_scenario=None
    )


def with_scenario(study: Study, name: str, edited: StudyScenario) -> Study:
    """With `edited` in the place of the scenario of that name. The plans and requests follow a new name."""
    scenarios = tuple(edited if each.name == name else each for each in study.scenario)
    chosen = edited.name if study.planning_scenario == name else study.planning_scenario
    return following_scenario(study.replace(scenario=scenarios, planning_scenario=chosen), name, edited.name)


def with_copy(study: Study, original: StudyScenario) -> Study:
    return study.replace(scenario=(*study.scenario, original.replace(name=free_name(original.name, study.scenario))))


def without_scenario(study: Study, name: str) -> Study:
    study = following_scenario(study, name, None)
    chosen = None if study.planning_scenario == name else study.planning_scenario
    return study.replace(scenario=tuple(each for each in study.scenario if each.name != name), planning_scenario=chosen)


def with_uptake(study: Study, name: str, uptake: Mapping[str, tuple[Uptake, ...]]) -> Study:
    """With the rows of `read_uptake`. Those that name no scenario go to `name`, and a new name adds a scenario."""
    scenarios = {each.name.casefold(): each for each in study.scenario}
    weight = min((each.weight for each in study.scenario), default=1.0)
    for named, rows in (uptake or {name: ()}).items():
        key = (named or name).casefold()
        scenarios[key] = scenarios.get(key, StudyScenario(name=named or name, weight=weight)).replace(uptake=rows)
    return study.replace(scenario=tuple(scenarios.values()))


def moved_scenarios(study: Study, network: Network, places: Mapping[int, int], left_out: list[str]) -> Study:
    """For another network, whose index for each old bus that it also has is in `places`."""
    households = study.households
    rows = tuple(row.replace(bus=places[row.bus]) for row in households.at if row.bus in places)
    if lost := len(households.at) - len(rows):
        left_out.append(f"the homes at {count(lost, 'bus', 'buses')}")
    if households.total and not places:
        left_out.append("the number of homes")
    households = households.replace(at=rows, total=households.total if places else None)
    scenarios = []
    for old in study.scenario:
        left_out += [f"{spot.name} (scenario {old.name})" for spot in old.spot if spot.bus not in places]
        new = old.replace(spot=tuple(spot.replace(bus=places[spot.bus]) for spot in old.spot if spot.bus in places))
        try:
            with_new_customers(network, study.replace(scenario=(new,), planning_scenario=None, households=households))
        except InputError:
            left_out.append(f"the uptake in “{old.name}”, for which there are too few homes")
            new = new.replace(uptake=())
        scenarios.append(new)
    return study.replace(scenario=tuple(scenarios), households=households)
