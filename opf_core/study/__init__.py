"""The study: everything that a planner sets, as frozen models."""

from opf_core.study.inputs import HorizonSettings, Limits, NetworkSource
from opf_core.study.measures import Measure
from opf_core.study.model import FORMAT_VERSION, Method, Study
from opf_core.study.money import Economics, Tariff
from opf_core.study.plan import BASELINE, Battery, Plan, Pv, Site
from opf_core.study.series import SeriesSource, StudySeries
from opf_core.study.siting import Siting

__all__ = [
    "BASELINE",
    "FORMAT_VERSION",
    "Battery",
    "Economics",
    "HorizonSettings",
    "Limits",
    "Measure",
    "Method",
    "NetworkSource",
    "Plan",
    "Pv",
    "SeriesSource",
    "Site",
    "Siting",
    "Study",
    "StudySeries",
    "Tariff",
]
