"""Draws chart descriptions with Plotly, and tables of formatted text."""

from collections.abc import Iterable
from html import escape

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from opf_core.report import colours
from opf_core.report.charts.kinds import Bars, Chart, Heatmap, Line, Lines, Stacks, Timeline, shortened
from opf_core.report.numbers import NOTHING
from opf_core.report.tables import is_numeric
from pages.components.shell.text import plain
from pages.components.widgets.sortable import sortable

_CONFIG = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]]}
_LIMIT_LINE = {"color": colours.LIMIT, "width": 1.5, "dash": "dot"}
_MARK_EDGE = {"color": colours.RULE, "width": 0.5}  # so that its key shows on a dark page
_X_FORMATS = {False: {"tickformat": ",", "hoverformat": ",.4~r"}, True: {"tickformat": "d", "hoverformat": "d"}}
_DATE_AXIS = {
    "hoverformat": "%a %-d %b %Y, %H:%M",
    "tickformatstops": [
        {"dtickrange": [None, 86_399_999], "value": "%H:%M\n%-d %b %Y"},
        {"dtickrange": [86_400_000, 28 * 86_400_000], "value": "%-d %b\n%Y"},
        {"dtickrange": [28 * 86_400_000, None], "value": "%b\n%Y"},
    ],
}
_MOST_ROWS_IN_VIEW = 32
_LONGEST_UNBROKEN_CELL = 16  # a name or a short phrase, which reads badly on two lines
_MOST_SECTION_LABELS = 32
_TABLE_STYLE = """<style>
.feederplan-table { overflow-x: auto; }
.feederplan-table table { width: 100%; border-collapse: collapse; font-size: 0.93rem; }
.feederplan-table :is(th, td) { padding: 0.35rem 0.5rem; text-align: left; border-bottom: 1px solid #80808030; }
.feederplan-table th { font-weight: 600; vertical-align: bottom; border-bottom-color: #80808090; }
.feederplan-table .figure { text-align: right; font-variant-numeric: tabular-nums; }
.feederplan-table td:is(.figure, .short) { white-space: nowrap; }
</style>"""


def show_chart(chart: Chart, *, key: str, height: int = 330) -> None:
    with st.container(gap=None):
        st.html(_theme_style())
        st.markdown(f"**{plain(chart.title)}**")
        st.plotly_chart(figure_of(chart), key=key, height=height, config=_CONFIG, alt=chart.title)
        if chart.note:
            st.caption(plain(chart.note))


def _theme_style() -> str:
    """The browser picks the colours, since the theme can change without a run of the page."""
    rules = (
        f'.stPlotlyChart path[style*="{part}: rgb{tuple(bytes.fromhex(light[1:]))}"] '
        f"{{ {part}: light-dark({light}, {dark}) !important; }}"
        for light, dark in colours.ON_DARK.items()
        for part in ("stroke", "fill")
    )
    return f"<style>{' '.join(rules)}</style>"


def show_table(table: pd.DataFrame) -> None:
    """A short table in full; a long one in a grid that scrolls, sorts and searches. Neither reads Markdown."""
    if len(table) > _MOST_ROWS_IN_VIEW:
        grid = sortable(table)
        st.dataframe(grid.table, hide_index=True, column_config=grid.column_config, placeholder=NOTHING)
        return
    figures = [is_numeric(table, name) for name in table]

    def row(tag: str, cells: Iterable[object]) -> str:
        tagged = (_cell(tag, str(cell), is_figure) for is_figure, cell in zip(figures, cells, strict=True))
        return f"<tr>{''.join(tagged)}</tr>"

    rows = row("th", table.columns) + "".join(row("td", cells) for cells in table.to_numpy())
    st.html(f'<div class="feederplan-table">{_TABLE_STYLE}<table>{rows}</table></div>')


def _cell(tag: str, text: str, is_figure: bool) -> str:
    kind = ' class="figure"' if is_figure else ' class="short"' if len(text) <= _LONGEST_UNBROKEN_CELL else ""
    return f"<{tag}{kind}>{escape(text)}</{tag}>"


def figure_of(chart: Chart) -> go.Figure:
    figure = go.Figure(
        layout={
            "margin": {"l": 64, "r": 0, "t": 34, "b": 0},
            "showlegend": True,
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
            "hoverlabel": {"namelength": -1},
        }
    )
    match chart:
        case Lines():
            _lines(figure, chart)
        case Bars():
            _bars(figure, chart)
        case Stacks():
            _stacks(figure, chart)
        case Heatmap():
            _heatmap(figure, chart)
        case Timeline():
            _timeline(figure, chart)
    return figure


