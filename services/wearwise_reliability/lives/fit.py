"""The maximum-likelihood Weibull life, with no prior.

For a shape β the best scale is η^β = Σ (time^β − entry^β) / n. What is left of the log-likelihood is concave in β,
even with late entry, so it has one peak or none, and Newton's method finds it. Intervals are those of the likelihood
ratio, which hold up better with few failures than a standard error does.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict

from wearwise.errors import InputError
from wearwise_reliability.lives.likelihood import LEVEL_DROP, Z_90, CensoredLives, TimeAtRisk
from wearwise_reliability.lives.roots import falling_root, interval_end

MIN_SHAPE = 0.01
MAX_SHAPE = 1000.0

_LOG_SHAPES = (math.log(MIN_SHAPE), math.log(MAX_SHAPE))
_LOG_SCALE_REACH = math.log(1e12)
_AT_BOUND = 1e-6

Interval = tuple[float | None, float | None]


class WeibullFit(BaseModel):
    """Ages are in the unit of the data. Intervals are 90%, and an end that the data do not bound is None."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    shape: float
    scale: float
    shape_interval: Interval
    scale_interval: Interval
    b10: float
    """The age by which a tenth have failed."""
    median: float
    mean: float
    log_likelihood: float
    lives: int
    failures: int
    late_entries: int


def fit(time: ArrayLike, event: ArrayLike, entry: ArrayLike) -> WeibullFit:
    """The fit of lives watched from age `entry` until age `time`, that ended in failure where `event`.

    Raises InputError, with the reason, if the likelihood has no peak.
    """
    lives = CensoredLives(time, event, entry)
    _refuse_empty_evidence(lives)
    likelihood = _Likelihood(lives)
    b = likelihood.best_log_shape()
    at_risk = lives.at_risk(math.exp(b))
    shape, a = at_risk.shape, at_risk.log_scale_for(lives.failures)
    _refuse_extremes(b, a - lives.log_oldest)
    peak, scale = likelihood.at(at_risk, a), math.exp(a)
    return WeibullFit(
        shape=shape,
        scale=scale,
        shape_interval=likelihood.shape_interval(at_risk, peak - LEVEL_DROP),
        scale_interval=likelihood.scale_interval(at_risk, a, peak - LEVEL_DROP),
        b10=scale * (-math.log(0.9)) ** (1 / shape),
        median=scale * math.log(2) ** (1 / shape),
        mean=scale * math.gamma(1 + 1 / shape),
        log_likelihood=peak,
        lives=int(np.size(time)),
        failures=lives.failures,
        late_entries=int(np.count_nonzero(entry)),
    )


def _refuse_empty_evidence(lives: CensoredLives) -> None:
    if not lives.failures:
        raise InputError(
            "there are no failures (at an age above 0), so the data show only that lives are longer than these. "
            "Add the parts that failed, or keep the assumed life until some do."
        )
    if not lives.watched:
        raise InputError("no part was watched for any time: every entry equals its time. Check the entry column.")


def _refuse_extremes(log_shape: float, log_scale_over_oldest: float) -> None:
    if log_shape > _LOG_SHAPES[1] - _AT_BOUND:
        raise InputError(
            "every failure is at, or very near, the greatest age in the data, so nothing shows how much lives vary "
            "and the shape has no limit. A fit needs a failure at a younger age, or a part that has run for longer."
        )
    if log_shape < _LOG_SHAPES[0] + _AT_BOUND or abs(log_scale_over_oldest) > 10 * _LOG_SCALE_REACH:
        raise InputError(
            "the failures come so early in the ages watched that no Weibull life fits: the shape falls to 0. "
            "Check the entry column, or add parts that were watched from new."
        )


class _Likelihood:
    """The log-likelihood over a = ln scale and b = ln shape."""

    def __init__(self, lives: CensoredLives) -> None:
        self._lives = lives
        self._failures = lives.failures
        self._mean_log_age = float(lives.log_failure_ages.mean())

    def at(self, at_risk: TimeAtRisk, a: float) -> float:
        each = math.log(at_risk.shape) + at_risk.shape * (self._mean_log_age - a) - self._mean_log_age
        return self._failures * each - at_risk.expected_failures(a)

    def best_log_shape(self) -> float:
        """Where the expected failures fall, on average, at the same log age as the real ones."""

        def gap(b: float) -> tuple[float, float]:
            at_risk = self._lives.at_risk(math.exp(b))
            return self._mean_log_age - at_risk.mean, -at_risk.shape * at_risk.variance

        return falling_root(gap, math.log(2), *_LOG_SHAPES)

    def shape_interval(self, best: TimeAtRisk, level: float) -> Interval:
        def profile(b: float) -> tuple[float, float]:
            at_risk = self._lives.at_risk(math.exp(b))
            slope = self._failures * at_risk.shape * (self._mean_log_age - at_risk.mean)
            return self.at(at_risk, at_risk.log_scale_for(self._failures)), slope

        top, guess = math.log(best.shape), Z_90 / math.sqrt(self._failures * _shape_information(best))
        low, high = (_bounded(interval_end(profile, level, top, guess, end), end) for end in _LOG_SHAPES)
        return low, high

    def scale_interval(self, best: TimeAtRisk, top: float, level: float) -> Interval:
        def profile(a: float) -> tuple[float, float]:
            at_risk = self._best_at_scale(a, math.log(best.shape))
            return self.at(at_risk, a), at_risk.shape * (at_risk.expected_failures(a) - self._failures)

        guess = Z_90 / best.shape * math.sqrt((1 + best.leverage(top) ** 2 / _shape_information(best)) / self._failures)
        ends = (top - _LOG_SCALE_REACH, top + _LOG_SCALE_REACH)
        low, high = (_bounded(interval_end(profile, level, top, min(guess, 1), end), end) for end in ends)
        return low, high

    def _best_at_scale(self, a: float, start: float) -> TimeAtRisk:
        def slopes(b: float) -> tuple[float, float]:
            at_risk = self._lives.at_risk(math.exp(b))
            expected, leverage = at_risk.expected_failures(a), at_risk.leverage(a)
            observed = self._failures * at_risk.shape * (self._mean_log_age - a)
            bend = leverage**2 + leverage - 1 + _shape_information(at_risk)
            return self._failures + observed - expected * leverage, observed - expected * bend

        return self._lives.at_risk(math.exp(falling_root(slopes, start, *_LOG_SHAPES)))


def _shape_information(at_risk: TimeAtRisk) -> float:
    """What one failure tells of b."""
    return max(at_risk.shape**2 * at_risk.variance, 1e-12)


def _bounded(log_value: float, end_of_search: float) -> float | None:
    return None if abs(log_value - end_of_search) < _AT_BOUND else math.exp(log_value)
