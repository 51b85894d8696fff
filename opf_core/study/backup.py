"""The island that grid-forming batteries supply, and how long it should last."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from opf_core.study.base import Settings, setting

_MOST_HOURS = 14 * 24


class Backup(Settings):
    """What `feederplan backup` looks at. Its plan is that of [emergency], or else the first that can form a grid."""

    from_bus: int | None = setting(
        None,
        "Island from",
        "The island is this bus and all that is supplied through it. If left out: the upstream grid fails.",
        ge=0,
    )
    loads: Literal["critical", "all"] = setting(
        "critical", "Loads to supply", "The critical ones, or all. An island without a critical load supplies all."
    )
    target_hours: float = setting(
        4.0, "Backup wanted", "The result says how often it lasts this long.", unit="h", source="Assumption", gt=0
    )
    longest_hours: float = setting(
        72.0, "Longest outage", "Each outage is followed for this long at most.", unit="h", gt=0, le=_MOST_HOURS
    )
    own_generation: bool = setting(
        True, "Count the network's own generation", "It reconnects to the island, and can be throttled there."
    )
    reserves: tuple[Annotated[float, Field(ge=0, lt=1)], ...] = setting(
        (0.25, 0.5, 0.75),
        "Reserves to compare",
        "Shares of the usable range of the island's batteries. The plan is operated with each, and with none.",
        min_length=1,  # a saved study leaves out an empty list, which would bring the default back
        max_length=10,
    )

    @model_validator(mode="after")
    def _follows_long_enough(self) -> Self:
        if self.target_hours > self.longest_hours:
            raise ValueError(
                f"the backup wanted ({self.target_hours:g} h) is longer than the longest outage "
                f"({self.longest_hours:g} h); lower the first, or raise the second"
            )
        return self
