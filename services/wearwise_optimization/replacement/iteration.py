"""The matrix-free method: policy iteration, with a proof from the Bellman equation.

For any relative values h, with T the Bellman operator, min(Th − h) ≤ optimum ≤ cost of h's greedy policy ≤ max(Th − h)
(Odoni, 1969). So the bounds hold however h was found, and the steps towards it may be inexact.
"""

import time
from dataclasses import dataclass

import numpy as np

from wearwise_optimization.arrays import Floats, Indices
from wearwise_optimization.replacement.chain import Chain
from wearwise_optimization.replacement.grid import Grid

_RELATIVE_GAP = 1e-8
_ROUNDING = 2e-14
"""Of the largest cost or value: the bounds cannot be told apart more finely in double precision."""
_ACCURACY = 0.02
_REACH = 10
"""The most that one step changes a relative value, in costs of the dearest set."""
_PATIENCE = 30
"""After so many stalls the policies may be going round in a circle, which shorter steps break."""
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
    dearest = grid.dearest
    lower, upper, gap, stalls = _full_lives_bound(grid), np.inf, np.inf, 0
    for _ in range(_MOST_ROUNDS):
        if grid.stiff:  # A long stay magnifies rounding error into the states after it. Plain steps take that out.
            for _ in range(2):
                values = grid.best(grid.costs + grid.moves.expect(values))[0]
        values -= values[0]
        worth = grid.costs + grid.moves.expect(values)
        least, policy = grid.best(worth)
        change = np.where(grid.relevant, least - values, least[0])
        lower = max(lower, float(change.min()))
        if change.max() < upper:
            upper, best_policy, best_worth = max(float(change.max()), 0.0), policy, worth
        rounding = _ROUNDING * float(np.clip(np.abs(values[grid.relevant]).max(), dearest, 1000 * dearest))
        proven = upper - lower <= _RELATIVE_GAP * upper + rounding
        if proven or time.perf_counter() > deadline:
            break
        stalls += upper - lower > gap / 2
        gap = upper - lower
        values += _step(grid, policy, change - change[0], stalls, deadline)
    return Optimum(best_policy, best_worth, min(lower, upper), upper, rounding, proven)


def _full_lives_bound(grid: Grid) -> float:
    """No policy beats every part lasting to its last level, at the best discount, on the quickest part's visits."""
    frequencies = np.array([chance / (grid.last + chance) for chance in grid.chances])
    return float(frequencies @ grid.prices.least + frequencies.max() * grid.problem.visit_fee)


def _step(grid: Grid, policy: Indices, excess: Floats, stalls: int, deadline: float) -> Floats:
    """Towards the policy's own values: roughly while that narrows the gap, and more exactly each time it does not."""
    care = 10.0 ** min(max(stalls - 2, 0), 6)
    # With no choice, the chain cannot split, and its values need no limit.
    reach = _REACH * grid.dearest * (care if grid.problem.opportunistic else 1e12)
    step = Chain(grid, policy).correction(excess, reach, _ACCURACY / care, deadline)
    return step / (1 + stalls % 3) if stalls > _PATIENCE else step
