"""The settings that name a plan, kept true when it is renamed or goes."""

from collections.abc import Iterator, Mapping

from opf_core.study import Study

# By table of the study: the key that holds a plan's name, and how a notice speaks of it.
_REFERENCES = {
    "siting": ("base_plan", "siting on top of"),
    "forecast": ("plan", "the year-by-year screening of"),
    "hosting": ("plan", "the hosting capacity at the sites of"),
    "flexibility": ("plan", "the value of the resources of"),
    "emergency": ("plan", "the contingency with"),
    "day_ahead": ("plan", "the day-ahead schedule of"),
}


def following_rename(study: Study, old: str, new: str) -> Study:
    """The study whose settings say `new` for the plan `old`. What it builds outside a studied part follows too."""
    aside = tuple(plan.replace(name=new) if plan.name == old else plan for plan in study.network.set_aside)
    study = study.replace(network=study.network.replace(set_aside=aside))
    return _pointing(study, {table: new for table, name in _named_plans(study) if name == old})


def without_lost_plans(study: Study) -> tuple[Study, list[str]]:
    """The study whose settings name only plans that it has, and in words what named another."""
    names = {plan.name for plan in study.plan}
    lost = {table: name for table, name in _named_plans(study) if name not in names}
    return _pointing(study, dict.fromkeys(lost)), [f"{_REFERENCES[table][1]} “{name}”" for table, name in lost.items()]


def _named_plans(study: Study) -> Iterator[tuple[str, str]]:
    for table, (key, _) in _REFERENCES.items():
        if (settings := getattr(study, table)) and (name := getattr(settings, key)):
            yield table, name


def _pointing(study: Study, names: Mapping[str, str | None]) -> Study:
    return study.replace(
        **{table: getattr(study, table).replace(**{_REFERENCES[table][0]: name}) for table, name in names.items()}
    )
