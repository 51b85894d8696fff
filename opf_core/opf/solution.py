"""What a method hands to the replay."""

from dataclasses import dataclass, field

from opf_core.devices.discrete_control import Positions
from opf_core.devices.fleet import Schedule
from opf_core.opf.outcome import SolveReport
from opf_core.opf.prices import ShadowPrices


@dataclass(frozen=True, eq=False)
class Solution:
    schedule: Schedule
    report: SolveReport
    shadow_prices: ShadowPrices | None = None
    positions: Positions = field(default_factory=Positions)
