"""Draws chart descriptions with matplotlib, as SVG whose text stays text."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Sequence
from math import ceil
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from opf_core.report import colours
from opf_core.report.charts.kinds import Bars, Chart, Heatmap, Line, Lines, Stacks, Timeline, shortened
from opf_core.report.pdf.cells import draw_cells

WIDTH_INCHES = 6.7  # the text's width on the page, so that type is set at its true size
_SHADES = 65  # of a colour scale; odd, so that one lies in its middle
_LEGEND_ROW_INCHES = 0.146
_MOST_ROW_LABELS = 12
_MOST_SECTION_LABELS = 32
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "feederplan",
    "text.parse_math": False,
    "text.color": colours.INK,
    "font.family": "DejaVu Sans",
    "font.size": 7,
    "axes.labelcolor": colours.MUTED,
    "axes.edgecolor": colours.RULE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e9ecf0",
    "grid.linewidth": 0.6,
    "xtick.color": colours.RULE,
    "ytick.color": colours.RULE,
    "xtick.labelcolor": colours.MUTED,
    "ytick.labelcolor": colours.MUTED,
    "legend.frameon": False,
}
_STYLE_LOCK = threading.Lock()  # matplotlib's style is global, and the dashboard serves each visitor in a thread
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_NUMBERS = FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.9f}".rstrip("0").rstrip(".").replace("-", "−"))

Legend = list[tuple[Artist, str]]


def svg_of(draw: Callable[[Axes], Legend], height_inches: float, dpi: int = 150) -> str:
    """Lets `draw` fill a figure in the report's style, and sets the legend that it returns above."""
    with _STYLE_LOCK, mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the typesetter sets the text, with its own fall-back
        figure = Figure(figsize=(WIDTH_INCHES, height_inches), dpi=dpi, layout="constrained")
        if legend := draw(figure.add_subplot()):
            labels = [shortened(label, 44) for _, label in legend]
            columns = max(1, 115 // (max(map(len, labels)) + 8))
            columns = len(labels) if sum(len(label) + 8 for label in labels) < 115 else columns
            figure.legend([handle for handle, _ in legend], labels, loc="outside upper left", ncols=columns)
            figure.set_figheight(height_inches + _LEGEND_ROW_INCHES * (ceil(len(labels) / columns) - 1))
        text = io.StringIO()
        FigureCanvasSVG(figure).print_svg(text, metadata={"Date": None})  # `savefig` would draw it twice
    return _NOT_IN_XML.sub(" ", text.getvalue())


def chart_svg(chart: Chart) -> str:
    match chart:
        case Lines():
            return svg_of(lambda axes: _lines(axes, chart), 2.3 if chart.x_title else 1.7)
        case Bars():
            return svg_of(lambda axes: _bars(axes, chart), 0.7 + 0.16 * len(chart.categories))
        case Stacks():
            return svg_of(lambda axes: _stacks(axes, chart), 2.3)
        case Heatmap(is_any_day=True):
            return svg_of(lambda axes: _heatmap(axes, chart), 0.8 + 0.07 * len(chart.rows))
        case Heatmap():
            return svg_of(lambda axes: _heatmap(axes, chart), 3.6 if chart.sections else 2.2)
        case Timeline():
            return svg_of(lambda axes: _timeline(axes, chart), 0.6 + (0.14 + 0.06 * len(chart.lanes)) * len(chart.rows))


def colour_bar(axes: Axes, stops: colours.Stops, title: str, shrink: float = 1.0) -> dict[str, Any]:
    """Draws the scale beside the axes, and returns the arguments that colour data by it."""
    norm = Normalize(stops[0][0], stops[-1][0])
    cmap = LinearSegmentedColormap.from_list(
        "scale", [(float(norm(value)), colour) for value, colour in stops], _SHADES
    )
    bar = axes.figure.colorbar(mpl.cm.ScalarMappable(norm, cmap), ax=axes, label=title, pad=0.015, shrink=shrink)
    if bar.solids:
        bar.solids.set(rasterized=False, edgecolor="face")
    bar.ax.spines["outline"].set_visible(False)
    return {"cmap": cmap, "norm": norm}


def _lines(axes: Axes, chart: Lines) -> Legend:
    legend = [_line(axes, line) for line in chart.lines]
    legend += _limits(axes.axhline, chart.limits)
    axes.set(xlabel=chart.x_title, ylabel=chart.value_title)
    if chart.shows_zero:
        axes.axhline(0, color=colours.MUTED, linewidth=0.6)
        axes.update_datalim([(0, 0)], updatex=False)
    axes.margins(x=0.005)
    axes.grid(axis="y")
    axes.yaxis.set_major_formatter(_NUMBERS)
    if np.issubdtype(chart.lines[0].x.dtype, np.datetime64):
        _date_axis(axes)
    else:
        whole_numbers = np.issubdtype(chart.lines[0].x.dtype, np.integer)
        axes.xaxis.set_major_locator(MaxNLocator(integer=whole_numbers, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter("{x:.0f}" if chart.is_by_year else _NUMBERS)
    return legend


def _line(axes: Axes, line: Line) -> tuple[Artist, str]:
    if line.band:
        axes.fill_between(line.x, *line.band, color=line.colour, alpha=0.22, linewidth=0)
    (drawn,) = axes.plot(
        line.x,
        line.y,
        color=line.colour,
        linewidth=0.35 if line.fine else 0.8 if line.band else 1.1,
        linestyle="none" if line.dots else (0, (3, 1.5)) if line.dashed else "-",
        marker="." if line.dots else "none",
        drawstyle="steps-post" if line.stepped else "default",
    )
    return drawn, line.name


def _limits(rule: Callable[..., Artist], limits: Sequence[float]) -> Legend:
    drawn = [rule(limit, color=colours.LIMIT, linewidth=0.9, linestyle=":") for limit in limits]
    return [(artist, "Limit") for artist in drawn[:1]]


def _bars(axes: Axes, chart: Bars) -> Legend:
    rows, height = np.arange(len(chart.categories)), 0.76 / (1 if chart.share_rows else len(chart.bars))
    for position, bar in enumerate(chart.bars):
        offset = 0 if chart.share_rows else position * height
        axes.barh(rows - 0.38 + offset, bar.values, height, align="edge", color=bar.colour)
    axes.set_yticks(rows, [shortened(category, 56) for category in chart.categories])
    axes.set(xlabel=chart.value_title, ylim=(len(rows) - 0.4, -0.6))
    axes.grid(axis="x")
    axes.xaxis.set_major_formatter(_NUMBERS)
    return [*((Patch(color=bar.colour), bar.name) for bar in chart.bars), *_limits(axes.axvline, chart.limits)]


def _stacks(axes: Axes, chart: Stacks) -> Legend:
    top, bottom = np.zeros(len(chart.x)), np.zeros(len(chart.x))
    axes.use_sticky_edges = False
    for bar in chart.bars:
        axes.bar(chart.x, bar.values, 0.7, np.where(bar.values >= 0, top, bottom), color=bar.colour)
        top, bottom = top + bar.values.clip(min=0), bottom + bar.values.clip(max=0)
    axes.axhline(0, color=colours.MUTED, linewidth=0.6)
    axes.set(xlabel=chart.x_title, ylabel=chart.value_title, xlim=(chart.x[0] - 0.6, chart.x[-1] + 0.6))
    axes.grid(axis="y")
    axes.xaxis.set_major_locator(MaxNLocator(16, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.yaxis.set_major_formatter(_NUMBERS)
    return [*((Patch(color=bar.colour), bar.name) for bar in chart.bars), *(_line(axes, line) for line in chart.lines)]


def _timeline(axes: Axes, chart: Timeline) -> Legend:
    start = chart.years[0] - 0.5
    if chart.shaded_until:
        axes.axvspan(start, chart.shaded_until + 0.5, color=colours.RULE, alpha=0.45, linewidth=0)
    for lane in chart.lanes:
        for span in lane.spans:
            y = chart.height_of(lane, span)
            axes.plot([span.ordered, span.first], [y, y], color=lane.colour, linewidth=1, linestyle=":")
            axes.plot([span.first, span.last + 0.5], [y, y], color=lane.colour, linewidth=2.4, alpha=0.4)
            axes.plot(span.first, y, "o", color=lane.colour, markersize=4.5)
    axes.set_yticks(range(len(chart.rows)), [shortened(row, 48) for row in chart.rows])
    axes.set_yticks(np.arange(len(chart.rows)) + 0.5, minor=True)
    axes.tick_params(axis="y", which="both", length=0)
    axes.set(xlim=(start, chart.years[-1] + 0.5), ylim=(len(chart.rows) - 0.5, -0.5))
    axes.grid(axis="y", which="minor")
    axes.xaxis.set_major_locator(MaxNLocator(14, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.xaxis.set_major_formatter("{x:.0f}")
    return [(Patch(color=lane.colour), lane.name) for lane in chart.lanes]


def _heatmap(axes: Axes, chart: Heatmap) -> Legend:
    starts = dates.date2num(chart.times)
    width = float(np.median(np.diff(starts))) if len(starts) > 1 else 1 / 24
    scale = colour_bar(axes, chart.stops, chart.value_title)
    pixels = scale["cmap"](scale["norm"](chart.values), bytes=True)
    for mark in chart.marks:
        pixels[mark.cells] = tuple(bytes.fromhex(f"{mark.colour[1:]}ff"))
    draw_cells(axes, pixels, starts[0], width)
    axes.autoscale(False)
    for mark in chart.marks:
        rows, columns = chart.specks(mark)
        axes.scatter(starts[columns] + width / 2, rows, 7, mark.colour, marker="s", linewidths=0)
    every = ceil(len(chart.rows) / _MOST_ROW_LABELS)
    axes.set_yticks(range(0, len(chart.rows), every), chart.rows[::every])
    if ticks := chart.section_ticks(len(chart.rows) / _MOST_SECTION_LABELS):
        axes.set_yticks(list(ticks), list(ticks.values()))
    for section in chart.sections[1:]:
        axes.axhline(section.rows.start - 0.5, color="white", linewidth=0.6)
    axes.set_ylabel(chart.row_title)
    _date_axis(axes)
    if chart.is_any_day:
        axes.set_xticks(starts[::3], [f"{hour:%H:%M}" for hour in dates.num2date(starts[::3])])
    elif width >= 1 and len(starts) <= _MOST_ROW_LABELS:  # columns of whole days have no hours to mark
        axes.set_xticks(starts + width / 2, [f"{day:%d %b}" for day in dates.num2date(starts)])
    return [(Patch(color=mark.colour), mark.name) for mark in chart.marks]


def _date_axis(axes: Axes) -> None:
    locator = dates.AutoDateLocator(minticks=4, maxticks=13)
    formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M"]
    at_zero = ["%Y", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, None, formats, None, at_zero, show_offset=False))
