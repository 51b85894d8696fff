"""A fixed power factor of a request's inverters that makes more of it firm."""

from collections.abc import Mapping

import numpy as np

from opf_core.analyses.connect.findings import Reactive
from opf_core.analyses.connect.firmness import Firm, allowances_of, firm_within, least
from opf_core.analyses.connect.outages import firm_after_outages
from opf_core.analyses.connect.plants import q_per_p
from opf_core.analyses.connect.room import Direction, room_of
from opf_core.analyses.connect.situation import Situation

_POWER_FACTORS = (0.99, 0.98, 0.97, 0.95, 0.93, 0.9, 0.85, 0.8)
_LEAST_GAIN = 0.02  # of the size asked for: less is not worth a clause in the contract


def reactive_setting(situation: Situation, firm: Mapping[Direction, Firm], steps: np.ndarray) -> Reactive | None:
    """The highest power factor that makes it firm, or else the one that gains most. `steps` are its hardest.

    With Q = -P tan φ the voltage moves by about P (R - X tan φ) / V, while the current grows by 1 / cos φ.
    """
    lowest = situation.settings.min_power_factor
    if not situation.request.inverter_mw or lowest == 1:
        return None
    factors = [*(each for each in _POWER_FACTORS if each > lowest), lowest]
    few = situation.at(steps)
    shares = {each: _share(few, _firm_sizes(_keeping(few, each))) for each in factors}
    # The hardest steps can only promise too much, so a factor that fails on the horizon gives way to the next.
    enough = [each for each in factors if shares[each] == len(firm)]
    best: tuple[float, dict[Direction, Firm]] | None = None
    for factor in enough or [max(factors, key=shares.__getitem__)]:
        if shares[factor] < len(firm) and shares[factor] < _share(situation, firm) + _LEAST_GAIN:
            return None
        sizes = _firm_sizes(_keeping(situation, factor))
        if best is None or _share(situation, sizes) > _share(situation, best[1]):
            best = (factor, sizes)
        if _share(situation, sizes) == len(firm):
            break
    assert best
    factor, sizes = best
    makes_firm = _share(situation, sizes) == len(firm)
    if not makes_firm and _share(situation, sizes) < _share(situation, firm) + _LEAST_GAIN:
        return None
    export_mw, import_mw = (sizes[each].mw if each in sizes else None for each in ("export", "import"))  # type: ignore[index]
    return Reactive(factor, export_mw, import_mw, makes_firm)


def _keeping(situation: Situation, power_factor: float) -> Situation:
    """What it draws keeps its own power factor, unless a battery draws all of it."""
    request, tan_phi = situation.request, q_per_p(power_factor)
    situation = situation.with_plant(export_q_per_p=-tan_phi)
    return situation if request.rating_mw("load", "charging_hub") else situation.with_plant(import_q_per_p=-tan_phi)


def _firm_sizes(situation: Situation) -> dict[Direction, Firm]:
    if situation.passes_rules():
        sizes = {case.direction: firm_within(situation, case, room_of(case)) for case in situation.cases}
    else:
        sizes = {each.case.direction: each.firm for each in allowances_of(situation)}
    for direction, secure in firm_after_outages(situation).items():
        sizes[direction] = least(sizes[direction], secure)
    return sizes


def _share(situation: Situation, sizes: Mapping[Direction, Firm]) -> float:
    """Of what is asked for, summed over the directions."""
    return sum(firm.mw / situation.asked_mw(direction) for direction, firm in sizes.items())
