"""What calculations give, and how their parts are joined."""

from opf_core.analyses.connect.findings import ConnectionsResult
from opf_core.analyses.contingency.findings import EmergencyResult, NMinus1Result, Outage
from opf_core.analyses.day_ahead.findings import DayAheadResult
from opf_core.analyses.forecast.findings import ForecastResult, ScenarioForecast
from opf_core.analyses.monte_carlo.findings import MonteCarloResult
from opf_core.analyses.open_points import OpenPointsResult
from opf_core.analyses.option_search.kinds import OPTION_KINDS
from opf_core.analyses.options import OptionsResult
from opf_core.analyses.reinforcement import NONE_NEEDED, reinforced_plan
from opf_core.analyses.roadmap.findings import RoadmapResult
from opf_core.analyses.run import PlanResult, StudyResult, in_scenario, needs_reference, result_of, seen_in
from opf_core.analyses.siting.answer import Answer, NewSites
from opf_core.analyses.siting.methods import with_answers
from opf_core.analyses.siting.order import best_first
from opf_core.analyses.siting.problem import SitingProblem, siting_problem_of
from opf_core.analyses.siting.sweeps import SWEEPS, sweeps_for
from opf_core.analyses.unbalanced.findings import PhaseReplay, UnbalancedResult
from opf_core.analyses.unbalanced.three_phase_check import missing_zero_sequence, with_unbalanced
from opf_core.opf.details import snapshot
from opf_core.opf.outcome import Outcome
from opf_core.powerflow.injections import injections_of
