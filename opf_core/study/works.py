"""Works: changes to the network other than a cable or transformer in the place of another."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import model_validator

from opf_core.study.base import Settings, build_year_setting, setting
from opf_core.study.catalogue import Terrain
from opf_core.study.measures import Measure

Place = tuple[str, int]  # a pandapower table, and an index in it

_OPENED = "Lines that are opened with it, by pandapower index, so that the network stays radial."
_STEPS = "Positions above neutral, and as many below."
_DEADBAND = "The tap moves once the voltage is this far from the set-point."
_STEP = "The change of voltage from one position to the next."


def _name(default: str) -> Any:
    return setting(default, "Name", "Names it in results; unique within its plan.", min_length=1)


class Works(Settings):
    """A change to the network. Each kind has a field of `Plan`, and a `WorksKind`."""

    kind: ClassVar[str]  # the name of that field
    refers: ClassVar[dict[str, str]]  # the settings that hold indices, each with its pandapower table

    name: str
    build_year: int | None = build_year_setting()
    cost: float | None = setting(
        None, "Quoted cost", "For all of it, in place of the study's prices.", unit="{currency}", ge=0
    )

    @property
    def places(self) -> tuple[Place, ...]:
        """The elements of the network that it names. The first is the one that it is attached to."""
        return tuple((table, index) for key, table in self.refers.items() for index in _indices(getattr(self, key)))

    def moved(self, index_of: Mapping[Any, int]) -> Self | None:
        """On a network where its places have these indices; none if one of them is missing."""
        if not all(place in index_of for place in self.places):
            return None
        changes: dict[str, Any] = {}
        for key, table in self.refers.items():
            new = tuple(index_of[table, index] for index in _indices(getattr(self, key)))
            changes[key] = new if isinstance(getattr(self, key), tuple) else next(iter(new), None)
        return self.replace(**changes)


def _indices(value: int | tuple[int, ...] | None) -> tuple[int, ...]:
    return value if isinstance(value, tuple) else () if value is None else (value,)


class SourceSetpoint(Works):
    """Another voltage at an external grid, as agreed with the operator upstream."""

    kind = "source_setpoint"
    refers: ClassVar[dict[str, str]] = {"ext_grid": "ext_grid"}

    name: str = _name("Source set-point")
    ext_grid: int = setting(0, "Source", "The pandapower index of the external grid.")
    vm_pu: float = setting(..., "Voltage set-point", "Held at all times.", unit="p.u.", ge=0.8, le=1.2)


class OffLoadTap(Works):
    """Another fixed position of a transformer's tap."""

    kind = "off_load_tap"
    refers: ClassVar[dict[str, str]] = {"trafo": "trafo"}

    name: str = _name("Off-load tap")
    trafo: int = setting(..., "Transformer", "The pandapower index of the transformer.")
    tap_pos: int = setting(
        ..., "Tap position", "On the high-voltage side, a lower one raises the voltage below.", ge=-100, le=100
    )


class OpenPoints(Works):
    """Lines that are opened and closed for good, by their switches or by taking them out of service."""

    kind = "open_points"
    refers: ClassVar[dict[str, str]] = {"open_lines": "line", "close_lines": "line"}

    name: str = _name("Open points")
    open_lines: tuple[int, ...] = setting((), "Lines to open", "By pandapower index.")
    close_lines: tuple[int, ...] = setting((), "Lines to close", "By pandapower index.")

    @model_validator(mode="after")
    def _switches_each_line_once(self) -> Self:
        lines = (*self.open_lines, *self.close_lines)
        if not lines:
            raise ValueError("name a line to open or to close")
        if twice := [line for line in lines if lines.count(line) > 1]:
            raise ValueError(f"line {twice[0]} is listed twice; open it or close it, once")
        return self


class Regulation(Works):
    """A tap changer that follows a voltage in whole steps, whatever the study's controls say."""

    setpoint_pu: float = setting(1.0, "Voltage set-point", "At the regulated bus.", unit="p.u.", ge=0.8, le=1.2)
    deadband_pu: float = setting(0.015, "Dead band", _DEADBAND, unit="p.u.", source="Assumption", gt=0, lt=0.2)
    steps: int = setting(4, "Steps each way", _STEPS, source="Assumption", ge=1, le=16)
    step_percent: float = setting(2.5, "Step", _STEP, unit="%", source="Assumption", ge=0.1, le=5)


