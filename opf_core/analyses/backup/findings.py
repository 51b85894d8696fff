"""The results of the backup analysis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from opf_core.analyses.islands.balance import End
from opf_core.network.model import Network
from opf_core.series.horizon import Horizon
from opf_core.study.backup import Backup

_SAME_HOURS = 1e-4  # the solver's noise in a state of charge must not decide whether a target is met


@dataclass(frozen=True, eq=False)
class BackupHours:
    """For an outage that starts at each step."""

    horizon: Horizon
    hours: np.ndarray  # until the loads first lose supply, and at most the longest outage that is followed
    end: np.ndarray  # why, as an `End`

    @property
    def shortest(self) -> float:
        return float(self.hours.min())

    @property
    def worst_start(self) -> pd.Timestamp:
        return self.horizon.times[self.hours.argmin()]

    @property
    def median(self) -> float:
        return float(np.quantile(self.hours, 0.5, weights=self.horizon.hours, method="inverted_cdf"))

    def share_lasting(self, hours: float) -> float:
        return self._share(self.hours >= hours - _SAME_HOURS)

    def share_ending_by(self, end: End) -> float:
        return self._share(self.end == end)

    def _share(self, starts: np.ndarray) -> float:
        return float(self.horizon.hours[starts].sum() / self.horizon.total_hours)


@dataclass(frozen=True, eq=False)
class IslandBackup:
    batteries: tuple[str, ...]  # the first holds the voltage
    left_out: tuple[str, ...]  # further batteries that are not counted
    load_buses: tuple[int, ...]
    serves_all: bool  # all its loads, or only the critical ones
    peak_load_mw: float
    peak_generation_mw: float
    backup: BackupHours


@dataclass(frozen=True, eq=False)
class ReserveCase:
    """The plan operated with one reserve in the islands' batteries."""

    reserve: float  # of their usable range together
    reserve_mwh: float
    is_planned: bool  # whether it is the plan's own
    cost_per_year: float  # of operation, beyond that with no reserve
    hours_outside_limits: float  # of the intact network, over the horizon
    backup: BackupHours


@dataclass(frozen=True, eq=False)
class BackupResult:
    plan_name: str
    settings: Backup
    network: Network  # with what the plan builds
    islands: tuple[IslandBackup, ...]
    unreached_buses: tuple[int, ...]  # that are cut off with loads that should be supplied, and lie in no island
    reserves: tuple[ReserveCase, ...]  # rising from none

    @property
    def planned(self) -> ReserveCase:
        return next(each for each in self.reserves if each.is_planned)

    @property
    def backup(self) -> BackupHours:
        """Under the plan's own reserve, until the first island goes dark."""
        return self.planned.backup
