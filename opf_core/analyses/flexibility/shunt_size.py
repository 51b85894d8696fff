"""The size of a shunt at which losses are least."""

from functools import cache

from scipy.optimize import minimize_scalar

from opf_core.analyses.flexibility.findings import BestShunt
from opf_core.errors import InputError, SolveError
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.study import Method, Shunt


def best_shunt(feeder: Feeder, nothing: Outcome, bus: int) -> BestShunt | None:
    """None if no size lowers the losses."""
    size_mva = 100 * feeder.exchange_unit_mw

    @cache
    def operated(mvar: float) -> Outcome | None:
        shunt = Shunt(name=f"Shunt ({feeder.network.bus_name(bus)})", bus=bus, rating_mvar=mvar)
        try:
            return operate(feeder, nothing.plan.replace(shunt=(shunt,)), Method(bound="never"))
        except (SolveError, InputError):
            return None

    def losses_mwh(mvar: float) -> float:
        outcome = operated(float(mvar))
        # Where the power flow has no solution, a penalty that grows with the size leads the search back.
        return outcome.losses_mwh if outcome else (size_mva + abs(mvar)) * nothing.horizon.total_hours

    found = minimize_scalar(losses_mwh, bracket=(0.0, 0.01 * size_mva), options={"xtol": 1e-3, "maxiter": 20})
    best = operated(float(f"{found.x:.3g}"))
    if best is None or best.losses_mwh >= nothing.losses_mwh * (1 - 1e-4) - 1e-9:
        return None
    return BestShunt(best.plan.shunt[0], nothing.losses_mwh - best.losses_mwh, best.hours_outside_limits)
