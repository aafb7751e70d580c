"""Age replacement of one Weibull part (Barlow and Proschan, Mathematical Theory of Reliability, 1965, chapter 4).

A part is replaced at age T for `planned`, or when it fails for `planned + penalty`. In the long run that costs

    g(T) = (planned + penalty · F(T)) / ∫₀ᵀ S

per running hour, where S = 1 − F is the chance of lasting. With hazard h, the best T solves
h(T) ∫₀ᵀ S − F(T) = planned / penalty.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gamma, gammainc, gammaincc

from wearwise_optimization.arrays import Floats

MIN_SHAPE = 0.05
"""A smaller shape is taken as this one, whose mean life still fits a float."""

_HAZARD_RANGE = (1e-9, 30.0)
"""The cumulative hazards between which the best age is sought. Next to no part outlives the second."""
_COMMON_AGES = np.append(np.geomspace(0.02, 5, 70), 1e9)
"""The ages of replacement that are tried, in units of the scale. The last stands for running to failure."""
_SHORTEST = 1e-9
"""The least length of a cycle, as a share of the youngest age tried. It keeps rates finite."""
_BISECTIONS = 36
"""Enough to find the best cumulative hazard to nine digits."""
_MAX_LOG_HAZARD = 200.0
_MAX_HAZARD_SURVIVED = 500.0
"""These two keep exponentials within the range of a float."""


class RenewalCycle(NamedTuple):
    """One renewal cycle under age replacement. Times are in units of the Weibull scale."""

    age: float
    """At which the part is replaced. Infinite if it is run until it fails."""
    length: float
    """The mean time from one renewal to the next."""
    failure_share: float
    """The share of cycles that end in a failure."""


@lru_cache(maxsize=4096)
def best_cycle(shape: float, planned: float, penalty: float) -> RenewalCycle:
    """Return the cycle of least long-run cost.

    Args:
        shape: Of the Weibull life.
        planned: The cost of a planned replacement.
        penalty: What a failure costs beyond that.
    """
    mean = math.gamma(1 + 1 / shape)

    def cycle(hazard: float) -> RenewalCycle:
        length = mean * float(gammainc(1 / shape, hazard))
        return RenewalCycle(age=hazard ** (1 / shape), length=length, failure_share=-math.expm1(-hazard))

    def is_past_best(hazard: float) -> bool:
        age, length, failure_share = cycle(hazard)
        return penalty * (shape * hazard / age * length - failure_share) > planned

    low, high = _HAZARD_RANGE
    if shape <= 1 or not is_past_best(high):
        return RenewalCycle(math.inf, mean, 1.0)
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        if is_past_best(middle):
            high = middle
        else:
            low = middle
    return cycle(high)


class BestAges(NamedTuple):
    """The fields of `RenewalCycle` for many parts, in running hours, and the `cost_rate` of each per running hour."""

    age: Floats
    length: Floats
    failure_share: Floats
    cost_rate: Floats


def best_ages(shape: Floats, scale: Floats, planned: Floats, penalty: Floats) -> BestAges:
    """Return the best cycle of each part. `scale` is in running hours, and the rest as in `best_cycle`."""
    kinds: dict[tuple[float, float, float], int] = {}
    keys = zip(shape.tolist(), planned.tolist(), penalty.tolist(), strict=True)
    kind = [kinds.setdefault(key, len(kinds)) for key in keys]
    age, length, failure_share = np.array([best_cycle(*key) for key in kinds]).reshape(-1, 3)[kind].T
    return BestAges(age * scale, length * scale, failure_share, (planned + penalty * failure_share) / (length * scale))


def best_common_age(shapes: Floats, scales: Floats, planned: float, penalty: float) -> tuple[float, float, float]:
    """Find the one age of replacement with the least expected cost over equally likely lives.

    That costs more than each life's own best age would, which takes knowing the life.

    Returns:
        The `length`, `failure_share` and `cost_rate` of BestAges.
    """
    ages = np.median(scales) * _COMMON_AGES[:, None]
    hazards = cumulative_hazard(ages, shapes, scales)
    means = scales * gamma(1 + 1 / shapes)
    lengths = np.maximum(means * gammainc(1 / shapes, hazards), _SHORTEST * ages[:1])
    renewals = (1 / lengths).mean(axis=1)
    failures = (-np.expm1(-hazards) / lengths).mean(axis=1)
    cost_rates = planned * renewals + penalty * failures
    best = cost_rates.argmin()
    return 1 / renewals[best], failures[best] / renewals[best], cost_rates[best]


def cumulative_hazard(age: Floats, shape: Floats, scale: Floats) -> Floats:
    """Return the Weibull cumulative hazard (age / scale)^shape, held short of overflow."""
    return np.exp(np.minimum(shape * np.log(np.maximum(age / scale, 1e-300)), _MAX_LOG_HAZARD))


def remaining_life(age: Floats, shape: Floats, scale: Floats) -> Floats:
    """Return the mean residual life: the running hours left to a part that has lasted to `age`."""
    hazard = np.minimum(cumulative_hazard(age, shape, scale), _MAX_HAZARD_SURVIVED)
    mean = scale * gamma(1 + 1 / shape)
    hours: Floats = mean * gammaincc(1 / shape, hazard) * np.exp(hazard)
    return hours
