"""The reliability of a network under one plan."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class PlanReliability:
    """Expected values for a year. The indices are those of IEEE 1366, weighted by customers."""

    name: str
    # By bus: name, customers, interruptions_per_year, hours_per_year, energy_not_supplied_mwh and cost_per_year.
    by_bus: pd.DataFrame
    # By element, or "upstream", the dearest first: name, failures_per_year, repair_hours, customers_interrupted, saifi,
    # saidi_hours, energy_not_supplied_mwh, restored_by_ties_mwh, supplied_by_islands_mwh and cost_per_year.
    by_outage: pd.DataFrame
    cost_of_planned_loads: float  # the part of the cost that falls on loads which the plan itself connects
    customers_source: str

    @property
    def customers(self) -> float:
        return float(self.by_bus["customers"].sum())

    @property
    def saifi(self) -> float:
        """Interruptions of the mean customer."""
        return self.total("saifi")

    @property
    def saidi_hours(self) -> float:
        """The time for which the mean customer is without supply."""
        return self.total("saidi_hours")

    @property
    def caidi_hours(self) -> float | None:
        """The length of the mean interruption."""
        return self.saidi_hours / self.saifi if self.saifi else None

    @property
    def energy_not_supplied_mwh(self) -> float:
        return self.total("energy_not_supplied_mwh")

    @property
    def cost_per_year(self) -> float:
        """The energy not supplied, at each load's value of lost load."""
        return self.total("cost_per_year")

    def total(self, column: str) -> float:
        return float(self.by_outage[column].sum())

    def cost_avoided(self, baseline: "PlanReliability") -> float:
        """For the customers that the baseline has too."""
        return baseline.cost_per_year - (self.cost_per_year - self.cost_of_planned_loads)
