"""What a task is given of a study. That is also its key, so a result outlasts every change to the rest."""

from collections.abc import Collection
from functools import lru_cache
from typing import TypeVar

from opf_core.analyses.run import check_plans
from opf_core.feeder import Feeder, load_feeder
from opf_core.stamp import StampedFile
from opf_core.study import BASELINE, Plan, Study
from opf_core.study.analyses import UNREAD_BY_OPERATION
from opf_core.study.base import Settings
from opf_core.study.paths import files_of
from opf_core.study.requests import accepted

S = TypeVar("S", bound=Settings)


def inputs_of(study: Study, unread: Collection[str] = UNREAD_BY_OPERATION) -> Study:
    """The study with the tables that are not read at their defaults. A table that nobody names here is kept."""
    inputs = without(study, unread)
    if "connections" in unread:  # only the queue itself reads the requests that are not accepted
        inputs = inputs.replace(request=accepted(study.request))
    if "economics" not in unread:
        return _with_outage_settings(inputs, study) if study.economics.count_outages else inputs
    economics = study.economics.for_operation()
    if study.series.price or study.series.export_price:  # they are converted to the study's currency
        economics = economics.replace(currency=study.economics.currency)
    if inputs.scenario or any(plan.change_years for plan in inputs.plan):  # their years are checked against the last
        economics = economics.replace(years=study.economics.years)
    return inputs.replace(economics=economics)


def _with_outage_settings(inputs: Study, study: Study) -> Study:
    """What the NPV's stream of outage costs rests on."""
    emergency = inputs.emergency.replace(lost_load_price_per_mwh=study.emergency.lost_load_price_per_mwh)
    tables = {key: getattr(study, key) for key in ("reliability", "contingencies", "priority")}
    return inputs.replace(emergency=emergency, **tables)


def without(settings: S, keys: Collection[str]) -> S:
    """The settings with these keys at their defaults. An unknown key raises."""
    fields = type(settings).model_fields
    return settings.replace(**{key: fields[key].get_default(call_default_factory=True) for key in keys})


def unnamed(plan: Plan) -> Plan:
    """A new name then solves nothing, and an empty plan shares the baseline's results."""
    return plan.replace(name=BASELINE.name)


def check_study(study: Study) -> None:
    """Raise an InputError for a study that could not be run."""
    check_plans(study, feeder_of(study))


def feeder_of(study: Study) -> Feeder:
    """The same object for as long as the settings and the files that it rests on stay the same."""
    study = inputs_of(study)
    return _feeder(study, tuple(StampedFile.of(file) for file in files_of(study) if file.is_file()))


@lru_cache(maxsize=6)
def _feeder(study: Study, _stamps: tuple[StampedFile, ...]) -> Feeder:
    return load_feeder(study)
