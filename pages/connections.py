"""Connections: may this plant connect, and on which terms?"""

from pages.components.connections.queue import show_queue
from pages.components.connections.rules import show_rules
from pages.components.connections.short_circuit import show_short_circuit
from pages.components.connections.verdicts import show_verdicts
from pages.components.shell.page import open_page
from pages.components.widgets.result_parts import choose_view

VIEWS = {"Verdicts": show_verdicts, "Queue": show_queue, "Rules": show_rules, "Short circuit": show_short_circuit}

session = open_page()
VIEWS[choose_view("Connections", list(VIEWS), {"Verdicts": "connections"})](session)