def _text(text: str) -> str:
    """Plotly reads tags in its text, and fields in `%{...}`."""
    return escape(text, quote=False).replace("%{", "%&#123;")


def _name(name: str) -> str:
    return _text(shortened(name, 60))


def _lines(figure: go.Figure, chart: Lines) -> None:
    for line in chart.lines:
        _line(figure, line, chart.unit)
    for position, limit in enumerate(chart.limits):
        figure.add_hline(limit, line=_LIMIT_LINE, name="Limit", showlegend=position == 0)
    over_time = np.issubdtype(chart.lines[0].x.dtype, np.datetime64)
    figure.update_layout(
        xaxis=_DATE_AXIS if over_time else {"title": _text(chart.x_title), **_X_FORMATS[chart.is_by_year]},
        yaxis={
            "title": _text(chart.value_title),
            "exponentformat": "none",
            "rangemode": "tozero" if chart.shows_zero else "normal",
        },
        hovermode="closest" if chart.lines[0].labels or chart.lines[-1].dots else "x unified",
    )
    if chart.is_by_year:  # or the last year's label would be cut off
        years = np.concatenate([line.x for line in chart.lines])
        figure.update_xaxes(range=[years.min() - 0.4, years.max() + 0.4])


def _line(figure: go.Figure, line: Line, unit: str) -> None:
    shared = {"x": line.x, "name": _name(line.name), "legendgroup": str(len(figure.data))}
    hover = f"%{{y:,.4~r}} {_text(unit)}"
    if line.band:
        edge = {"mode": "lines", "line_width": 0, "showlegend": False, "hoverinfo": "skip", **shared}
        figure.add_scatter(y=line.band[0], **edge)
        figure.add_scatter(y=line.band[1], fill="tonexty", fillcolor=_faded(line.colour), **edge)
        hover += " (%{customdata[0]:,.4~r} to %{customdata[1]:,.4~r})"
    figure.add_scatter(
        y=line.y,
        mode="markers" if line.dots else "lines",
        marker={"color": line.colour, "size": 5},
        line={
            "color": line.colour,
            "width": 0.8 if line.fine else 1.4 if line.band else 2,
            "dash": "5px,3px" if line.dashed else "solid",
            "shape": "hv" if line.stepped else "linear",
        },
        customdata=np.column_stack(line.band) if line.band else None,
        text=[_text(label) for label in line.labels] or None,
        hovertemplate=f"%{{text}}: {hover}" if line.labels else hover,
        **shared,
    )


def _faded(colour: str) -> str:
    return "rgba({}, {}, {}, 0.22)".format(*bytes.fromhex(colour[1:]))


def _bars(figure: go.Figure, chart: Bars) -> None:
    categories, hover = [_text(name) for name in chart.categories], f"%{{y}}: %{{x:,.4~r}} {_text(chart.unit)}"
    for bar in chart.bars:
        figure.add_bar(
            y=categories,
            x=bar.values,
            name=_name(bar.name),
            orientation="h",
            marker_color=bar.colour,
            hovertemplate=hover,
        )
    for position, limit in enumerate(chart.limits):
        figure.add_vline(limit, line=_LIMIT_LINE, name="Limit", showlegend=position == 0)
    figure.update_layout(
        barmode="overlay" if chart.share_rows else "group",
        xaxis={"title": _text(chart.value_title), "showgrid": True, "exponentformat": "none"},
        yaxis={"type": "category", "autorange": "reversed"},
    )


def _stacks(figure: go.Figure, chart: Stacks) -> None:
    hover = f"%{{y:,.4~r}} {_text(chart.unit)}"
    for bar in chart.bars:
        figure.add_bar(x=chart.x, y=bar.values, name=_name(bar.name), marker_color=bar.colour, hovertemplate=hover)
    for line in chart.lines:
        _line(figure, line, chart.unit)
    figure.update_layout(
        barmode="relative",
        hovermode="x unified",
        xaxis={"title": _text(chart.x_title), "dtick": 1 if len(chart.x) <= 26 else 5},
        yaxis={"title": _text(chart.value_title), "tickformat": ","},
    )


