"""Wear and score over any number of producing periods, in closed form."""

import numpy as np

from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.lifecycle.objective import ObjectivePrices
from wearwise_optimization.lifecycle.problem import WEAR_LIMIT, LifecycleProblem

_MAX_LOG_GROWTH = 230
"""Keeps (1 + slope) ** periods finite; any real wear is far past its limit by then."""
LEAST_RATE = 1e-100
"""Stands for a rate of wear of 0 in a division."""


class WearModel:
    """How the components wear while the machine produces. Slopes must not be negative.

    After k producing periods, wear W has become growth[k] · W + added[k], and the score has risen by price_per_wear[k]
    · W + price_from_new[k].

    Attributes:
        start, rate, slope: Each component's first wear, degradation and degradation slope.
    """

    def __init__(self, problem: LifecycleProblem, prices: ObjectivePrices) -> None:
        self.periods = problem.periods
        self.start = np.array([part.wear for part in problem.components], dtype=float)
        self.rate = np.array([part.degradation for part in problem.components], dtype=float)
        self.slope = np.array([part.degradation_slope for part in problem.components], dtype=float)
        steps = np.arange(problem.periods + 2)
        self.growth: Floats = np.exp(np.minimum(steps[:, None] * np.log1p(self.slope), _MAX_LOG_GROWTH))
        self.added: Floats = sum_before(self.growth) * self.rate
        self.price_per_wear: Floats = sum_before(self.growth) * prices.period_wear
        self.price_from_new: Floats = steps * prices.period + sum_before(self.added) @ prices.period_wear
        self._headroom = np.ascontiguousarray(((self.added[1:] - WEAR_LIMIT) / self.growth[1:]).T)

    def wear(self, wear: Floats, periods: Integers | int) -> Floats:
        """Return each row of `wear` after so many producing periods."""
        return self.growth.take(periods, axis=0) * wear + self.added.take(periods, axis=0)

    def periods_left(self, wear: Floats) -> Integers:
        """Return for how many periods each row of `wear` can produce before a component wears out."""
        left = np.full(len(wear), self.periods)
        for headroom, level in zip(self._headroom, wear.T, strict=True):
            np.minimum(left, headroom.searchsorted(-level, side="right"), out=left)
        return left

    def periods_to_reach(self, shortfall: Floats) -> Floats:
        """Return, for each row of `shortfall`, a number of periods that is sure to add it to every component."""
        return np.asarray(np.ceil((shortfall / np.maximum(self.rate, LEAST_RATE)).max(axis=1)))


def sum_before(values: Floats, axis: int = 0) -> Floats:
    """Return the exclusive prefix sum: at each place along `axis`, the sum of the values before it."""
    sums = np.zeros_like(values)
    np.cumsum(values.swapaxes(0, axis)[:-1], axis=0, out=sums.swapaxes(0, axis)[1:])
    return sums
