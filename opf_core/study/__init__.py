"""The study: everything that a planner sets, as frozen models."""

from opf_core.study.controls import Controls, Shunt
from opf_core.study.inputs import HorizonSettings, Limits, NetworkSource
from opf_core.study.measures import Measure
from opf_core.study.model import FORMAT_VERSION, Method, Study
from opf_core.study.money import Economics, Tariff
from opf_core.study.plan import BASELINE, Battery, Plan, Pv
from opf_core.study.resources import Generator
from opf_core.study.series import SeriesSource, StudySeries
from opf_core.study.site import Equipment, Site
from opf_core.study.siting import Siting
from opf_core.study.thermal import Hvac, WaterHeater

__all__ = [
    "BASELINE",
    "FORMAT_VERSION",
    "Battery",
    "Controls",
    "Economics",
    "Equipment",
    "Generator",
    "HorizonSettings",
    "Hvac",
    "Limits",
    "Measure",
    "Method",
    "NetworkSource",
    "Plan",
    "Pv",
    "SeriesSource",
    "Shunt",
    "Site",
    "Siting",
    "Study",
    "StudySeries",
    "Tariff",
    "WaterHeater",
]
