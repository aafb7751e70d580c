"""Inverse Gaussian and Weibull lives, scaled to a mean of 1.

The logarithm of either has a log-concave density, which the bounds in `chain` rest on.
"""

import math
from typing import Protocol

import numpy as np
from scipy.special import erfc, erfcx, gammainc, gammaln

from wearwise_optimization.arrays import Floats, Indices
from wearwise_optimization.inspection.problem import Element

_LOG_TAIL = 23
"""About −ln 10⁻¹⁰: the tail of a life that is left out."""
_MAX_LOG_HAZARD = 10
"""Keeps the hazard finite. No life lasts so long."""
_HAZARD_OF_ALL = 60
"""By this cumulative hazard, the lives that have ended make up the whole mean, to the last digit."""
_SHAPE_RANGE = (0.1, 200.0)
_BISECTIONS = 60


class Family(Protocol):
    """Lives L of mean 1 with one parameter, `form`, which broadcasts against the ages."""

    def cumulative(self, form: Floats, age: Floats) -> tuple[Floats, Floats]:
        """Return F(age) = P(L ≤ age), and its integral G(age) = E max(age − L, 0)."""

    def extent(self, form: Floats) -> tuple[Floats, Floats, Floats]:
        """Return, roughly: the median, the spread of log L, and an age that lives outlast by under 10⁻¹⁰."""

    def draw(self, form: float, random: np.random.Generator, size: tuple[int, ...]) -> Floats:
        """Return random lives."""


class InverseGaussianFamily:
    """Inverse Gaussian lives, whose `form` is the coefficient of variation."""

    def cumulative(self, form: Floats, age: Floats) -> tuple[Floats, Floats]:
        root = form * np.sqrt(2 * np.maximum(age, 1e-100))
        early = (1 - age) / root
        direct = erfc(early) / 2
        # exp(2 / cv²) · Φ(…) overflows as it stands; with erfcx the two exponents cancel first.
        mirrored = erfcx((1 + age) / root) * np.exp(-early * early) / 2
        return direct + mirrored, (age - 1) * direct + (age + 1) * mirrored

    def extent(self, form: Floats) -> tuple[Floats, Floats, Floats]:
        median = 1 / (1 + form**2 / 2)
        spread = np.sqrt(np.log1p(form**2))
        half_sum = 1 + _LOG_TAIL * form**2  # Of the two ages at which the density's exponent reaches the tail.
        return median, spread, half_sum + np.sqrt(half_sum**2 - 1)

    def draw(self, form: float, random: np.random.Generator, size: tuple[int, ...]) -> Floats:
        return random.wald(1, form**-2, size)


class WeibullFamily:
    """Weibull lives, whose `form` is the shape. The scale is then 1 / Γ(1 + 1 / shape)."""

    def cumulative(self, form: Floats, age: Floats) -> tuple[Floats, Floats]:
        exponent = form * (np.log(np.maximum(age, 1e-300)) + gammaln(1 + 1 / form))
        hazard = np.exp(np.minimum(exponent, _MAX_LOG_HAZARD))
        failed = -np.expm1(-hazard)
        # The incomplete gamma function is slow, so it is spared the ages where it is 1.
        mean_by_age, alive = np.ones_like(hazard), hazard < _HAZARD_OF_ALL
        mean_by_age[alive] = gammainc(np.broadcast_to(1 + 1 / form, alive.shape)[alive], hazard[alive])
        return failed, age * failed - mean_by_age

    def extent(self, form: Floats) -> tuple[Floats, Floats, Floats]:
        scale = np.exp(-gammaln(1 + 1 / form))
        median = scale * math.log(2) ** (1 / form)
        last_hazard = 24 + 2.5 / form  # About _LOG_TAIL, and more for a small shape, whose tail is long.
        return median, 1 / form, scale * last_hazard ** (1 / form)

    def draw(self, form: float, random: np.random.Generator, size: tuple[int, ...]) -> Floats:
        return random.weibull(form, size) / math.gamma(1 + 1 / form)


FAMILIES: tuple[Family, ...] = (InverseGaussianFamily(), WeibullFamily())
_INVERSE_GAUSSIAN, _WEIBULL = range(len(FAMILIES))


def extents(family: Indices, form: Floats) -> Floats:
    """Return `Family.extent` for lives of mixed families, each given by its index in FAMILIES."""
    result = np.empty((3, len(form)))
    for index, member in enumerate(FAMILIES):
        result[:, family == index] = member.extent(form[family == index])
    return result


def life_of(element: Element) -> tuple[int, float]:
    """Return the index of the element's family in FAMILIES, and its form."""
    if element.cv is None:
        assert element.shape is not None
        return _WEIBULL, element.shape
    if element.distribution == "weibull":
        return _WEIBULL, weibull_shape(element.cv)
    return _INVERSE_GAUSSIAN, element.cv


def weibull_shape(cv: float) -> float:
    """Return the shape k with Γ(1 + 2/k) / Γ(1 + 1/k)² = 1 + cv², by bisection."""
    low, high = _SHAPE_RANGE
    for _ in range(_BISECTIONS):
        shape = math.sqrt(low * high)
        log_second_moment = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)
        if log_second_moment > math.log1p(cv**2):
            low = shape
        else:
            high = shape
    return shape
