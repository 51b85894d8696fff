"""Changes to a study."""

from opf_core.edits.catalogue_file import catalogue_bytes, with_catalogue_file
from opf_core.edits.changes import changed_plans
from opf_core.edits.new_network import with_edits_of, with_network
from opf_core.edits.offers import (
    Offer,
    Place,
    added_length_km,
    capital_cost,
    measure_cost,
    offers_at,
    types_for,
    with_offer,
    with_parallel,
)
from opf_core.edits.part import with_part, without_choices_outside
from opf_core.edits.plans import (
    FIRST_PLAN_NAME,
    Named,
    edit_sites,
    measure_shown,
    measures_on,
    plan_named,
    site_named,
    with_measure,
    with_plan,
    with_site,
    without_plan,
    without_site,
)
from opf_core.edits.queue import edit_queue, moved_in_queue, sample_request, with_request
from opf_core.edits.request_file import requests_bytes, with_request_rows, with_requests_file
from opf_core.edits.request_table import CHOICES, request_cells
from opf_core.edits.scenario_tables import Cells, cells_of, read_homes, read_spots, read_uptake
from opf_core.edits.scenarios import with_copy, with_scenario, with_starters, with_uptake, without_scenario
from opf_core.edits.siting_bounds import first_siting, with_suitable_bounds
from opf_core.study.catalogue import with_true_source
