"""The Markov chain of one policy: its relative values (policy evaluation) and its stationary distribution.

With P the policy's transition, both are found on the chain Q = I − diag(τ) (I − P). Here τ is the mean stay in a state,
so Q skips the periods in which nothing happens and slow wear takes no more steps than fast. τ is also damped below its
full size, which leaves Q with no period. GMRES then works on a power of Q, so that it need keep few vectors.
"""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise_optimization.arrays import Floats, Indices
from wearwise_optimization.replacement.gmres import gmres
from wearwise_optimization.replacement.grid import StateGrid

_DAMPING = 0.9
"""τ as a share of the mean stay. Any share below 1 makes the chain aperiodic."""
_POWER = 6
"""The k of Q^k. GMRES keeps one vector for so many steps of the chain."""
_LONGEST_STAY = 1e9
"""In periods. It keeps τ finite where nothing wears."""
_MOST_CYCLES = 50
"""Restarts of GMRES."""
_ROUGH_ACCURACY = 0.01
"""From this relative accuracy up, single precision is enough."""
_ROUNDING = 1e-15
"""The rounding error in one step of the chain, as a share of the longest stay."""
_ROUNDING_MARGIN = 50
"""An imbalance within so many times that error has converged."""


@dataclass(frozen=True)
class LongRunDistribution:
    """The long-run distribution over the states, for a machine that starts new."""

    shares: Floats
    """The share of periods spent in each state."""
    steps: Floats
    """The same, but counting a stay in a state once, however long."""
    settled: bool
    """False if the time ran out first."""


class PolicyChain:
    """The Markov chain that `policy`, a decision for each state, makes on the grid."""

    def __init__(self, grid: StateGrid, policy: Indices) -> None:
        self._grid = grid
        self._policy = policy
        idle_stay = 1 / max(grid.transitions.any_drop, 1 / _LONGEST_STAY)
        self._stay: Floats = np.where(grid.sets[policy] == 0, _DAMPING * idle_stay, _DAMPING) * grid.relevant

    def correction(self, excess: Floats, max_change: float, accuracy: float, deadline: float) -> Floats:
        """Return the change d in the relative values that solves d − P d + g = excess, to a relative `accuracy`.

        g is some constant. A multichain policy has classes of different costs, and so no such d. A discount keeps d
        within `max_change`; it shrinks with `excess`, and so vanishes as the optimum comes near.
        """
        periods = self._stay / float(np.linalg.norm(self._stay))
        target = self._stay * excess
        target -= periods * (periods @ target)
        size = float(np.ptp(target)) or 1.0
        discount = max_change / (max_change + size)
        # Single precision is about twice as fast, and enough for a rough step unless some part wears very slowly.
        rough = accuracy >= _ROUGH_ACCURACY and not self._grid.stiff
        precision: type[np.floating[Any]] = np.float32 if rough else np.float64
        stay, rest = (discount * self._stay).astype(precision), (discount * (1 - self._stay)).astype(precision)
        periods, target = periods.astype(precision), (target / size).astype(precision)

        def step(values: Floats) -> Floats:
            after = self._grid.transitions.expect(values).take(self._policy, mode="clip")
            after *= stay
            after += rest * values
            return after

        def apply(values: Floats) -> Floats:
            after = values
            for _ in range(_POWER):
                after = step(after)
            gain = float(values.sum()) / math.sqrt(len(values))  # d is free up to a constant, which can stand for g
            return values - after + gain * periods

        # d = (I + Q + ... + Q^(k − 1)) y turns (I − Q) d into (I − Q^k) y.
        total = solution = gmres(apply, target, accuracy * float(np.linalg.norm(target)), deadline, stiff=not rough)
        for _ in range(_POWER - 1):
            total = solution + step(total)
        return size * total.astype(np.float64)

    def long_run(self, accuracy: float, deadline: float) -> LongRunDistribution:
        """Return the limit of the mean distribution from new. `accuracy` bounds the error in its balance equations."""
        grid, rest = self._grid, 1 - self._stay

        def imbalance(shares: Floats) -> Floats:
            after = shares
            for _ in range(_POWER):
                decisions = np.asarray(np.bincount(self._policy, after * self._stay, grid.size), np.float64)
                after = rest * after
                after += grid.transitions.spread(decisions)
            return shares - after

        # A part that wears far more slowly than the rest shows that much less in the imbalance.
        slowest = min((chance / grid.transitions.any_drop for chance in grid.chances if chance), default=1)
        noise = _ROUNDING * float(self._stay.max())
        tolerance = max(accuracy * slowest / grid.size**0.5, noise)
        steps = self._first_guess()
        for cycle in range(_MOST_CYCLES):
            left = imbalance(steps)
            settled = bool(np.linalg.norm(left) <= max(2 * tolerance, _ROUNDING_MARGIN * noise))
            if settled or (time.perf_counter() > deadline and cycle):
                break
            steps -= gmres(imbalance, left, tolerance, deadline, stiff=grid.stiff)
        steps = np.maximum(steps, 0)
        shares = steps * self._stay
        return LongRunDistribution(shares / shares.sum(), steps / steps.sum(), settled)

    def _first_guess(self) -> Floats:
        """Return the new machine; or the answer itself, where each part goes through its levels independently."""
        grid = self._grid
        independent = grid.problem.dependence == "independent" and all(0 < chance < 1 for chance in grid.chances)
        if not (independent and np.array_equal(self._policy, np.arange(grid.size))):
            return np.eye(1, grid.size).ravel()
        logs = grid.summed(np.append(np.zeros(grid.last), math.log(chance)) for chance in grid.chances)
        steps: Floats = np.exp(logs) / self._stay
        steps /= steps.sum()
        return steps
