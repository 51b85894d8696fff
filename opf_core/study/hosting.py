"""The question "how much more fits?"."""

from typing import Literal

from opf_core.study.base import Settings, setting


class Hosting(Settings):
    """What `feederplan hosting` and the Hosting capacity page look at."""

    kind: Literal["pv", "load"] = setting(
        "pv", "What is added", "At each bus: PV that follows the `pv` series, or a load that is always on."
    )
    power_factor: float = setting(0.95, "Power factor", "Of a new load, inductive.", gt=0, le=1)
    plan: str | None = setting(None, "Sites of the plan", "A plan whose PV sites are also scaled together.")
    count_measures: bool = setting(
        False, "With its cables and transformers", "Whether that plan's measures count. Its works always do."
    )
    storage_share: float = setting(
        0.25, "Storage power", "Of the PV that fits without storage. A plan's own batteries win.", unit="share", gt=0
    )
    storage_hours: float = setting(4.0, "Storage duration", "Energy over power of that storage.", unit="h", gt=0)
