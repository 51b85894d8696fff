"""Uncertainty: does the plan hold in another year, and what should run tomorrow?"""

from pages.components.day_ahead_view import show_day_ahead
from pages.components.other_years_view import show_other_years
from pages.components.result_parts import choose_view
from pages.components.session import open_page

_VIEWS = {"Other years": show_other_years, "Day ahead": show_day_ahead}

session = open_page()
_VIEWS[choose_view("Uncertainty", list(_VIEWS))](session)
