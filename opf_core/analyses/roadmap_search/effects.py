"""What each option would do to a weighted sum of excesses, as seen from one point."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from opf_core.analyses.roadmap_search.cables import MOST_UNITS, Electrical
from opf_core.analyses.roadmap_search.cuts import Credit, Credits, Cut, Option, Slot, State
from opf_core.analyses.roadmap_search.limits import LOADING, Gradient, Readings, by_branch
from opf_core.analyses.roadmap_search.offers import Offers
from opf_core.analyses.roadmap_search.points import Point
from opf_core.network.limits import LOADING_TOLERANCE_PERCENT
from opf_core.network.model import Element
from opf_core.powerflow.flow import PowerFlow
from opf_core.works.build import elements_with_own_type

FEED_IN_ALLOWANCE = 0.1  # a rise of voltage flattens as it grows, so its tangent understates a remedy by up to this

_ADDITIVE = ("setpoint", "taps", "capacitors")  # what they do hardly depends on what else stands
_NO_EFFECT = 1e-3  # units
_LEAST_SHARE = 0.005  # of a violation: a branch that can do less for it is left out
_SLIGHT_SHARE = 0.05
_WEAKER_BY = MOST_UNITS + 1  # the most by which a battery does more for a voltage once new cables are left out


class Term(NamedTuple):
    gradient: Gradient
    weights: np.ndarray  # on its steps


@dataclass
class _Sum:
    """The change from the point: `unbuilt` with nothing standing, plus the effects of what stands."""

    unbuilt: dict[Slot, float] = field(default_factory=dict)
    effects: dict[Option, float] = field(default_factory=dict)
    needs: list[Option] = field(default_factory=list)

    def cut(self, year: int, value: float, credits: Credits, is_sound: bool) -> Cut:
        constant = value + sum(self.unbuilt.values())
        return Cut(year, constant, self.effects, credits, tuple(self.needs), is_sound=is_sound)


class Effects:
    """Cables and transformers are judged by derivatives, and all other options by operating them."""

    def __init__(self, offers: Offers, readings: Callable[[State, int, float], Readings | None]) -> None:
        self._offers, self._readings = offers, readings
        self.chosen: set[Option] = set()  # at some time; these are tried beside what stands, and the others alone
        self._bearing: set[Element] = set()

    def on_limits(
        self, point: Point, terms: Sequence[Term], value: float, credits: Credits, flow: PowerFlow | None = None
    ) -> list[Cut]:
        """Cuts that equal `value` less the credits at the point. `flow` has batteries and contracts at work.

        A battery does more for a voltage in a weaker grid. So the cut that counts the harm of leaving out a cable
        credits batteries generously, and the one with their true credit counts only the loss of its rating.
        """
        derivatives = [sum(by_branch(each, *term) for term in terms) for each in filter(None, (point.flow, flow))]
        levels = self._unit_levels(point, terms, np.array(derivatives), max(_NO_EFFECT, _LEAST_SHARE * value))
        self._bearing |= {Element(*option.slot) for option in levels}
        allowance = FEED_IN_ALLOWANCE * is_of_feed_in(terms)
        harm = sum(max(level[0], 0.0) for option, level in levels.items() if option.rung == 0)
        cuts = []
        if flow or credits:
            total = _of_units({key: min(z, 0.0) * (1 + allowance) + rated for key, (z, rated) in levels.items()})
            cuts.append(self._with_others(total, point, terms).cut(point.year, value, credits, point.is_predictable))
        if not flow and (not credits or harm > _SLIGHT_SHARE * value):
            total = _of_units({key: z - allowance * abs(z) + rated for key, (z, rated) in levels.items()})
            generous = scaled(credits, _WEAKER_BY)
            cuts.append(self._with_others(total, point, terms).cut(point.year, value, generous, point.is_predictable))
        return cuts

    def on_cost(self, point: Point, term: Term, value: float) -> Cut:
        """What another option saves is taken as if it stood alone, and is not lost where it is left out."""
        levels = self._unit_levels(point, [term], by_branch(point.flow, *term)[None], None)
        total = _of_units({key: level[0] for key, level in levels.items()})
        for option in self._offers.proposals:
            effect = self._change(point, [term], frozenset(), frozenset([option])) or 0.0
            total.effects[option] = max(effect, 0.0) if option in point.state else effect
            if option in point.state:
                total.unbuilt[option.slot] = -total.effects[option]
        return total.cut(point.year, value, {}, is_sound=True)

    def _unit_levels(
        self, point: Point, terms: Sequence[Term], derivatives: np.ndarray, least: float | None
    ) -> dict[Option, tuple[float, float]]:
        """With so many units on a branch, from none: the change through its impedance, and through its rating.

        Of several sets of `derivatives`, the most favourable counts. Without `least`, the branches are those that
        bear on any violation.
        """
        cables, feeder = self._offers.cables, point.feeder
        elements, fixed = feeder.grid.branches.elements, elements_with_own_type(feeder.network, feeder.works)
        rated: dict[Element | None, float] = {}
        for (limit, *_), weights in (term for term in terms if term.gradient.limit.name == LOADING):
            allowed = limit.slope * (limit.bound + LOADING_TOLERANCE_PERCENT)
            rated[limit.element] = rated.get(limit.element, 0.0) + allowed * float(weights.sum())
        standing = {option.slot: option for option in sorted(point.state)}
        most = np.abs(derivatives[:, 0]).max(axis=0)
        rows = [
            row
            for row, element in enumerate(elements)
            if (element in self._bearing if least is None else most[row] > least or element in rated)
            and cables.may_change(element)
            and element not in fixed
            and (element not in standing or self._offers.is_unit(standing[element]))
        ]
        cables.look_up(elements[row] for row in rows)
        levels = {}
        for row, own_share in zip(rows, _own_shares(point, rows), strict=True):
            slot = elements[row]
            now = cables.electrical(slot, *standing[slot][1:]) if slot in standing else cables.electrical(slot)
            counts = range(1, max(MOST_UNITS, standing[slot].rung if slot in standing else 0) + 1)
            for variant, count in [("", 0), *((each, n) for each in cables.variants(slot) for n in counts)]:
                new = cables.electrical(slot, variant, count)
                by_rating = rated[slot] * (1 - min(new.rating / now.rating, 100.0)) if slot in rated else 0.0
                by_impedance = min(
                    _by_impedance(now, new, own_share, *pair) for pair in derivatives[:, :, row].tolist()
                )
                levels[Option(slot, variant, count)] = (by_impedance, by_rating)
        return levels

    def _with_others(self, total: _Sum, point: Point, terms: Sequence[Term]) -> _Sum:
        """A cut holds only while those of the point's options stand that change how others act on it."""
        proposals, state = self._offers.proposals, point.state
        for option in (each for each in sorted(state) if each in proposals):
            if self._offers.is_large and self._is_elsewhere(point, terms, option):
                continue
            harm = self._change(point, terms, state, state - {option})
            if harm is None or (abs(harm) > _NO_EFFECT and proposals[option].kind not in _ADDITIVE):
                total.needs.append(option)
            else:
                total.unbuilt[option.slot], total.effects[option] = harm, -harm
        if any(term.gradient.limit.element in point.feeder.network.added for term in terms):
            return total  # a new element has another index in another plan, so it cannot be followed there
        needed_slots = {option.slot for option in total.needs}
        for option in (each for each in proposals if each not in state and each.slot not in needed_slots):
            effect = self._change(point, terms, frozenset(), frozenset([option]))
            rivals = _in_slot(state, option.slot)
            is_tried_beside = rivals or (option in self.chosen and not self._offers.is_large)
            may_differ = is_tried_beside and (total.needs or proposals[option].kind not in _ADDITIVE)
            if effect is None or (abs(effect) > _NO_EFFECT and may_differ):
                effect = self._change(point, terms, state, state - rivals | {option})
                effect = effect if effect is None else effect - total.unbuilt.get(option.slot, 0.0)
            if effect and abs(effect) > _NO_EFFECT:
                total.effects[option] = effect
        return total

    def _is_elsewhere(self, point: Point, terms: Sequence[Term], option: Option) -> bool:
        """Whether it does nothing to these limits when it stands alone, as on another feeder."""
        if any(term.gradient.limit.element in point.feeder.network.added for term in terms):
            return False
        effect = self._change(point, terms, frozenset(), frozenset([option]))
        return effect is not None and abs(effect) <= _NO_EFFECT

    def _change(self, point: Point, terms: Sequence[Term], old: State, new: State) -> float | None:
        """None if either cannot be operated."""
        before = self._readings(old, point.year, point.power_share)
        after = before and self._readings(new, point.year, point.power_share)
        if before is None or after is None:
            return None
        changes = (
            weights @ (after.excess(each.limit) - before.excess(each.limit))[each.steps] for each, weights in terms
        )
        return float(sum(changes))


