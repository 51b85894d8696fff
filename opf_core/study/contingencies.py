"""Which elements may fail, how supply is restored, and which customers come first."""

from typing import Literal, Self

from pydantic import model_validator

from opf_core.study.base import Settings, setting
from opf_core.study.inputs import Limits


class Contingencies(Settings):
    """The outages, and what may be done after one. It holds wherever N-1 is studied or required."""

    lines: tuple[int, ...] = setting(
        (), "Lines that may fail", "By pandapower index. If no line and no transformer is listed: all of both."
    )
    transformers: tuple[int, ...] = setting((), "Transformers that may fail", "With two windings, by pandapower index.")
    switches: Literal["auto", "network", "everywhere"] = setting(
        "auto",
        "Switches",
        "Where lines can be opened: at the network's switches, or at both ends of every line. Auto takes the network's "
        "at each voltage level at which a closed line has one.",
    )
    most_operations: int = setting(
        5, "Most switching steps", "To restore supply, after the fault is isolated.", source="Assumption", ge=0, le=9
    )
    shed_by_bus: bool = setting(
        True, "Shed load by bus", "Any share of a bus's load can be shed. Otherwise load is only switched off."
    )
    min_vm_pu: float | None = setting(
        None, "Lowest voltage after an outage", "If left out: as in the intact network.", unit="p.u.", gt=0, lt=2
    )
    max_vm_pu: float | None = setting(
        None, "Highest voltage after an outage", "If left out: as in the intact network.", unit="p.u.", gt=0, lt=2
    )
    max_loading_percent: float | None = setting(
        None, "Highest loading after an outage", "If left out: as in the intact network.", unit="%", gt=0
    )
    depth: Literal["peak", "full"] | None = setting(
        None,
        "Depth of the N-1 analysis",
        "Full: lines and transformers, each at its worst steps. Peak: lines alone, at the highest demand, with one "
        "tie. If left out: full, unless the study sets no preset, year, scenario, priority or other key of this table.",
    )

    @model_validator(mode="after")
    def _band_is_open(self) -> Self:
        if self.min_vm_pu and self.max_vm_pu and self.min_vm_pu >= self.max_vm_pu:
            raise ValueError("min_vm_pu must lie below max_vm_pu")
        return self

    def limits_over(self, intact: Limits) -> Limits:
        """The limits after an outage."""
        keys = ("min_vm_pu", "max_vm_pu", "max_loading_percent")
        return intact.model_copy(update={key: value for key in keys if (value := getattr(self, key)) is not None})


class Priority(Settings):
    """Customers whose lost load has a value of its own. The load of least value is shed first."""

    name: str = setting(..., "Name", "Such as that of a hospital.", min_length=1)
    buses: tuple[int, ...] = setting((), "Buses", "All load there, also a plan's. By pandapower index.")
    loads: tuple[int, ...] = setting((), "Loads", "By pandapower index. A load's entry wins over that of its bus.")
    value_per_mwh: float = setting(
        50000.0, "Value of lost load", "For each MWh not served.", unit="{currency}/MWh", source="Assumption", ge=0
    )
    critical: bool = setting(True, "Critical", "Whether an island must supply it.")

    @model_validator(mode="after")
    def _names_a_place(self) -> Self:
        if not (self.buses or self.loads):
            raise ValueError(f'"{self.name}" names no bus and no load; give it one')
        return self


def require_distinct(priorities: tuple[Priority, ...]) -> None:
    """A bus or a load has one value."""
    first: dict[str, Priority] = {}
    for each in priorities:
        for place in (*(f"bus {bus}" for bus in each.buses), *(f"load {load}" for load in each.loads)):
            if (other := first.setdefault(place, each)) is not each:
                raise ValueError(f'{place} is in the priorities "{other.name}" and "{each.name}"; keep it in one')
