"""A part's life from its assumed figures and the fleet's history: the mode of a Bayesian posterior.

The priors on ln scale and ln shape are hyperbolic: normal near the assumed figure, but with a pull that levels off
far from it. So one failure cannot overturn an assumption, and many do, however wrong it was.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearwise.messages.health import Basis, Life, LifeEstimate
from wearwise_reliability.lives.likelihood import LEVEL_DROP, Z_90, Exposure, Floats, Lives
from wearwise_reliability.lives.roots import falling_root, interval_end

SCALE_SPREAD = 0.7
"""How far an assumed scale is taken to be off, as a standard deviation of its log."""
SCALE_PULL_FAILURES = 1.5
"""The assumed scale never pulls harder than this many failures would."""
SHAPE_SPREAD = 0.5
SHAPE_PULL = 3.0
"""The steepest slope of the log prior on ln shape."""
EARLIEST_FAILURE = 0.05
"""Of n failures, none is taken as earlier than this share of the assumed scale, over n². A lone faulty spare is thus
not read as proof that the part does not wear out."""
LEARNED_FAILURES = 10

_LOG_SHAPES = (math.log(0.2), math.log(20))
_WIDEST_SHAPE_REACH = math.log(10)
_LOG_SCALE_REACH = math.log(1e6)


class _Prior(NamedTuple):
    """ln density = −pull √(w² + (x − centre)²), where w = pull spread²."""

    centre: float
    spread: float
    pull: float

    def log_density(self, x: float) -> float:
        return -self.pull * math.hypot(self.pull * self.spread**2, x - self.centre)

    def slopes(self, x: float) -> tuple[float, float]:
        width = self.pull * self.spread**2
        distance = math.hypot(width, x - self.centre)
        return -self.pull * (x - self.centre) / distance, -self.pull * width**2 / distance**3


def estimate(
    name: str, prior: Life, time: ArrayLike, event: ArrayLike, entry: ArrayLike, *, fixed_shape: bool = False
) -> LifeEstimate:
    """The life of a part whose spells were watched from age `entry` until age `time`, and failed where `event`.

    With no time at risk it is exactly `prior`. Otherwise it has three significant digits, so that it changes only
    when it has really moved. With `fixed_shape` only the scale learns.
    """
    lives = Lives(time if fixed_shape else _not_too_early(time, event, prior), event, entry)
    failures = int(np.count_nonzero(event))
    life, share = prior, 1.0
    shape_reach = 0.0 if fixed_shape else Z_90 * SHAPE_SPREAD
    below = above = Z_90 * SCALE_SPREAD
    if lives.watched:
        posterior = _Posterior(lives, prior, fixed_shape)
        exposure, log_scale = posterior.mode()
        shape = prior.shape if fixed_shape else _rounded(exposure.shape)
        life = Life(shape=shape, scale_hours=_rounded(math.exp(log_scale)))
        shape_reach = posterior.shape_reach(exposure, log_scale)
        below, above = posterior.scale_reach(exposure, log_scale, shape_reach)
        share = round(posterior.assumed_share(exposure, log_scale), 2)
    return LifeEstimate(
        name=name,
        life=life,
        shape_interval=_interval(life.shape, shape_reach, shape_reach),
        scale_interval_hours=_interval(life.scale_hours, below, above),
        failures=failures,
        assumed_share=share,
        basis=_basis(failures, share),
    )


def _not_too_early(time: ArrayLike, event: ArrayLike, prior: Life) -> Floats:
    ages = np.asarray(time, dtype=float)
    failed = np.asarray(event, dtype=bool) & (ages > 0)
    earliest = EARLIEST_FAILURE * prior.scale_hours / max(int(np.count_nonzero(failed)), 1) ** 2
    return np.where(failed & (ages < earliest), earliest, ages)


class _Posterior:
    """The log posterior over a = ln scale and b = ln shape."""

    def __init__(self, lives: Lives, prior: Life, fixed_shape: bool) -> None:
        self._lives = lives
        self._fixed_shape = fixed_shape
        self._scale = _Prior(math.log(prior.scale_hours), SCALE_SPREAD, SCALE_PULL_FAILURES * max(prior.shape, 1))
        self._shape = _Prior(math.log(prior.shape), SHAPE_SPREAD, SHAPE_PULL)
        self._sum_log_ages = float(lives.log_failure_ages.sum())

    def mode(self) -> tuple[Exposure, float]:
        b = self._shape.centre
        if not self._fixed_shape:
            b = falling_root(self._profile_slopes, b, *_LOG_SHAPES)
        exposure = self._lives.exposure(math.exp(b))
        return exposure, self._best_log_scale(exposure)

    def shape_reach(self, exposure: Exposure, a: float) -> float:
        """Half the 90% interval of b, by Laplace's approximation at the mode."""
        prior_aa, prior_bb = -self._scale.slopes(a)[1], -self._shape.slopes(math.log(exposure.shape))[1]
        variance = self._variances(exposure, a, exposure.expected_failures(a), prior_aa, prior_bb)[1]
        return min(Z_90 * math.sqrt(variance), _WIDEST_SHAPE_REACH)

    def scale_reach(self, exposure: Exposure, a: float, shape_reach: float) -> tuple[float, float]:
        """How far the 90% interval of a reaches below and above the mode. With few parts failed it is lopsided.

        On each side, the doubt at the best shape is added in squares to the shift that an end of the shape's own
        interval would cause.
        """
        failures, shape = self._lives.failures, exposure.shape

        def hill(x: float) -> tuple[float, float]:
            expected = exposure.expected_failures(x)
            height = self._scale.log_density(x) - failures * shape * (x - a) - expected
            return height, self._scale.slopes(x)[0] + shape * (expected - failures)

        level, guess = hill(a)[0] - LEVEL_DROP, Z_90 / shape / math.sqrt(failures + 1)
        low, high = (interval_end(hill, level, a, guess, a + side * _LOG_SCALE_REACH) for side in (-1, 1))
        shifts = [0.0]
        if shape_reach:
            ends = (self._lives.exposure(shape * math.exp(side * shape_reach)) for side in (-1, 1))
            shifts += [self._best_log_scale(end) - a for end in ends]
        return math.hypot(low - a, min(shifts)), math.hypot(high - a, max(shifts))

    def assumed_share(self, exposure: Exposure, a: float) -> float:
        """The share of the prior's variance that the data leave, averaged over what is learned."""
        failures = max(exposure.expected_failures(a), self._lives.failures)
        of_scale, of_shape = self._variances(exposure, a, failures, SCALE_SPREAD**-2, SHAPE_SPREAD**-2)
        return (of_scale / SCALE_SPREAD**2 + of_shape / SHAPE_SPREAD**2) / (1 if self._fixed_shape else 2)

    def _variances(
        self, exposure: Exposure, a: float, weight: float, prior_aa: float, prior_bb: float
    ) -> tuple[float, float]:
        """The diagonal of the inverse of the Fisher information in `weight` failures plus the prior's precision."""
        shape, leverage = exposure.shape, exposure.leverage(a)
        aa = weight * shape**2 + prior_aa
        if self._fixed_shape:
            return 1 / aa, 0.0
        bb_at_mean_age = weight * shape**2 * exposure.variance + prior_bb
        determinant = aa * bb_at_mean_age + prior_aa * weight * leverage**2
        return (bb_at_mean_age + weight * leverage**2) / determinant, aa / determinant

    def _best_log_scale(self, exposure: Exposure) -> float:
        failures, shape, centre = self._lives.failures, exposure.shape, self._scale.centre

        def slopes(a: float) -> tuple[float, float]:
            expected = exposure.expected_failures(a)
            slope, curvature = self._scale.slopes(a)
            return slope + shape * (expected - failures), curvature - shape**2 * expected

        start = exposure.log_scale_for(failures) if failures else max(exposure.log_scale_for(1), centre)
        return falling_root(slopes, start, centre - _LOG_SCALE_REACH, centre + _LOG_SCALE_REACH)

    def _profile_slopes(self, b: float) -> tuple[float, float]:
        """The first two derivatives in b, with a kept at its best."""
        failures, shape = self._lives.failures, math.exp(b)
        exposure = self._lives.exposure(shape)
        a = self._best_log_scale(exposure)
        expected, leverage = exposure.expected_failures(a), exposure.leverage(a)
        observed = shape * (self._sum_log_ages - failures * a)
        prior_slope, prior_curvature = self._shape.slopes(b)
        aa = self._scale.slopes(a)[1] - shape**2 * expected
        ab = shape * (expected - failures + expected * leverage)
        bb = prior_curvature + observed - expected * (leverage**2 + leverage - 1 + shape**2 * exposure.variance)
        return prior_slope + failures + observed - expected * leverage, bb - ab**2 / aa


def _interval(value: float, below: float, above: float) -> tuple[float, float]:
    return (_rounded(value / math.exp(below)), _rounded(value * math.exp(above))) if above else (value, value)


def _basis(failures: int, assumed_share: float) -> Basis:
    if failures >= LEARNED_FAILURES and assumed_share <= 0.25:
        return "learned"
    return "assumed" if failures == 0 and assumed_share >= 0.75 else "mixed"


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
