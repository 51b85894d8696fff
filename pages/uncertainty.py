"""Uncertainty: does the plan hold in another year, and what should run tomorrow?"""

from pages.components.shell.page import open_page
from pages.components.uncertainty.day_ahead_view import show_day_ahead
from pages.components.uncertainty.monte_carlo_view import show_monte_carlo
from pages.components.widgets.result_parts import choose_view

_VIEWS = {"Monte Carlo": show_monte_carlo, "Day ahead": show_day_ahead}

session = open_page()
_VIEWS[choose_view("Uncertainty", list(_VIEWS), {"Day ahead": "day_ahead"})](session)
