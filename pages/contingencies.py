"""Contingencies: what happens when something fails?"""

from pages.components.contingencies.corrective_action import show_corrective_action
from pages.components.contingencies.n_minus_1 import show_n_minus_1
from pages.components.shell.page import open_page
from pages.components.widgets.result_parts import choose_view

_VIEWS = {"N-1": show_n_minus_1, "Corrective action": show_corrective_action}

session = open_page()
_VIEWS[choose_view("Contingencies", list(_VIEWS), {"N-1": "outages", "Corrective action": "emergency"})](session)
