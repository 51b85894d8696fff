"""Contingencies: what happens when something fails?"""

from pages.components.contingencies.views import VIEWS
from pages.components.shell.page import open_page
from pages.components.widgets.result_parts import choose_view

session = open_page()
by_year = {title: view.analysis for title, view in VIEWS.items() if view.analysis is not None}
VIEWS[choose_view("Contingencies", list(VIEWS), by_year)].show(session)
