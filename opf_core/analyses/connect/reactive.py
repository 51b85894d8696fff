"""A fixed power factor of a request's inverters that makes more of it firm."""

from collections.abc import Mapping

import numpy as np

from opf_core.analyses.connect.findings import Reactive
from opf_core.analyses.connect.firmness import Firm, allowances_of, firm_within, least
from opf_core.analyses.connect.outages import firm_after_outages, shortfalls
from opf_core.analyses.connect.plants import q_per_p
from opf_core.analyses.connect.room import Direction, room_of
from opf_core.analyses.connect.situation import Situation

_POWER_FACTORS = (0.99, 0.98, 0.97, 0.95, 0.93, 0.9, 0.85, 0.8)
_LEAST_GAIN = 0.02  # of the size asked for: less is not worth a clause in the contract
_MOST_CHECKED = 3  # of the factors, over the whole horizon

_Sizes = Mapping[Direction, Firm]


def reactive_setting(situation: Situation, firm: _Sizes, steps: np.ndarray) -> Reactive | None:
    """The highest power factor that makes it firm, or else the one that gains most. `steps` are its hardest.

    With Q = -P tan φ the voltage moves by about P (R - X tan φ) / V, while the current grows by 1 / cos φ.
    """
    lowest = situation.settings.min_power_factor
    if not situation.request.inverter_mw or lowest == 1:
        return None
    few, factors = situation.at(steps), [*(each for each in _POWER_FACTORS if each > lowest), lowest]
    promised = dict.fromkeys(factors, float(len(firm)))  # those below one that suffices are tried only if it fails
    for factor in factors:
        promised[factor] = _share(few, _screened_sizes(_keeping(few, factor)))
        if promised[factor] == len(firm):
            break
    best, needed = None, min(_share(situation, firm) + _LEAST_GAIN, len(firm))
    # The hardest steps can only promise too much, so a factor that falls short on the horizon gives way to the next.
    for factor in sorted(factors, key=lambda each: -promised[each])[:_MOST_CHECKED]:
        if promised[factor] < needed:
            break
        trial = _keeping(situation, factor)
        secure = firm_after_outages(trial)
        sizes = {direction: least(size, secure.get(direction, size)) for direction, size in _intact(trial).items()}
        if (share := _share(situation, sizes)) >= needed:
            mw = {direction: size.mw for direction, size in sizes.items()}
            best = Reactive(factor, mw.get("export"), mw.get("import"), makes_firm=share == len(firm))
            if best.makes_firm:
                break
            needed = min(share + _LEAST_GAIN, len(firm))
    return best


def _keeping(situation: Situation, power_factor: float) -> Situation:
    """What it draws keeps its own power factor, unless a battery draws all of it."""
    request, tan_phi = situation.request, q_per_p(power_factor)
    situation = situation.with_plant(export_q_per_p=-tan_phi)
    return situation if request.rating_mw("load", "charging_hub") else situation.with_plant(import_q_per_p=-tan_phi)


def _intact(situation: Situation) -> dict[Direction, Firm]:
    if situation.passes_rules():
        return {case.direction: firm_within(situation, case, room_of(case)) for case in situation.cases}
    return {each.case.direction: each.firm for each in allowances_of(situation)}


def _screened_sizes(situation: Situation) -> _Sizes:
    """Of the outages, only those count that have stopped the request."""
    sizes = _intact(situation)
    for each in shortfalls(situation, situation.suspects):
        sizes[each.direction] = least(sizes[each.direction], each.firm)
    return sizes


def _share(situation: Situation, sizes: _Sizes) -> float:
    """Of what is asked for, summed over the directions."""
    return sum(firm.mw / situation.asked_mw(direction) for direction, firm in sizes.items())