class RegulatingTransformer(Regulation):
    """A transformer with an on-load tap changer, which regulates its low-voltage bus."""

    kind = "regulating_transformer"
    refers: ClassVar[dict[str, str]] = {"trafo": "trafo"}

    name: str = _name("Regulating transformer")
    trafo: int = setting(..., "Transformer", "The pandapower index of the transformer that it replaces.")
    std_type: str | None = setting(
        None, "Type", "A transformer of the catalogue. If left out: like the one that it replaces.", min_length=1
    )


class LineRegulator(Regulation):
    """A voltage regulator at the end of a line that is further from the source. It regulates the bus there."""

    kind = "line_regulator"
    refers: ClassVar[dict[str, str]] = {"line": "line"}

    name: str = _name("Line regulator")
    line: int = setting(..., "Line", "The pandapower index of the line.")
    deadband_pu: float = setting(0.01, "Dead band", _DEADBAND, unit="p.u.", source="Assumption", gt=0, lt=0.2)
    steps: int = setting(8, "Steps each way", _STEPS, source="Assumption", ge=1, le=16)
    step_percent: float = setting(1.25, "Step", _STEP, unit="%", source="Assumption", ge=0.1, le=5)
    rating_mva: float | None = setting(
        None, "Rating", "The power that may pass through it. If left out: the line's.", unit="MVA", gt=0
    )


class NewLine(Works):
    """A cable between two buses of one voltage. With a line that is opened, it splits a feeder."""

    kind = "new_line"
    refers: ClassVar[dict[str, str]] = {"from_bus": "bus", "to_bus": "bus", "open_lines": "line"}

    name: str = _name("New line")
    from_bus: int = setting(..., "From bus", "The pandapower index of the bus.")
    to_bus: int = setting(..., "To bus", "The pandapower index of the bus.")
    length_km: float | None = setting(
        None, "Length", "Along its route. If left out, it is estimated from the network.", unit="km", ge=0.001, le=1000
    )
    std_type: str | None = setting(
        None, "Type", "Of the catalogue. If left out: like the strongest line at its ends.", min_length=1
    )
    count: int = setting(1, "Number", "How many cables are laid, side by side.", ge=1, le=Measure.MOST)
    terrain: Terrain | None = setting(None, "Terrain", "Where it is laid. If left out: the study's.")
    open_lines: tuple[int, ...] = setting((), "Lines to open", _OPENED)

    @model_validator(mode="after")
    def _joins_two_buses(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError("a new line needs two different buses")
        return self


class NewStation(Works):
    """A transformer station that feeds a bus from the voltage level above."""

    kind = "new_station"
    refers: ClassVar[dict[str, str]] = {"bus": "bus", "from_bus": "bus", "open_lines": "line"}

    name: str = _name("New station")
    bus: int = setting(..., "Bus", "The pandapower index of the bus that it feeds.")
    from_bus: int | None = setting(
        None,
        "Supplied from",
        "A bus of the level above. If left out: that of the transformer which supplies the bus, or else the upstream "
        "grid.",
    )
    length_km: float | None = setting(
        None,
        "Length of its cable",
        "The cable that connects it to the level above. If left out, it is estimated from the network.",
        unit="km",
        ge=0,
        le=1000,
    )
    std_type: str | None = setting(
        None, "Type", "A transformer of the catalogue. If left out: like the one that supplies the bus.", min_length=1
    )
    rating_mva: float | None = setting(
        None,
        "Rating",
        "Of a transformer without a type. If left out: that of the one which supplies the bus, or else twice the load.",
        unit="MVA",
        gt=0,
    )
    open_lines: tuple[int, ...] = setting((), "Lines to open", _OPENED)

    @model_validator(mode="after")
    def _has_one_rating(self) -> Self:
        if self.std_type and self.rating_mva:
            raise ValueError("a type has its own rating; give std_type or rating_mva, not both")
        return self
