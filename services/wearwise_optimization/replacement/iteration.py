"""The matrix-free method: policy iteration, with a proof from the Bellman equation.

For any relative values h, with T the Bellman operator, min(Th − h) ≤ optimum ≤ cost of h's greedy policy ≤ max(Th − h)
(Odoni, 1969). So the bounds hold however h was found, and the steps towards it may be inexact.
"""

import time
from dataclasses import dataclass

import numpy as np

from wearwise_optimization.arrays import Floats, Indices
from wearwise_optimization.replacement.chain import PolicyChain
from wearwise_optimization.replacement.grid import StateGrid

_RELATIVE_GAP = 1e-8
"""Bounds this near each other prove a policy optimal."""
_ROUNDING = 2e-14
"""The rounding error in the bounds, as a share of the largest cost or value."""
_ACCURACY = 0.02
"""The relative accuracy to which a policy is first evaluated."""
_MAX_CHANGE = 10
"""The most that one step changes a relative value, in costs of the dearest set."""
_PATIENCE = 30
"""A stall is a round that does not halve the gap. After so many, the policies may be cycling."""
_MOST_ROUNDS = 500
_FREE_STALLS = 2
_MOST_DIGITS = 6
"""Each stall after the free ones makes the evaluation one digit more exact, up to so many."""
_UNLIMITED = 1e12
_LARGEST_VALUE = 1000
"""In costs of the dearest set. Larger relative values excuse no more rounding error."""


@dataclass(frozen=True)
class Optimum:
    """The best policy found, with a `lower` and an `upper` bound on the least cost per period."""

    policy: Indices
    q_values: Floats
    """For each decision: its cost, plus the expected relative value of the state that follows."""
    lower: float
    upper: float
    rounding: float
    """A cost per period this small cannot be told from 0."""
    proven: bool


def iterate(grid: StateGrid, deadline: float, start: Floats | None = None) -> Optimum:
    """Return the optimal policy, or the best by `deadline`. `start` gives relative values to begin from."""
    values = np.zeros(grid.size)
    if start is not None:
        values = start - start[0]
    dearest = grid.dearest
    lower, upper, gap, stalls = _full_lives_bound(grid), np.inf, np.inf, 0
    for _ in range(_MOST_ROUNDS):
        if grid.stiff:  # A long stay magnifies rounding error into the states after it. Plain steps take that out.
            for _ in range(2):
                values = grid.best(grid.costs + grid.transitions.expect(values))[0]
        values -= values[0]
        q_values = grid.costs + grid.transitions.expect(values)
        least, policy = grid.best(q_values)
        change = np.where(grid.relevant, least - values, least[0])
        lower = max(lower, float(change.min()))
        if change.max() < upper:
            upper, best_policy, best_q_values = max(float(change.max()), 0.0), policy, q_values
        largest = np.abs(values[grid.relevant]).max()
        rounding = _ROUNDING * float(np.clip(largest, dearest, _LARGEST_VALUE * dearest))
        proven = upper - lower <= _RELATIVE_GAP * upper + rounding
        if proven or time.perf_counter() > deadline:
            break
        stalls += upper - lower > gap / 2
        gap = upper - lower
        values += _step(grid, policy, change - change[0], stalls, deadline)
    return Optimum(best_policy, best_q_values, min(lower, upper), upper, rounding, proven)


def _full_lives_bound(grid: StateGrid) -> float:
    """Return a lower bound: every part lasts to its last level, at the best discount, on the quickest part's visits."""
    frequencies = np.array([chance / (grid.last + chance) for chance in grid.chances])
    return float(frequencies @ grid.set_costs.least + frequencies.max() * grid.problem.visit_fee)


def _step(grid: StateGrid, policy: Indices, excess: Floats, stalls: int, deadline: float) -> Floats:
    """Return a step towards the policy's own values: rough while that narrows the gap, and finer when it does not."""
    refinement = 10.0 ** min(max(stalls - _FREE_STALLS, 0), _MOST_DIGITS)
    # With no choice, the chain cannot split, and its values need no limit.
    max_change = _MAX_CHANGE * grid.dearest * (refinement if grid.problem.opportunistic else _UNLIMITED)
    step = PolicyChain(grid, policy).correction(excess, max_change, _ACCURACY / refinement, deadline)
    if stalls > _PATIENCE:  # Steps of changing length break a cycle.
        return step / (1 + stalls % 3)
    return step
