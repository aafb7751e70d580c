"""The Markov chain of one policy: its relative values and its long-run distribution.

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
from wearwise_optimization.replacement.grid import Grid
from wearwise_optimization.replacement.krylov import gmres

_DAMPING = 0.9
_POWER = 6
_LONGEST_STAY = 1e9
_MOST_CYCLES = 50


@dataclass(frozen=True)
class LongRun:
    """Where a machine that starts new spends its periods."""

    shares: Floats
    """Of each state."""
    steps: Floats
    """The same, but counting a stay in a state once, however long."""
    settled: bool
    """False if the time ran out first."""


class Chain:
    def __init__(self, grid: Grid, policy: Indices) -> None:
        self._grid = grid
        self._policy = policy
        idle_stay = 1 / max(grid.moves.any_drop, 1 / _LONGEST_STAY)
        self._stay: Floats = np.where(grid.sets[policy] == 0, _DAMPING * idle_stay, _DAMPING) * grid.relevant

    def correction(self, excess: Floats, reach: float, accuracy: float, deadline: float) -> Floats:
        """The d with d − P d + g = excess for some constant g, to a relative `accuracy`.

        A policy may split into chains of different costs, and then there is no such d. A discount keeps the answer
        within `reach`; it shrinks with `excess`, and so vanishes as the optimum comes near.
        """
        periods = self._stay / float(np.linalg.norm(self._stay))
        target = self._stay * excess
        target -= periods * (periods @ target)
        size = float(np.ptp(target)) or 1.0
        kept = reach / (reach + size)
        # Single precision is about twice as fast, and enough for a rough step unless some part wears very slowly.
        rough = accuracy >= 0.01 and not self._grid.stiff
        precision: type[np.floating[Any]] = np.float32 if rough else np.float64
        stay, rest = (kept * self._stay).astype(precision), (kept * (1 - self._stay)).astype(precision)
        periods, target = periods.astype(precision), (target / size).astype(precision)

        def step(values: Floats) -> Floats:
            after = self._grid.moves.expect(values).take(self._policy, mode="clip")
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

    def long_run(self, accuracy: float, deadline: float) -> LongRun:
        """The limit of the mean distribution from new. `accuracy` bounds what is left of its imbalance."""
        grid, rest = self._grid, 1 - self._stay

        def imbalance(shares: Floats) -> Floats:
            after = shares
            for _ in range(_POWER):
                decisions = np.asarray(np.bincount(self._policy, after * self._stay, grid.size), np.float64)
                after = rest * after
                after += grid.moves.spread(decisions)
            return shares - after

        # A part that wears far more slowly than the rest shows that much less in the imbalance.
        slowest = min((chance / grid.moves.any_drop for chance in grid.chances if chance), default=1)
        noise = 1e-15 * float(self._stay.max())
        tolerance = max(accuracy * slowest / grid.size**0.5, noise)
        steps = self._first_guess()
        for cycle in range(_MOST_CYCLES):
            left = imbalance(steps)
            settled = bool(np.linalg.norm(left) <= max(2 * tolerance, 50 * noise))
            if settled or (time.perf_counter() > deadline and cycle):
                break
            steps -= gmres(imbalance, left, tolerance, deadline, stiff=grid.stiff)
        steps = np.maximum(steps, 0)
        shares = steps * self._stay
        return LongRun(shares / shares.sum(), steps / steps.sum(), settled)

    def _first_guess(self) -> Floats:
        """The new machine; or the answer itself, where each part goes through its levels regardless of the others."""
        grid = self._grid
        independent = grid.problem.dependence == "independent" and all(0 < chance < 1 for chance in grid.chances)
        if not (independent and np.array_equal(self._policy, np.arange(grid.size))):
            return np.eye(1, grid.size).ravel()
        logs = grid.summed(np.append(np.zeros(grid.last), math.log(chance)) for chance in grid.chances)
        steps: Floats = np.exp(logs) / self._stay
        steps /= steps.sum()
        return steps
