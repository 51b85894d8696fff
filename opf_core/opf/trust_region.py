"""The trust region of the sequential convex AC OPF."""

from dataclasses import dataclass, replace

import numpy as np

_LEAST_DAMPING = 0.003  # in the objective's unit for a full move; small beside the cost of the losses that it causes
_GROWTH_AFTER_FAILURE = 10  # more damping makes a better conditioned problem
_GROWTH = 2
_DECAY = 0.7  # slower than the growth, so that an oscillation does not return at once
_REVERSAL_SHARE = 0.3  # a move that takes back more of the last one is an oscillation, and less is convergence
_FREE_ROUNDS = 2  # the first move is long, and the second corrects it, which is no oscillation
_LEAST_SQUARED_MOVE = 1e-6  # keeps the quotient finite at a step that did not move


@dataclass(frozen=True, eq=False)
class TrustRegion:
    """The term `sum_t mu[t] |move[t]|²` in the objective, with the move in per unit of the fleet's size.

    It is a price and no bound, as a bound on the move could leave a battery without any feasible schedule.
    """

    damping: np.ndarray  # mu, for each step
    last_move: np.ndarray  # (channels, steps)

    @classmethod
    def wide(cls, steps: int) -> "TrustRegion":
        return cls(np.zeros(steps), np.zeros((1, steps)))

    def cost(self, move: np.ndarray) -> float:
        return float(self.damping @ _squared(move))

    def after_failure(self) -> "TrustRegion":
        return replace(self, damping=np.maximum(_GROWTH_AFTER_FAILURE * self.damping, _LEAST_DAMPING))

    def after(
        self, move: np.ndarray, error: np.ndarray, is_inaccurate: np.ndarray, collapsed: np.ndarray, number: int
    ) -> "TrustRegion":
        """Tighter at steps that collapsed, or that oscillate and are inaccurate; wider elsewhere.

        `error` is what round `number` underrated each step's cost by. Over the squared move, it is the curvature that
        the linearisation missed, and a tightened step is damped by at least that.
        """
        reverses = (move * self.last_move).sum(axis=0) < -_REVERSAL_SHARE * _squared(self.last_move)
        oscillates = reverses & (number > _FREE_ROUNDS)
        missed_curvature = error / (_squared(move) + _LEAST_SQUARED_MOVE)
        tighter = np.maximum(np.maximum(_GROWTH * self.damping, _LEAST_DAMPING), missed_curvature)
        return TrustRegion(np.where(oscillates & is_inaccurate | collapsed, tighter, _DECAY * self.damping), move)


def _squared(move: np.ndarray) -> np.ndarray:
    return (move**2).sum(axis=0)
