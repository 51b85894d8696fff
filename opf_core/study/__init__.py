"""The study: everything that a planner sets, as frozen models."""

from opf_core.study.analyses import ANALYSES
from opf_core.study.base import Settings
from opf_core.study.catalogue import CableType, Terrain, TransformerType
from opf_core.study.connections import Connections
from opf_core.study.contingencies import Contingencies, Priority
from opf_core.study.controls import Controls, LimitControls, Shunt
from opf_core.study.customers import Customers
from opf_core.study.day_ahead import DayAhead
from opf_core.study.faults import Faults, Switchgear, UpstreamGrid
from opf_core.study.flex_contract import FlexContract
from opf_core.study.inputs import HorizonSettings, Limits, NetworkSource
from opf_core.study.inverter_curve import InverterCurve
from opf_core.study.measures import GridCosts, Measure
from opf_core.study.model import FORMAT_VERSION, Method, Study
from opf_core.study.money import NEW_TARIFF, Economics, Tariff
from opf_core.study.monte_carlo import SPREADS, WEATHERS, SeasonWeather
from opf_core.study.names import free_name
from opf_core.study.new_loads import ChargingHub, Load, NewLoad
from opf_core.study.options import ContractTerms
from opf_core.study.plan import BASELINE, Aim, Plan
from opf_core.study.presets.bundled import NEW_PRESET, PRESET_NAMES, preset_named
from opf_core.study.pv_and_battery import Battery, BatteryBehaviour, Pv, PvBehaviour
from opf_core.study.report import ChapterName, Report
from opf_core.study.requests import Request, RequestPart
from opf_core.study.resources import Capability, DemandGroup, Generator
from opf_core.study.roadmap import ROADMAP_OPTIONS, LeadTimes, RoadmapSettings
from opf_core.study.rules import LIMIT_KEYS, RULE_SETS, Rules
from opf_core.study.scenarios import TECHNOLOGIES, BusShare, Households, Spot, StudyScenario, Uptake, YearSpan
from opf_core.study.series import ROLES, AssignedSeries, SeriesReading, SeriesSource, StudySeries
from opf_core.study.site import Equipment, Site
from opf_core.study.siting import (
    MOST_SCENARIOS,
    WEIGHT_TOLERANCE,
    BatteryOptions,
    ConverterClass,
    Siting,
    SitingMethod,
    SitingScenario,
)
from opf_core.study.thermal import Hvac, ThermalLoad, WaterHeater
from opf_core.study.typed import number_text, read_date, read_number, read_time
from opf_core.study.works import (
    LineRegulator,
    NewLine,
    NewStation,
    OffLoadTap,
    OpenPoints,
    RegulatingTransformer,
    SourceSetpoint,
    Works,
)

__all__ = [
    "ANALYSES",
    "BASELINE",
    "FORMAT_VERSION",
    "LIMIT_KEYS",
    "MOST_SCENARIOS",
    "NEW_PRESET",
    "NEW_TARIFF",
    "PRESET_NAMES",
    "ROADMAP_OPTIONS",
    "ROLES",
    "RULE_SETS",
    "SPREADS",
    "TECHNOLOGIES",
    "WEATHERS",
    "WEIGHT_TOLERANCE",
    "Aim",
    "AssignedSeries",
    "Battery",
    "BatteryBehaviour",
    "BatteryOptions",
    "BusShare",
    "CableType",
    "Capability",
    "ChapterName",
    "ChargingHub",
    "Connections",
    "Contingencies",
    "ContractTerms",
    "Controls",
    "ConverterClass",
    "Customers",
    "DayAhead",
    "DemandGroup",
    "Economics",
    "Equipment",
    "Faults",
    "FlexContract",
    "Generator",
    "GridCosts",
    "HorizonSettings",
    "Households",
    "Hvac",
    "InverterCurve",
    "LeadTimes",
    "LimitControls",
    "Limits",
    "LineRegulator",
    "Load",
    "Measure",
    "Method",
    "NetworkSource",
    "NewLine",
    "NewLoad",
    "NewStation",
    "OffLoadTap",
    "OpenPoints",
    "Plan",
    "Priority",
    "Pv",
    "PvBehaviour",
    "RegulatingTransformer",
    "Report",
    "Request",
    "RequestPart",
    "RoadmapSettings",
    "Rules",
    "SeasonWeather",
    "SeriesReading",
    "SeriesSource",
    "Settings",
    "Shunt",
    "Site",
    "Siting",
    "SitingMethod",
    "SitingScenario",
    "SourceSetpoint",
    "Spot",
    "Study",
    "StudyScenario",
    "StudySeries",
    "Switchgear",
    "Tariff",
    "Terrain",
    "ThermalLoad",
    "TransformerType",
    "UpstreamGrid",
    "Uptake",
    "WaterHeater",
    "Works",
    "YearSpan",
    "free_name",
    "number_text",
    "preset_named",
    "read_date",
    "read_number",
    "read_time",
]
