"""What the value of the resources is worked out for."""

from opf_core.study.base import Settings, setting


class Flexibility(Settings):
    """What the value of the resources is worked out for."""

    plan: str | None = setting(None, "Plan", "Whose resources are compared. If left out: the study's controls.")
    hosting: bool = setting(True, "Find the hosting capacity", "For each case. It takes most of the time.")
    hosting_bus: int | None = setting(None, "Bus for new PV", "By pandapower index. If left out: the weakest bus.")
    shunt_bus: int | None = setting(
        None, "Bus for a new shunt", "By pandapower index. If left out: the bus with the lowest voltage."
    )
