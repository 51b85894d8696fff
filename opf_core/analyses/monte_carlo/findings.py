"""What the plans did in the Monte Carlo years, and the figures that sum it up."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from opf_core.economics.cash_flows import NO_MONEY


@dataclass(frozen=True, eq=False)
class MonteCarloResult:
    """Tables by Monte Carlo year have a row for each that was solved. The options are the baseline, then the plans.

    Options go by position, since a plan may be named as the baseline is.
    """

    names: tuple[str, ...]  # of the options
    draws: pd.DataFrame  # by Monte Carlo year: the fields of `Draw`, and pv_kwh_per_kw
    npv: pd.DataFrame  # by Monte Carlo year and option; the baseline's is zero
    first_breach_year: pd.DataFrame  # the same, from 1; NaN where the limits hold in all years appraised
    hours_outside_limits: pd.DataFrame  # the same, over the horizon of the first year
    day_counts: pd.DataFrame  # of the study's series, by season and weather
    probabilities: pd.DataFrame  # with which days were drawn, by season and weather
    on_typical_days: bool
    failures: dict[int, str]  # the cause, for each Monte Carlo year that could not be solved
    scenarios: pd.Series  # by Monte Carlo year: the name of the study's scenario that it lies in
    # These two are laid out as `npv`, where reinforcement is counted; NaN where no cables or transformers suffice.
    still_to_spend: pd.DataFrame | None = None  # the present cost of those that hold the limits in all years
    npv_reinforced: pd.DataFrame | None = None  # the NPV without deferral, less that cost
    # These are laid out as `npv` too. The hours and the energy are over the horizon of the first year.
    hours_under_control: pd.DataFrame = field(default_factory=pd.DataFrame)
    needs_control: pd.DataFrame = field(default_factory=pd.DataFrame)  # in the first or in a later sample year
    curtailed_mwh_by_cause: dict[str, pd.DataFrame] = field(default_factory=dict)

    @cached_property
    def regret(self) -> pd.DataFrame:
        """By year and option: regret = the highest NPV of any option in that Monte Carlo year - the option's own NPV.

        In the study's currency. Where reinforcement is counted, each NPV is less what the option must still spend,
        and an option that nothing makes hold its limits has NaN.
        """
        npv = self.npv if self.npv_reinforced is None else self.npv_reinforced
        return npv.rsub(npv.max(axis=1), axis=0)

    @cached_property
    def by_option(self) -> pd.DataFrame:
        """The statistics of each option. P10 is the NPV below which a tenth of the Monte Carlo years lie."""
        # A Monte Carlo year that no option can hold does not tell them apart. Any other gap leaves the figure unknown.
        regret = self.regret.dropna(how="all")
        spending = (
            {}
            if self.still_to_spend is None
            else {"still_to_spend_mean": self.still_to_spend.loc[regret.index].mean(skipna=False)}
        )
        return pd.DataFrame(
            {
                "name": self.names,
                "npv_mean": self.npv.mean(),
                **{f"npv_p{part}": self.npv.quantile(part / 100) for part in (10, 50, 90)},
                "chance_of_loss": (self.npv < -NO_MONEY).mean(),
                "chance_of_breach": self.first_breach_year.notna().mean(),
                "chance_of_breach_in_first_year": (self.first_breach_year == 1).mean(),
                "chance_of_being_best": (self.regret <= NO_MONEY).mean(),
                "regret_mean": regret.mean(skipna=False),
                "regret_max": regret.max(skipna=False),
                **spending,
                "chance_of_needing_control": self.needs_control.mean(),
                "hours_under_control_mean": self.hours_under_control.mean(),
                **{f"curtailed_{cause}_mwh_mean": mwh.mean() for cause, mwh in self.curtailed_mwh_by_cause.items()},
            }
        )

    @property
    def safest_plan(self) -> int:
        """The position of the plan that violates a limit least often; of equals, the one with the highest mean NPV."""
        order = ["chance_of_breach", "chance_of_breach_in_first_year", "npv_mean"]
        return int(self.by_option.iloc[1:].sort_values(order, ascending=[True, True, False]).index[0])
