"""The weighted objective, as prices on periods, wear and operations."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwise_optimization.arrays import Flags, Floats
from wearwise_optimization.lifecycle.problem import LifecycleProblem, Weights

_ROUNDING = 1e-12


@dataclass(frozen=True)
class ObjectivePrices:
    """The coefficients of the score, which a plan minimises. With W the wear of each component,

    score = Σ over producing periods (period + period_wear · W) + Σ operations + end + end_wear · W at retirement.
    """

    period: float
    period_wear: Floats
    operations: Floats
    end: float
    end_wear: Floats

    @classmethod
    def of(cls, problem: LifecycleProblem, weights: Weights) -> Self:
        """Return the coefficients of the problem's four objectives, summed by these weights."""
        parts = problem.components
        new = np.array([weights.waste * part.waste_new - weights.cost * part.salvage_new for part in parts])
        worn = np.array([weights.waste * part.waste_worn - weights.cost * part.salvage_worn for part in parts])
        earned = weights.cost * problem.revenue + weights.lifespan
        return cls(
            period=weights.resources * sum(part.resources_new for part in parts) - earned,
            period_wear=weights.resources * np.array([part.resources_worn - part.resources_new for part in parts]),
            operations=np.array(
                [
                    weights.resources * each.resources + weights.waste * each.waste + weights.cost * each.cost
                    for each in problem.operations
                ]
            ),
            end=float(new.sum()),
            end_wear=worn - new,
        )

    @property
    def wear_pays(self) -> Flags:
        """The components for which more wear can lower the score."""
        return (self.period_wear < 0) | (self.end_wear < 0)

    def ideal(self, lifespan: int) -> float:
        """Return a score that no plan of at most `lifespan` producing periods beats: no upkeep, and the best wear."""
        period = self.period + np.minimum(self.period_wear, 0).sum()
        return float(lifespan * min(period, 0) + self.end + np.minimum(self.end_wear, 0).sum())

    def size(self, periods: int) -> float:
        """Return the scale of the terms that a score is summed from."""
        each_period = abs(self.period) + np.abs(self.period_wear).sum()
        return float(periods * each_period + abs(self.end) + np.abs(self.end_wear).sum())

    def tolerance(self, periods: int) -> float:
        """Return the difference within which two scores are equal but for rounding."""
        return _ROUNDING * self.size(periods)
