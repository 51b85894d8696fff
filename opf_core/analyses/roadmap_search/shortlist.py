"""What enters the programme: options that the cuts speak for, in the years in which they do."""

from collections import Counter
from collections.abc import Collection, Sequence
from math import inf

from opf_core.analyses.roadmap_search.cuts import Cut, Option, Place, Slot
from opf_core.analyses.roadmap_search.trials import Trials

_ALL_UP_TO = 150  # options; of more, only the best for their price are kept
_COVER = 2.0  # times what a cut lacks: this much is on offer
_LEAST_FOR_A_CUT = 4
_VARIANTS_FOR_A_CUT = 2  # on one branch
_POOR = 0.02  # of the best relief for the price
_BEARS = 0.2  # of the greatest credit of a cut: a place with less is not sized for it
_ROOM = 1.5  # times the greatest need, as a limit is not linear in the power


def shortlist(all_trials: Sequence[Trials], kinds: Collection[str], *, is_wide: bool = False) -> list[Option]:
    """With each unit, those below it."""
    offers = all_trials[0].offers
    cuts = [cut for trials in all_trials for cut in trials.cuts]
    helpful = {
        option
        for cut in cuts
        for option, effect in cut.effects.items()
        if effect < 0 and offers.kind_of(option) in kinds
    }
    if len(helpful) > _ALL_UP_TO:
        best = (_best_units(all_trials[0], cut, helpful, inf if is_wide else _COVER) for cut in cuts)
        helpful = {option for option in helpful if not offers.is_unit(option)}.union(*best)
    return sorted({option._replace(rung=rung) for option in helpful for rung in range(1, option.rung + 1)})


def _best_units(trials: Trials, cut: Cut, helpful: set[Option], cover: float) -> list[Option]:
    if cut.constant <= 0:
        return []
    scores: dict[Option, float] = {}
    reliefs: dict[Option, float] = {}
    for option in (each for each in cut.effects if each in helpful and trials.offers.is_unit(each)):
        below = reliefs.get(option._replace(rung=option.rung - 1), 0.0)
        reliefs[option] = min(below - cut.effects[option], cut.constant)
        if reliefs[option] > below:
            scores[option] = (reliefs[option] - below) / max(trials.prices.of_option(option).capital, 1.0)
    kept: list[Option] = []
    variants: Counter[Slot] = Counter()
    covered: dict[Slot, float] = {}
    for option in sorted(scores, key=lambda each: -scores[each]):
        if len(kept) >= _LEAST_FOR_A_CUT and sum(covered.values()) >= cover * cut.constant:
            break
        is_first = option.rung == 1
        suffices = covered.get(option.slot, 0.0) < cut.constant <= reliefs[option]
        if suffices or (variants[option.slot] < _VARIANTS_FOR_A_CUT if is_first else option._replace(rung=1) in kept):
            kept.append(option)
            variants[option.slot] += is_first
            covered[option.slot] = max(covered.get(option.slot, 0.0), reliefs[option])
    # Where one branch alone can end a violation, what the others add to the cover is not worth its variables.
    best = max(scores.values(), default=0.0)
    return [option for option in kept if scores[option] > _POOR * best or cover == inf]


def useful_years(trials: Trials) -> dict[Slot, set[int]]:
    """The years in which a slot bears on a violation, or in which an option's saved losses pay for building it early.

    A purchase in any other year costs no less than one in the next.
    """
    years: dict[Slot, set[int]] = {}
    for cut in trials.cuts:
        for slot in {option.slot for option in cut.effects}:
            years.setdefault(slot, set()).add(cut.year)
    for cut in trials.cost_cuts:
        for option, effect in cut.effects.items():
            if option.rung == 1 and option.slot in years and cut.year not in years[option.slot]:
                present = [*trials.prices.of_option(option).present, 0.0]
                if present[cut.year] - present[cut.year + 1] + effect < 0:
                    years[option.slot].add(cut.year)
    return years


def greatest_needs(trials: Trials) -> dict[Place, dict[int, float]]:
    """By place and year, a power in MW beyond which a battery or contract there is of no use to the network."""
    needs: dict[Place, dict[int, float]] = {}
    for cut in trials.cuts:
        credits = {place: cut.credit(place, cut.year) for place in cut.credits}
        most = max((credit.per_mw for credit in credits.values()), default=0.0)
        if cut.constant > 0 and not any(credit.per_mwh for credit in credits.values()):
            for place in (place for place, credit in credits.items() if credit.per_mw > _BEARS * most):
                by_year = needs.setdefault(place, {})
                by_year[cut.year] = max(by_year.get(cut.year, 0.0), _ROOM * cut.constant / credits[place].per_mw)
    return needs
