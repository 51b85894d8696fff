"""What all equipment of a plan shares."""

from typing import ClassVar, NamedTuple

from opf_core.study.base import Settings, build_year_setting, setting


class Size(NamedTuple):
    """The ratings that a piece of equipment has."""

    power_mw: float | None = None
    energy_mwh: float | None = None
    reactive_mvar: float | None = None


class Equipment(Settings):
    """Anything that a plan holds at a bus. Each kind has a field of `Plan`, and a `DeviceKind`."""

    kind: ClassVar[str]  # the name of that field

    name: str
    bus: int
    build_year: int | None = build_year_setting()

    @property
    def size(self) -> Size:
        raise NotImplementedError

    @property
    def size_in_words(self) -> str:
        """What stands for the size of equipment that has no rating."""
        return ""

    @property
    def is_local(self) -> bool:
        """Whether it stops acting when its bus is cut off."""
        return True

    @property
    def units(self) -> int:
        """How many like units it stands for."""
        return 1


class Site(Equipment):
    """Something that a plan builds at a bus."""

    name: str = setting(..., "Name", "Names the site in results; unique within its plan.", min_length=1)
    bus: int = setting(..., "Bus", "The pandapower index of the bus.")
    power_mw: float = setting(..., "Power", "The inverter's rating.", unit="MW", gt=0)

    @property
    def size(self) -> Size:
        return Size(self.power_mw)
