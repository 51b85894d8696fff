"""The question "may this plant connect?"."""

from opf_core.study.base import Settings, setting
from opf_core.study.faults import Faults
from opf_core.study.rules import Rules


class Connections(Settings):
    """How `feederplan connect` and the Connections page judge every request."""

    n_minus_1: bool = setting(
        False, "Require N-1", "Whether firm means after any single outage too, once supply is restored by switching."
    )
    least_share: float = setting(
        0.5,
        "Least offer",
        "A smaller or a flexible connection is offered if it gives this much of the power or the energy asked for.",
        unit="share",
        source="Assumption",
        gt=0,
        le=1,
    )
    min_power_factor: float = setting(
        0.9, "Lowest power factor", "That inverters may be asked to keep.", source="Assumption", ge=0.7, le=1
    )
    works: bool = setting(True, "Search for works", "The cheapest cables and transformers that make a request firm.")
    other_buses: int = setting(3, "Other buses", "How many of the nearest buses with room are named.", ge=0, le=10)
    rules: Rules = Rules()
    faults: Faults = Faults()
