"""Which controls move the network most, and which limits cost most. Each is a difference of exact power flows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from opf_core.analyses.flexibility.findings import ControlEffect, LimitEffect
from opf_core.analyses.flexibility.tap_names import transformer_name
from opf_core.devices.taps_and_shunts import discrete_controls_of
from opf_core.feeder import Feeder, feeder_for
from opf_core.opf.details import flow_of
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.study import Method

_MOST_DEVICES = 4  # for active and for reactive power: those that are used most
_EASING = {  # the sign towards more room, how much, and in words
    "min_vm_pu": (-1, 0.005, "0.005 p.u."),
    "max_vm_pu": (1, 0.005, "0.005 p.u."),
    "max_loading_percent": (1, 5.0, "5 points"),
}


def control_effects(feeder: Feeder, outcome: Outcome) -> tuple[ControlEffect, ...]:
    before, effects = flow_of(feeder, outcome), []
    vm_pu = np.abs(before.voltage)
    for control, move, moved in _moves(feeder_for(feeder, outcome.plan), outcome):
        after = flow_of(feeder, moved)
        if after.solved.all():
            change = (np.abs(after.voltage) - vm_pu).ravel()
            losses_mwh = float(outcome.horizon.hours @ (after.losses_mw - before.losses_mw))
            effects.append(ControlEffect(control, move, float(change[np.abs(change).argmax()]), losses_mwh))
    return tuple(sorted(effects, key=lambda effect: -abs(effect.vm_pu)))


def _moves(feeder: Feeder, outcome: Outcome) -> Iterator[tuple[str, str, Outcome]]:
    for control in discrete_controls_of(outcome.plan, feeder):
        table, column = getattr(outcome, control.table).copy(), control.columns[0]
        highest = control.lowest + control.count - 1
        step = -1 if (table[column] == highest).mean() > 0.5 else 1
        table[column] = (table[column] + step).clip(control.lowest, highest)
        name = " and ".join(control.columns)
        if control.table == "tap_pos":
            name = "Tap of " + " and ".join(transformer_name(feeder.network, each) for each in control.columns)
        yield name, "One step up" if step > 0 else "One step down", replace(outcome, **{control.table: table})
    probe = float(f"{feeder.exchange_unit_mw:.1g}")
    for quantity, unit in (("p_mw", "MW"), ("q_mvar", "Mvar")):
        use = getattr(outcome, quantity).abs().sum().astype(float)
        for name in use[use > 1e-6].nlargest(_MOST_DEVICES).index:
            table = getattr(outcome, quantity).copy()
            table[name] += probe
            yield name, f"Feeds in {probe:g} {unit} more", replace(outcome, **{quantity: table})


def limit_effects(feeder: Feeder, outcome: Outcome, method: Method) -> tuple[LimitEffect, ...]:
    """For the kinds of limit that are reached or violated; the one that resolves most hours, then saves most, first."""
    feeder, effects = feeder_for(feeder, outcome.plan), []
    values = {
        "min_vm_pu": outcome.vm_pu.min(),
        "max_vm_pu": outcome.vm_pu.max(),
        "max_loading_percent": outcome.loading_percent.max(),
    }
    names = {str(branch): feeder.network.name_of(branch) for branch in outcome.branches}
    for limit, (sign, amount, words) in _EASING.items():
        bounds = getattr(feeder.limits, limit)
        margin = (sign * (bounds - values[limit])).dropna()
        if margin.empty or margin.min() > amount:
            continue
        eased = replace(feeder, limits=replace(feeder.limits, **{limit: bounds + sign * amount}))
        after, tightest = operate(eased, outcome.plan, method), margin.idxmin()
        place = names.get(tightest) or feeder.network.bus_name(tightest)
        saved, resolved = (
            outcome.costs.total - after.costs.total,
            outcome.hours_outside_limits - after.hours_outside_limits,
        )
        if resolved or margin.min() < 0 or saved > 1e-6 * abs(outcome.costs.total):
            effects.append(LimitEffect(limit, place, words, saved, resolved))
    return tuple(sorted(effects, key=lambda effect: (-effect.hours_mended, -effect.cost_saved)))
