"""Leaves a device's size to the optimiser. The device itself then stands for the greatest size."""

from dataclasses import dataclass, replace

import cvxpy as cp

from opf_core.devices.model import DeviceModel


@dataclass(frozen=True, eq=False)
class Sizing:
    """Sizes are shares of the greatest power and of the greatest energy."""

    least_shares: tuple[float, float]
    energy_per_power: tuple[float, float]  # the least and the most, in shares
    fixed_capital: float
    capital_at_most: tuple[float, float]  # of the greatest power, and of the greatest energy
    cost_per_capital: float  # over the horizon
    optional: bool = False  # whether being built at all is a decision too
    integer: bool = False

    @property
    def greatest_cost(self) -> float:
        return self.cost_per_capital * (self.fixed_capital + sum(self.capital_at_most))

    def applied(self, model: DeviceModel, power: cp.Expression, energy: cp.Expression | None = None) -> DeviceModel:
        """The device's model with its bounds on size and its cost of capital. PV has no energy.

        With b for being built, each share keeps least b <= share <= b, and capital = fixed b + sum(at_most share), in
        the study's currency. After Zidar et al.; the linear bounds on energy per power are from Grover-Silva 2017.
        """
        built = cp.Variable(boolean=self.integer) if self.optional else cp.Constant(1.0)
        constraints = [built >= 0, built <= 1] if self.optional else []
        capital = self.fixed_capital * built
        shares = {"power_share": power} if energy is None else {"power_share": power, "energy_share": energy}
        for share, least, at_most in zip(shares.values(), self.least_shares, self.capital_at_most, strict=False):
            constraints += _between(share, built, least, 1.0)
            capital = capital + at_most * share
        if energy is not None:
            constraints += _between(energy, power, *self.energy_per_power)
        return replace(
            model,
            constraints=model.constraints + constraints,
            costs=model.costs | {"capital": self.cost_per_capital * capital},
            states=model.states | shares,
            capital=capital,
            built=built,
        )


def _between(value: cp.Expression, unit: cp.Expression, least: float, most: float) -> list[cp.Constraint]:
    if most <= least * (1 + 1e-9):
        return [value == most * unit]
    return [value >= least * unit] + ([value <= most * unit] if most < float("inf") else [])
