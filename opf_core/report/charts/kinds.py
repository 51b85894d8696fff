"""The kinds of chart that both renderers draw. All text is plain, and values are in the unit shown."""

from dataclasses import dataclass

import numpy as np

from opf_core.report.colours import Stops


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    x: np.ndarray  # numbers, or datetime64 on the local clock
    y: np.ndarray  # NaN breaks the line
    colour: str
    dashed: bool = False
    stepped: bool = False  # each value holds until the next
    band: tuple[np.ndarray, np.ndarray] | None = None  # the lowest and highest values that each point stands for
    labels: tuple[str, ...] = ()  # a name for each point, shown under the pointer
    dots: bool = False  # points that are not joined
    fine: bool = False  # thin, for many strands that would run into one blot


@dataclass(frozen=True, eq=False)
class Bar:
    name: str
    values: np.ndarray  # one for each category
    colour: str


@dataclass(frozen=True, eq=False)
class Mark:
    """Cells of a heatmap that are painted over, such as those outside a limit."""

    name: str
    cells: np.ndarray
    colour: str


@dataclass(frozen=True)
class Section:
    """Rows of a heatmap that belong together, such as the buses of a substation."""

    name: str
    rows: range


@dataclass(frozen=True, eq=False, kw_only=True)
class _Titled:
    title: str
    quantity: str  # what the values are, such as "Voltage"
    unit: str
    note: str = ""  # how to read the chart

    @property
    def value_title(self) -> str:
        return f"{self.quantity} ({self.unit})"


@dataclass(frozen=True, eq=False, kw_only=True)
class Lines(_Titled):
    lines: tuple[Line, ...]
    x_title: str = ""  # empty for time
    shows_zero: bool = False  # whether the axis of values must reach zero
    limits: tuple[float, ...] = ()

    @property
    def is_by_year(self) -> bool:
        """Calendar years are written without a mark for the thousands."""
        return self.x_title == "Year"


@dataclass(frozen=True, eq=False, kw_only=True)
class Bars(_Titled):
    """Bars that lie side by side, one row for each category."""

    categories: tuple[str, ...]
    bars: tuple[Bar, ...]
    limits: tuple[float, ...] = ()
    share_rows: bool = False  # for bars that point opposite ways, as in a tornado chart


@dataclass(frozen=True, eq=False, kw_only=True)
class Stacks(_Titled):
    """Columns that are stacked up and down from zero, at whole numbers such as years."""

    x: np.ndarray
    x_title: str
    bars: tuple[Bar, ...]
    lines: tuple[Line, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Heatmap(_Titled):
    values: np.ndarray  # (rows, times), the first row on top
    rows: tuple[str, ...]  # all different
    row_title: str
    times: np.ndarray  # datetime64: the start of each column
    stops: Stops
    marks: tuple[Mark, ...] = ()
    sections: tuple[Section, ...] = ()  # they are ruled off, and named on the axis in place of the rows
    is_any_day: bool = False  # the columns are the hours of a day whose date means nothing

    def section_ticks(self, rows_per_name: float) -> dict[int, str]:
        """Names by their section's middle row. Where two would collide, the larger section keeps its name."""
        ticks: dict[int, str] = {}
        for section in sorted(self.sections, key=lambda section: -len(section.rows)):
            middle = section.rows[len(section.rows) // 2]
            if all(abs(middle - other) >= rows_per_name for other in ticks):
                ticks[middle] = section.name
        return dict(sorted(ticks.items()))

    def specks(self, mark: Mark) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns of a mark whose cells are so few and narrow that each needs a dot to be seen."""
        rows, columns = np.nonzero(mark.cells & (len(self.times) > 100 and mark.cells.sum() <= 60))
        return rows, columns


@dataclass(frozen=True)
class Span:
    """Something on a timeline, with the calendar years in which it is ordered, first serves and last serves."""

    row: int
    ordered: int
    first: int
    last: int
    label: str  # shown under the pointer


@dataclass(frozen=True)
class Lane:
    name: str
    colour: str
    spans: tuple[Span, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Timeline(_Titled):
    """Rows of spans over the years. Each row has room for every lane, the first on top."""

    rows: tuple[str, ...]
    years: range
    lanes: tuple[Lane, ...]
    shaded_until: int | None = None

    def height_of(self, lane: Lane, span: Span) -> float:
        """Downwards, with the middle of each row at its number."""
        return span.row + 0.7 * ((self.lanes.index(lane) + 0.5) / len(self.lanes) - 0.5)


Chart = Lines | Bars | Stacks | Heatmap | Timeline


def shortened(label: str, most: int = 28) -> str:
    """Keeps both ends, where names usually differ."""
    return label if len(label) <= most else f"{label[: most // 2]}…{label[1 - most // 2 :]}"
