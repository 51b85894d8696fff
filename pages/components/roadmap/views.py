"""The views of the Roadmap page, each listed once."""

from collections.abc import Callable

from pages.components.options.comparison import show_options
from pages.components.options.open_points import show_open_points
from pages.components.roadmap.future import show_future
from pages.components.roadmap.scenario_editor import show_scenarios
from pages.components.roadmap.what_to_build import show_roadmap
from pages.components.shell.session import Session

# By title, in the order of their buttons. The page opens on the first.
VIEWS: dict[str, Callable[[Session], None]] = {
    "What to build": show_roadmap,
    "Seeing the future": show_future,
    "Scenarios": show_scenarios,
    "Compare the options": show_options,
    "Open points": show_open_points,
}