def _timeline(figure: go.Figure, chart: Timeline) -> None:
    for lane in chart.lanes:
        shared = {"name": _name(lane.name), "legendgroup": str(len(figure.data))}
        heights = [chart.height_of(lane, span) for span in lane.spans]
        strokes = (
            ([(span.ordered, span.first) for span in lane.spans], {"color": lane.colour, "dash": "dot", "width": 2}),
            ([(span.first, span.last + 0.5) for span in lane.spans], {"color": _faded(lane.colour), "width": 8}),
        )
        for ends, line in strokes:
            x, y = [at for pair in ends for at in (*pair, None)], [at for each in heights for at in (each, each, None)]
            figure.add_scatter(x=x, y=y, mode="lines", line=line, showlegend=False, hoverinfo="skip", **shared)
        figure.add_scatter(  # with no spans it still gives the lane its place in the legend
            x=[float(span.first) for span in lane.spans] or [np.nan],
            y=heights or [np.nan],
            mode="markers",
            marker={"color": lane.colour, "size": 11},
            text=[_text(span.label) for span in lane.spans],
            hovertemplate="%{text}",
            **shared,
        )
    start, rows = chart.years[0] - 0.5, range(len(chart.rows))
    if chart.shaded_until:
        figure.add_vrect(start, chart.shaded_until + 0.5, fillcolor=_faded(colours.BASELINE_COLOUR), line_width=0)
    for row in rows:
        figure.add_hline(row + 0.5, line={"color": _faded(colours.BASELINE_COLOUR), "width": 1})
    figure.update_xaxes(range=[start, chart.years[-1] + 0.5], tickformat="d", dtick=1 if len(chart.years) <= 26 else 5)
    figure.update_yaxes(
        range=[len(rows) - 0.5, -0.5],
        tickvals=list(rows),
        ticktext=[_name(row) for row in chart.rows],
        showgrid=False,
        zeroline=False,
    )


def _heatmap(figure: go.Figure, chart: Heatmap) -> None:
    low, high = chart.stops[0][0], chart.stops[-1][0]
    cells = {"x": chart.times, "y": [_text(row) for row in chart.rows]}
    figure.add_heatmap(
        z=chart.values.astype(np.float32),
        zmin=low,
        zmax=high,
        colorscale=[((value - low) / (high - low), colour) for value, colour in chart.stops],
        colorbar={
            "title": {"text": _text(chart.value_title), "side": "right"},
            "thickness": 12,
            "outlinewidth": 0,
            "nticks": 8,
        },
        hovertemplate=f"%{{y}}<br>%{{x}}<br>%{{z:.4f}} {_text(chart.unit)}<extra></extra>",
        hoverongaps=False,
        **cells,
    )
    for mark in chart.marks:
        figure.add_heatmap(
            z=mark.cells.astype(np.uint8),
            zmin=0,
            zmax=1,
            colorscale=[(0, "rgba(0, 0, 0, 0)"), (1, mark.colour)],
            showscale=False,
            hoverinfo="skip",
            **cells,
        )
        rows, columns = chart.specks(mark)
        figure.add_scatter(  # with no specks it still gives the mark its place in the legend
            x=chart.times[columns] if len(rows) else [None],
            y=[_text(chart.rows[row]) for row in rows] if len(rows) else [None],
            mode="markers",
            marker={"symbol": "square", "size": 7, "color": mark.colour, "line": _MARK_EDGE},
            name=_name(mark.name),
            hoverinfo="skip",
        )
    figure.update_layout(
        xaxis={"type": "date", "range": _time_range(chart.times), **_DATE_AXIS},
        yaxis={
            "title": _text(chart.row_title),
            "type": "category",
            "range": [len(chart.rows) - 0.5, -0.5],
            "nticks": 13,
        },
        legend={"itemsizing": "constant", "itemclick": False, "itemdoubleclick": False},
    )
    if chart.is_any_day:
        figure.layout.xaxis.tickformatstops = ()
        figure.update_xaxes(tickformat="%H:%M", hoverformat="%H:%M")
    if ticks := chart.section_ticks(len(chart.rows) / _MOST_SECTION_LABELS):
        figure.update_yaxes(tickvals=list(ticks), ticktext=[_text(name) for name in ticks.values()], tickfont_size=11)
    for section in chart.sections[1:]:
        figure.add_hline(section.rows.start - 0.5, line={"color": "white", "width": 1})


def _time_range(times: np.ndarray) -> list[pd.Timestamp]:
    """To the outer edges of the cells, which Plotly centres on their times."""
    half = pd.Timedelta(times[1] - times[0] if len(times) > 1 else "1h") / 2
    return [pd.Timestamp(times[0]) - half, pd.Timestamp(times[-1]) + half]
