"""A part's life from its assumed figures and the fleet's history: the mode of a Bayesian posterior.

The priors on ln scale and ln shape are hyperbolic: normal near the assumed figure, but with a pull that levels off
far from it. So one failure cannot overturn an assumption, and many do, however wrong it was.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearwise.messages.health import Basis, Life, LifeEstimate
from wearwise_reliability.lives.likelihood import Exposure, Lives
from wearwise_reliability.lives.roots import summit

SCALE_SPREAD = 0.6
"""How far an assumed scale is taken to be off, as a standard deviation of its log."""
SCALE_PULL_FAILURES = 2.0
"""The assumed scale never pulls harder than this many failures would."""
SHAPE_SPREAD = 0.4
SHAPE_PULL = 4.0
EARLIEST_FAILURE = 0.05
"""Of n failures, none is taken as earlier than this share of the assumed scale, over n². A lone faulty spare is thus
not read as proof that the part does not wear out."""
LEARNED_FAILURES = 10

_Z_90 = 1.6448536269514722
_LOG_SHAPES = (math.log(0.2), math.log(20))
_LOG_SCALE_REACH = math.log(1e6)


class _Prior(NamedTuple):
    """ln density = −pull √(w² + (x − centre)²), where w = pull spread²."""

    centre: float
    spread: float
    pull: float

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
    lives = Lives(time, event, entry)
    failures = int(np.count_nonzero(event))
    life, share = prior, 1.0
    scale_variance, shape_variance = SCALE_SPREAD**2, 0.0 if fixed_shape else SHAPE_SPREAD**2
    if lives.watched:
        posterior = _Posterior(lives, prior, fixed_shape)
        exposure, log_scale = posterior.mode()
        shape = prior.shape if fixed_shape else _rounded(exposure.shape)
        life = Life(shape=shape, scale_hours=_rounded(math.exp(log_scale)))
        scale_variance, shape_variance = posterior.variances(exposure, log_scale)
        share = round(posterior.assumed_share(exposure, log_scale), 2)
    return LifeEstimate(
        name=name,
        life=life,
        shape_interval=_interval(life.shape, shape_variance),
        scale_interval_hours=_interval(life.scale_hours, scale_variance),
        failures=failures,
        assumed_share=share,
        basis=_basis(failures, share),
    )


class _Posterior:
    """The log posterior over a = ln scale and b = ln shape."""

    def __init__(self, lives: Lives, prior: Life, fixed_shape: bool) -> None:
        self._lives = lives
        self._fixed_shape = fixed_shape
        self._scale = _Prior(math.log(prior.scale_hours), SCALE_SPREAD, SCALE_PULL_FAILURES * max(prior.shape, 1))
        self._shape = _Prior(math.log(prior.shape), SHAPE_SPREAD, SHAPE_PULL)
        earliest = self._scale.centre + math.log(EARLIEST_FAILURE / max(lives.failures, 1) ** 2)
        self._sum_log_ages = float(np.maximum(lives.log_failure_ages, earliest).sum())

    def mode(self) -> tuple[Exposure, float]:
        b = self._shape.centre
        if not self._fixed_shape:
            b = summit(self._profile_slopes, b, *_LOG_SHAPES)
        exposure = self._lives.exposure(math.exp(b))
        return exposure, self._best_log_scale(exposure)

    def variances(self, exposure: Exposure, a: float) -> tuple[float, float]:
        """Of a and b, by Laplace's approximation at the mode."""
        curvatures = self._scale.slopes(a)[1], self._shape.slopes(math.log(exposure.shape))[1]
        return self._variances(exposure, a, -curvatures[0], -curvatures[1])

    def assumed_share(self, exposure: Exposure, a: float) -> float:
        """The share of the prior's variance that the data leave, averaged over what is learned."""
        of_scale, of_shape = self._variances(exposure, a, SCALE_SPREAD**-2, SHAPE_SPREAD**-2)
        return (of_scale / SCALE_SPREAD**2 + of_shape / SHAPE_SPREAD**2) / (1 if self._fixed_shape else 2)

    def _variances(self, exposure: Exposure, a: float, prior_aa: float, prior_bb: float) -> tuple[float, float]:
        """The diagonal of the inverse of the Fisher information plus the prior's precision."""
        weight = max(exposure.expected_failures(a), self._lives.failures)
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
        return summit(slopes, start, centre - _LOG_SCALE_REACH, centre + _LOG_SCALE_REACH)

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


def _interval(value: float, log_variance: float) -> tuple[float, float]:
    factor = math.exp(min(_Z_90 * math.sqrt(log_variance), _LOG_SCALE_REACH))
    return (_rounded(value / factor), _rounded(value * factor)) if log_variance else (value, value)


def _basis(failures: int, assumed_share: float) -> Basis:
    if failures >= LEARNED_FAILURES and assumed_share <= 0.25:
        return "learned"
    return "assumed" if failures == 0 and assumed_share >= 0.75 else "mixed"


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
