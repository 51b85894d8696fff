"""Roadmap: what is coming, what breaks when, and what do we build in which year?"""

from pages.components.roadmap.views import VIEWS
from pages.components.shell.page import open_page
from pages.components.widgets.result_parts import choose_view

session = open_page()
VIEWS[choose_view("Roadmap", list(VIEWS))](session)
