"""The firm size of a request after any single outage."""

from opf_core.analyses.connect.firmness import Firm
from opf_core.analyses.connect.room import Direction
from opf_core.analyses.connect.situation import Situation
from opf_core.connection_rules.checks import Check
from opf_core.errors import InputError


def firm_after_outages(situation: Situation) -> dict[Direction, Firm]:
    """Empty unless N-1 is required."""
    if situation.requires_n_minus_1:
        raise InputError("N-1 cannot be required of a connection request.")
    return {}


def holds_after_outages(situation: Situation) -> bool:
    return all(firm.bottleneck is None for firm in firm_after_outages(situation).values())


def outage_check(situation: Situation, direction: Direction, firm: Firm) -> Check:
    asked_mw = situation.asked_mw(direction)
    return Check(f"n_minus_1_{direction}", f"N-1, {direction}", asked_mw, firm.mw, "MW", firm.bottleneck is None)
