"""What all sites share."""

from typing import ClassVar

from opf_core.study.base import Settings, setting


class Site(Settings):
    """Something that a plan builds at a bus."""

    kind: ClassVar[str]

    name: str = setting(..., "Name", "Names the site in results; unique within its plan.", min_length=1)
    bus: int = setting(..., "Bus", "The pandapower index of the bus.")
    power_mw: float = setting(..., "Power", "The inverter's rating.", unit="MW", gt=0)
