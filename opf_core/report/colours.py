"""The colours of the canvas, the charts and the PDF.

Scales run from blue to orange, which colour-blind readers can tell apart. What is outside a limit is much darker
than any colour of a scale, so it also stands out in grey print.
"""

Stops = tuple[tuple[float, str], ...]

INK = "#1b2733"
MUTED = "#66727f"
RULE = "#d9dee4"
ACCENT = "#0b6e6a"
GAIN = "#1a8a72"
COST = "#c8553d"

UNDER_VOLTAGE = "#2d1160"
OVER_VOLTAGE = "#7a0019"
OVERLOAD = OVER_VOLTAGE
LIMIT = "#b3261e"
UNSUPPLIED = "#b8bfc7"

BASELINE_COLOUR = "#8a949e"
SERIES_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")  # Okabe and Ito's palette
# What stands in on a dark page, so that a plan still stands out more than the baseline.
ON_DARK = {ACCENT: "#4fc7bd", BASELINE_COLOUR: "#66727f"}
SITE_COLOURS = {"battery": "#009e73", "pv": "#e69f00"}

_NARROWEST_HALF_BAND_PU = 0.005


def voltage_stops(low_pu: float = 0.9, high_pu: float = 1.1) -> Stops:
    """A scale that is neutral at 1 p.u. and strongest at its two ends, which are usually the limits."""
    below = max(1 - low_pu, _NARROWEST_HALF_BAND_PU)
    above = max(high_pu - 1, _NARROWEST_HALF_BAND_PU)
    return (
        (1 - below, "#2f7fc1"),
        (1 - below / 2, "#94c4e4"),
        (1.0, "#ecebe7"),
        (1 + above / 2, "#f9c182"),
        (1 + above, "#e8791e"),
    )


def loading_stops(limit_percent: float = 100.0) -> Stops:
    return (
        (0.0, "#aab4be"),
        (0.5 * limit_percent, "#8794a1"),
        (0.75 * limit_percent, "#e9b44c"),
        (limit_percent, "#e8641e"),
    )


def series_colour(position: int) -> str:
    """The colour of a study's plan, or of any other series, by its place in the list."""
    return SERIES_COLOURS[position % len(SERIES_COLOURS)]


MORE_IS_BETTER = ("#f7f4c9", "#7fcb9b", "#00624a")
