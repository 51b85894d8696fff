"""Which violations a site must resolve: the hard ones. Soft ones have a price, and reported ones have none."""

import numpy as np

from opf_core.feeder import Feeder
from opf_core.opf.formulations.firmness import soft_prices_per_hour
from opf_core.opf.formulations.objective import LOADING_UNIT_PERCENT, VM_UNIT_PU
from opf_core.opf.outcome import Outcome, Violation


def hard_violations(feeder: Feeder, outcome: Outcome) -> list[Violation]:
    controls = outcome.plan.controls or feeder.controls
    firmness = dict.fromkeys(("min_vm_pu", "max_vm_pu"), controls.voltage_limits)
    firmness["max_loading_percent"] = controls.loading_limits

    def is_hard(violation: Violation) -> bool:
        """After an outage, a soft limit is hard too."""
        return firmness.get(violation.limit, "hard") in (("hard", "soft") if violation.outage else ("hard",))

    return list(filter(is_hard, outcome.violations))


def soft_cost(feeder: Feeder, outcome: Outcome) -> float:
    """The cost of soft limits over the horizon, in the study's currency, as the OPF counts it.

    It is the sum over steps and kinds of limit of hours * price * the step's worst violation, which is counted in units
    of `VM_UNIT_PU` or `LOADING_UNIT_PERCENT`.
    """
    prices, limits = soft_prices_per_hour(feeder), feeder.limits
    if not prices.any():
        return 0.0
    vm_pu = outcome.vm_pu.to_numpy()
    excess = (
        (limits.min_vm_pu.to_numpy() - vm_pu) / VM_UNIT_PU,
        (vm_pu - limits.max_vm_pu.to_numpy()) / VM_UNIT_PU,
        (outcome.loading_percent.to_numpy() - limits.max_loading_percent.to_numpy()) / LOADING_UNIT_PERCENT,
    )
    worst = np.array([np.fmax.reduce(each, axis=1, initial=0.0) for each in excess])
    return float(prices @ worst @ outcome.horizon.hours)


def violated_steps(feeder: Feeder, outcome: Outcome) -> list[int]:
    """If a hard limit is violated: a step of each day outside limits, the worst days first."""
    times, step_of_day = outcome.horizon.times, {}
    if violations := hard_violations(feeder, outcome):
        for time in (*(violation.time for violation in violations), *times[outcome.outside_limits]):
            if time.normalize() not in step_of_day:
                step_of_day[time.normalize()] = times.get_loc(time)
    return list(step_of_day.values())