def is_of_feed_in(terms: Sequence[Term]) -> bool:
    return bool(sum(gradient.by_node.real.sum(axis=0) @ weights for gradient, weights in terms) > 0)


def scaled(credits: Credits, factor: float) -> Credits:
    return {
        place: {year: Credit(factor * each.per_mw, factor * each.per_mwh) for year, each in by_year.items()}
        for place, by_year in credits.items()
    }


def _in_slot(state: Collection[Option], slot: Slot) -> State:
    return frozenset(option for option in state if option.slot == slot)


def _by_impedance(now: Electrical, new: Electrical, own_share: complex, series: complex, shunt: complex) -> float:
    """s = g / (1 + g k), where the admittance grows by the share g, and k is 1 in a radial network. See `by_branch`."""
    growth = new.admittance / now.admittance - 1
    return (series * growth / (1 + growth * own_share) + shunt * (new.shunt - now.shunt)).real


def _own_shares(point: Point, rows: list[int]) -> list[complex]:
    """Of a current that is fed in at one end of a branch and drawn at the other, the share that takes the branch."""
    if not (point.is_meshed and rows):
        return [1.0] * len(rows)
    grid, columns = point.feeder.grid, np.arange(len(rows))
    start, end, ratio = grid.branches.from_node[rows], grid.branches.to_node[rows], grid.branches.ratio[rows]
    rise = grid.impedance_columns(start) / ratio.conj() - grid.impedance_columns(end)
    return list((rise[start, columns] / ratio - rise[end, columns]) / grid.branches.impedance[rows])


def _of_units(levels: dict[Option, float]) -> _Sum:
    total = _Sum({option.slot: level for option, level in levels.items() if option.rung == 0})
    for option, level in levels.items():
        if option.rung:
            below = levels[option._replace(rung=option.rung - 1)] if option.rung > 1 else total.unbuilt[option.slot]
            total.effects[option] = level - below
    return total
