"""Non-anticipativity: in stacked scenarios, a device has the same set points during the scenario tree's trunk."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import cvxpy as cp
import numpy as np

from opf_core.devices.base import Device, PowerBounds
from opf_core.devices.model import DeviceModel, Operation


@dataclass(frozen=True, eq=False)
class Branched(Device):
    """One device in all scenarios, which does the same in each for the first `trunk` steps."""

    branches: tuple[Device, ...]  # one for each scenario; or one for all, if it can do the same throughout
    scenarios: int
    trunk: int
    set_points: tuple[str, ...]  # the states that are tied, beside reactive power
    existing_solar_mw: np.ndarray | None = None

    @property
    def is_network_only(self) -> bool:
        return self.branches[0].is_network_only

    def model(self) -> DeviceModel:
        models = [branch.model() for branch in self.branches]
        first, constraints = models[0], [constraint for model in models for constraint in model.constraints]
        for model in models[1:]:
            pairs = [(first.states[name], model.states[name]) for name in self.set_points]
            if first.q_mvar is not None and model.q_mvar is not None:
                pairs.append((first.q_mvar, model.q_mvar))
            constraints += [one[: self.trunk] == other[: self.trunk] for one, other in pairs]

        def joined(parts: Sequence[cp.Expression | None]) -> cp.Expression:
            return cp.hstack(list(parts) * self._repeats)

        return DeviceModel(
            p_mw=joined([model.p_mw for model in models]),
            q_mvar=None if first.q_mvar is None else joined([model.q_mvar for model in models]),
            constraints=constraints,
            costs={name: sum((model.costs[name] for model in models[1:]), cost) for name, cost in first.costs.items()},
            states={name: joined([model.states[name] for model in models]) for name in first.states},
            tie_break_mwh=sum((model.tie_break_mwh for model in models), cp.Constant(0)),
            needs_solar_mw=None if first.needs_solar_mw is None else joined([each.needs_solar_mw for each in models]),
            existing_solar_mw=self.existing_solar_mw,
        )

    def reach(self) -> PowerBounds:
        return PowerBounds(*np.tile(np.hstack([branch.reach() for branch in self.branches]), self._repeats))

    def unmanaged_mw(self) -> np.ndarray:
        return np.tile(np.concatenate([branch.unmanaged_mw() for branch in self.branches]), self._repeats)

    def is_possible(self, operation: Operation) -> bool:
        return all(branch.is_possible(self._part(operation, at)) for at, branch in enumerate(self.branches))

    def revised(self, operation: Operation, *, last_chance: bool) -> Self:
        branches = (
            branch.revised(self._part(operation, at), last_chance=last_chance)
            for at, branch in enumerate(self.branches)
        )
        return replace(self, branches=tuple(branches))

    @property
    def _repeats(self) -> int:
        return self.scenarios // len(self.branches)

    def _part(self, operation: Operation, scenario: int) -> Operation:
        states = {name: np.split(state, self.scenarios)[scenario] for name, state in operation.states.items()}
        return Operation(np.split(operation.power_mva, self.scenarios)[scenario], {}, states)
