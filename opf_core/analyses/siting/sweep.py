"""What a sweep around a siting answer found."""

from dataclasses import dataclass

import pandas as pd

from opf_core.analyses.siting.answer import NewSites


@dataclass(frozen=True, eq=False)
class Sweep:
    """Each row of `table` is one AC replay of the days that the search uses."""

    name: str  # a key of `sweeps.SWEEPS`
    title: str
    table: pd.DataFrame  # by what is varied: power_mw, energy_mwh, capital, npv, losses_mwh_per_year, within_limits
    sites: NewSites  # those that are varied
    typical_days: int  # how many days stand for the horizon; zero where it is replayed whole
    stacked_years: int = 0  # how many years stand for all; zero where the first does
