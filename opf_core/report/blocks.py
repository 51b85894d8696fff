"""What chapters are made of. A block says what is shown, and the renderer how."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import pandas as pd

from opf_core.report.charts.kinds import Chart
from opf_core.report.colours import Stops

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["paragraph", "heading", "note", "warning"] = "paragraph"


@dataclass(frozen=True)
class KeyFigures:
    """A row of large numbers, each as its label, its value and a line below."""

    figures: tuple[tuple[str, str, str], ...]


@dataclass(frozen=True, eq=False)
class Findings:
    """Short paragraphs, each with its title in the margin."""

    texts: dict[str, str]


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    frame: pd.DataFrame  # of formatted text
    note: str = ""
    stressed_row: int | None = None
    align_figures: bool = True


@dataclass(frozen=True)
class Picture:
    title: str
    svg: str
    note: str = ""


@dataclass(frozen=True, eq=False)
class ShadedMap:
    """The network of a result's baseline, with the buses coloured by any figure."""

    title: str
    result: "StudyResult"
    by_bus: pd.Series
    stops: Stops
    legend: str
    note: str = ""


Block = Text | KeyFigures | Findings | Table | Picture | ShadedMap | Chart


@dataclass(frozen=True, eq=False)
class Chapter:
    title: str
    answer: str  # one sentence, set large under the title
    blocks: Sequence[Block]
