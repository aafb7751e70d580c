"""The matrix-free method: policy iteration, with a proof from the Bellman equation.

For any relative values h, with T the Bellman operator, min(Th − h) ≤ optimum ≤ cost of h's greedy policy ≤ max(Th − h)
(Odoni, 1969). So the bounds hold however h was found, and the steps towards it may be inexact.
"""

import time
from dataclasses import dataclass

import numpy as np

from wearwise_optimization.replacement.chain import Chain
from wearwise_optimization.replacement.grid import Grid
from wearwise_optimization.replacement.sets import Floats, Indices

_RELATIVE_GAP = 1e-8
_ROUNDING = 2e-14
"""Of the dearest set's cost: the bounds cannot be told apart more finely in double precision."""
_ACCURACY = 0.02
_REACH = 10
"""The most that one step changes a relative value, in costs of the dearest set."""
_MOST_ROUNDS = 500


@dataclass(frozen=True)
class Optimum:
    policy: Indices
    worth: Floats
    """Of each decision: its cost, plus the relative value of what follows."""
    lower: float
    upper: float
    rounding: float
    """A cost per period this small cannot be told from 0."""
    proven: bool


def iterate(grid: Grid, deadline: float, start: Floats | None = None) -> Optimum:
    """The best policy, from the relative values `start` if there are any."""
    values = np.zeros(grid.size) if start is None else start - start[0]
    dearest = float(grid.prices.cost.max())
    lower, upper, gap, stalls = 0.0, np.inf, np.inf, 0
    for _ in range(_MOST_ROUNDS):
        worth = grid.costs + grid.moves.expect(values)
        least, policy = grid.best(worth)
        change = np.where(grid.relevant, least - values, least[0] - values[0])
        low, high = float(change.min()), float(change.max())
        lower = max(lower, low)
        if high < upper:
            upper, best_policy, best_worth = max(high, 0.0), policy, worth
        proven = upper - lower <= _RELATIVE_GAP * upper + _ROUNDING * dearest
        if proven or time.perf_counter() > deadline:
            break
        # Rough steps are the quickest while they narrow the gap. When they stop doing so, slow wear is being missed.
        stalls = stalls + 1 if upper - lower > gap / 2 else 0
        gap = upper - lower
        accuracy = max(_ACCURACY / 10 ** max(0, min(stalls, 9) - 1), 1e-7)
        step = Chain(grid, policy).correction(change - change[0], _REACH * dearest, accuracy, deadline)
        values = values + step / (1 if stalls < 4 else 1 + stalls % 4)  # short steps break a cycle of policies
        values -= values[0]
    return Optimum(best_policy, best_worth, min(lower, upper), upper, _ROUNDING * dearest, proven)
