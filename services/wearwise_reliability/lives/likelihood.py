"""The Weibull likelihood of lives with right censoring and late entry.

With shape β, scale η and n failures, each life watched from age `entry` until age `time`,

    ℓ = n ln β − n β ln η + (β − 1) Σ_failures ln time − H,    H = Σ_lives (time/η)^β − (entry/η)^β.

H is the number of failures to be expected.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

Z_90 = 1.6448536269514722
LEVEL_DROP = Z_90**2 / 2
"""How far a log-likelihood is below its peak at the ends of a 90% interval."""

MAX_LOG = 200.0
"""A logarithm is capped at this before it is exponentiated, so that nothing overflows."""

_SHORTEST_WATCH = 1e-9
"""As a share of the age. A shorter one would be lost in rounding."""


class TimeAtRisk(NamedTuple):
    """The time at risk, as one shape weighs it."""

    shape: float
    log_total: float
    """ln Σ (time^β − entry^β)."""
    mean: float
    variance: float
    """Of the log of the age at which the expected failures fall."""

    def expected_failures(self, log_scale: float) -> float:
        """H, at this ln η."""
        return math.exp(min(self.log_total - self.shape * log_scale, MAX_LOG))

    def log_scale_for(self, failures: float) -> float:
        """The ln η at which H is so many `failures`."""
        return (self.log_total - math.log(failures)) / self.shape

    def leverage(self, log_scale: float) -> float:
        """∂ ln H / ∂ ln β."""
        return 1 + self.shape * (self.mean - log_scale)


class CensoredLives:
    """Lives reduced to what the likelihood needs. They are sorted, so their order does not even change a rounding."""

    def __init__(self, time: ArrayLike, event: ArrayLike, entry: ArrayLike) -> None:
        ends, starts = np.asarray(time, dtype=float), np.asarray(entry, dtype=float)
        watched = ends - starts > _SHORTEST_WATCH * ends
        self.log_failure_ages: Floats = np.log(np.sort(ends[np.asarray(event, dtype=bool) & (ends > 0)]))
        """A failure at age 0 has no place in a Weibull life, and is left out."""
        self.failures = len(self.log_failure_ages)
        log_ends = np.log(np.sort(ends[watched]))
        log_starts = np.log(np.sort(starts[watched & (starts > 0)]))
        self.watched = len(log_ends)
        self.log_oldest = float(log_ends[-1]) if self.watched else 0.0
        # Ages are relative to the oldest, so that no power of them overflows.
        self._log_ages = np.concatenate([log_ends, log_starts]) - self.log_oldest
        signs = np.repeat([1.0, -1.0], [len(log_ends), len(log_starts)])
        self._moments = np.stack([signs, signs * self._log_ages, signs * self._log_ages**2])

    def log_totals(self, shapes: Floats) -> Floats:
        """ln Σ (time^β − entry^β) for each shape. Needs at least one life that was watched for some time."""
        totals = np.array([self._moments[0] @ np.exp(shape * self._log_ages) for shape in shapes.tolist()])
        return np.asarray(np.log(np.maximum(totals, 1e-300)) + shapes * self.log_oldest)

    def at_risk(self, shape: float) -> TimeAtRisk:
        """The time at risk under one shape. Needs at least one life that was watched for some time."""
        total, first, second = (self._moments @ np.exp(shape * self._log_ages)).tolist()
        mean = first / total
        variance = max(second / total - mean**2 + 1 / shape**2, 0.0)
        return TimeAtRisk(
            shape, math.log(total) + shape * self.log_oldest, mean - 1 / shape + self.log_oldest, variance
        )
