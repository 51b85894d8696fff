"""Networks, series and study files: reading them, checking them, and what they hold."""

from opf_core.analyses.contingency.switching import check_switching, switchable, switching_of, with_switching
from opf_core.analyses.health.check import SavedFlow, check_health
from opf_core.devices import KINDS, coupling_steps, kind_of
from opf_core.feeder import Feeder, feeder_for
from opf_core.network.bus_names import bus_titles
from opf_core.network.catalogue import type_data
from opf_core.network.examples import EXAMPLE_NETWORKS
from opf_core.network.formats.detect import is_network_file
from opf_core.network.layout.drawing import layout_of, tie_route
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT, VM_TOLERANCE_PU, GridLimits
from opf_core.network.measures import fitting_types
from opf_core.network.model import SWITCHED_TABLES, Element, Finding, Network
from opf_core.network.parts import Part, feeders_of, part_from, substations_of
from opf_core.network.read import load_network
from opf_core.network.repairs import REPAIRS
from opf_core.network.topology import Link, links_of
from opf_core.scenarios.calendar import calendar_years, changes_by_year, scenario_weights, year_of
from opf_core.series.assign import NOUNS, ROLE_OF_TABLE, types_of
from opf_core.series.doubts import require_no_doubts
from opf_core.series.gaps import LongGap
from opf_core.series.own import SeriesError, units_for
from opf_core.series.prices import PRICE_ROLES, stated_currency
from opf_core.series.read import Question, ReadSeries, is_json_series, read_series, read_table, series_columns
from opf_core.series.reading import money
from opf_core.series.replacing import with_corrected_file
from opf_core.series.weather import Days, probabilities_of, sorted_days
from opf_core.service.inputs import check_study, feeder_of
from opf_core.short_circuit.data import MissingData
from opf_core.short_circuit.levels import fault_levels
from opf_core.short_circuit.sources import missing_data
from opf_core.study.archive import is_archive, pack_study, unpack_study
from opf_core.study.examples import example_studies, published_studies
from opf_core.study.lengths import LengthUnit, in_length_unit
from opf_core.study.paths import files_of, safe_file_name
from opf_core.study.presets.defaults import default_of
from opf_core.study.problems import BOUND_IN_WORDS, explain
from opf_core.study.schema import extra_of, tables_of
from opf_core.study.toml import parse_study
from opf_core.works import works_kind_of
from opf_core.works.build import with_works
