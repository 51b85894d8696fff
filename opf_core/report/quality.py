"""How good a schedule is, in sentences and tables: its gap to the lower bound, and the methods side by side."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from opf_core.report import wording
from opf_core.report.numbers import NOTHING, figure, percent
from opf_core.report.tables import balanced_time_outside

if TYPE_CHECKING:
    from opf_core.opf.outcome import Outcome, SolveReport

METHODS_NOTE = (
    "Cost is that of operation over the horizon, from the AC power flow of each method's schedule; it may be low "
    "because limits are violated. An error is what the method's own model says, less what the AC power flow finds."
)


def describe_bound(solve: SolveReport, currency: str) -> str:
    """Empty where no bound was tried."""
    if solve.lower_bound is None or solve.gap is None:
        return solve.bound_note
    share = solve.gap_share_of_saving
    of_saving = "" if share is None else f" ({'under 0.1 %' if share < 0.001 else percent(share)} of its saving)"
    return (
        f"No schedule that holds the limits can cost less than {_amount(solve.lower_bound, currency)} over the "
        f"horizon, so this one is at most {_amount(solve.gap, currency)} from the best{of_saving}. {solve.bound_note}"
    ).strip()


def describe_quality(solve: SolveReport, currency: str) -> str:
    """How a schedule was found, with its errors and its gap."""
    parts = [wording.describe_solve(solve)]
    if (error := solve.model_cost_error) is not None and abs(error) >= 0.005:
        side = "high" if error > 0 else "low"
        parts.append(f"The method's own estimate of the cost is {_amount(abs(error), currency)} too {side}.")
    return " ".join(filter(None, [*parts, describe_bound(solve, currency)]))


def method_table(outcomes: Sequence[Outcome], currency: str) -> pd.DataFrame:
    """One plan, as several methods operate it."""
    rows = []
    for outcome in outcomes:
        solve = outcome.solve
        rows.append(
            (
                wording.METHOD_TITLES[solve.method],
                {None: NOTHING, True: "Yes", False: "No"}[solve.relaxation_exact],
                _amount(outcome.costs.total, currency),
                balanced_time_outside(outcome),
                NOTHING if solve.model_vm_error_pu is None else f"{solve.model_vm_error_pu:.4f} p.u.",
                NOTHING if solve.model_cost_error is None else _amount(solve.model_cost_error, currency),
            )
        )
    columns = ["Method", "Exact", "Cost", "Outside limits", "Worst voltage error", "Cost error"]
    return pd.DataFrame(rows, columns=columns)


def _amount(value: float, currency: str) -> str:
    """Finer than other money, since methods differ in the last digits."""
    return f"{figure(round(value, 0 if abs(value) >= 100 else 2), 12)} {currency}"
