"""The question "does it hold on each of the three phases?"."""

from opf_core.study.base import Settings, setting


class Unbalanced(Settings):
    """How `feederplan unbalanced` and the view Three phases replay a schedule."""

    typical_values: bool = setting(
        False, "Use typical values", "Where the network lacks zero-sequence data. Each value that is used is stated."
    )
    max_unbalance_percent: float = setting(
        2.0, "Unbalance limit", "Negative- over positive-sequence voltage.", unit="%", source="EN 50160", gt=0, le=100
    )
    tighten: bool = setting(
        False, "Tighten the limits", "Where a phase violates a limit, tighten it there and solve the plan again."
    )
    max_rounds: int = setting(10, "Rounds of tightening", "The most times that a plan is solved again.", ge=1, le=50)
