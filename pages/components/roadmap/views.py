"""The views of the Roadmap page, each listed once."""

from collections.abc import Callable

from pages.components.roadmap.future import show_future
from pages.components.roadmap.scenario_editor import show_scenarios
from pages.components.shell.session import Session

# By title, in the order of their buttons. The page opens on the first.
VIEWS: dict[str, Callable[[Session], None]] = {
    "Seeing the future": show_future,
    "Scenarios": show_scenarios,
}
