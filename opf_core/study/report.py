"""What the PDF looks like, and what is in it."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Literal

from opf_core.study.analyses import CHAPTER_NAMES
from opf_core.study.base import Settings, setting

if TYPE_CHECKING:
    ChapterName = str
else:
    ChapterName = Literal[CHAPTER_NAMES]


class Report(Settings):
    """The PDF's cover, paper and chapters. Nothing here bears on a figure."""

    MOST_YEARS: ClassVar[int] = 10  # each takes about three pages, and a whole year's operation

    title: str = setting("", "Title", "On the cover; if empty, the study's name.", max_length=200)
    author: str = setting("", "Author", "A person, a team or a company, on the cover.", max_length=200)
    date: datetime.date | None = setting(None, "Date", "On the cover; if not set, the day on which the PDF is made.")
    logo: Path | None = setting(None, "Logo", "A PNG or JPEG file, on the cover.")
    paper: Literal["A4", "Letter"] = setting("A4", "Paper", "The size of the pages.")
    leave_out: tuple[ChapterName, ...] = setting(
        (), "Chapters left out", "The summary, the assumptions, the method and the checks are always there."
    )
    years: tuple[int, ...] = setting(
        (),
        "Later years",
        "Calendar years of the study. Each gets a map, voltage heatmaps and loss curves.",
        max_length=MOST_YEARS,
    )
    attach_study: bool = setting(
        True, "Attach the study", "Whoever has the PDF then has the network and the series, and can run the study."
    )
