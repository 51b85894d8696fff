"""The switching state and the time for which corrective action and N-1 are studied."""

from datetime import date
from typing import Self

from pydantic import model_validator

from opf_core.study.base import Settings, setting


class Emergency(Settings):
    """What `feederplan emergency` and `feederplan outages` look at. The outages need no switching state."""

    open_lines: tuple[int, ...] = setting((), "Lines to open", "By pandapower index.")
    close_lines: tuple[int, ...] = setting(
        (), "Ties to close", "Lines that are out of service or have an open switch, by pandapower index."
    )
    close_switches: tuple[int, ...] = setting(
        (), "Couplers to close", "Open switches between two buses, by pandapower index."
    )
    plan: str | None = setting(
        None, "Plan", "The plan whose sites, measures and controls are there. If left out: none."
    )
    day: date | None = setting(None, "Day", "If left out: the day of the highest net demand.")
    hour: int | None = setting(None, "Hour", "From 0 to 23. If left out: that of the highest net demand.", ge=0, le=23)
    duration_hours: float = setting(2.0, "Duration", "How long batteries must keep up their power.", unit="h", gt=0)
    lost_load_price_per_mwh: float = setting(
        5000.0,
        "Price of load not served",
        "For load that is cut off, or shed as the last resort.",
        unit="{currency}/MWh",
        source="Assumption",
        ge=0,
    )

    @model_validator(mode="after")
    def _no_line_is_both(self) -> Self:
        for line in sorted(set(self.open_lines) & set(self.close_lines)):
            raise ValueError(f"line {line} is in both open_lines and close_lines; keep it in one")
        return self
