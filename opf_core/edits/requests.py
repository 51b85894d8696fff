"""Keeps a study's connection requests true when its network or its scenarios change."""

from collections.abc import Mapping

from opf_core.study import Study


def moved_requests(study: Study, places: Mapping[int, int], left_out: list[str]) -> Study:
    """For another network, whose index for each old bus that it also has is in `places`."""
    left_out += [f"the request “{each.name}”" for each in study.request if each.bus not in places]
    moved = tuple(each.replace(bus=places[each.bus]) for each in study.request if each.bus in places)
    return study.replace(request=moved)


def following_scenario(study: Study, old: str, new: str | None) -> Study:
    """With the requests that name the scenario `old` naming `new`, or none."""
    return study.replace(request=tuple(r.replace(scenario=new) if r.scenario == old else r for r in study.request))
