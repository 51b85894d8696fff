"""The views of the Contingencies page, each listed once."""

from collections.abc import Callable
from typing import NamedTuple

from pages.components.contingencies.backup import show_backup
from pages.components.contingencies.corrective_action import show_corrective_action
from pages.components.contingencies.n_minus_1 import show_n_minus_1
from pages.components.contingencies.priorities import show_priorities
from pages.components.contingencies.reliability import show_reliability
from pages.components.contingencies.secured import show_secured
from pages.components.shell.session import Session


class View(NamedTuple):
    show: Callable[[Session], None]
    analysis: str | None  # which the year slider is for; empty for the plans' own results, None for no slider


# By title, in the order of their buttons. The page opens on the first.
VIEWS = {
    "N-1": View(show_n_minus_1, "outages"),
    "Corrective action": View(show_corrective_action, "emergency"),
    "Secured schedule": View(show_secured, ""),
    "Backup": View(show_backup, "backup"),
    "Reliability": View(show_reliability, "reliability"),
    "Priorities": View(show_priorities, None),
}
