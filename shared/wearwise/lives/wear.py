"""What a technician's reading of wear says of one part.

A part that wears shows its age over its own life, from 0 (new) to 1 (about to fail). A part that does not wear shows
none at any age. Either is read with a normal error.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearwise.lives.renewal import (
    FURTHER_HAZARD_WEIGHTS,
    Floats,
    LogTable,
    cumulative_hazard,
    growth_until_failure,
    log_plausibility,
    renewals_by,
    table_of_means,
)

WEARS_FROM_SHAPE = 1.3
"""Under this Weibull shape, a part is said not to wear."""
WEAR_ERROR = 0.1
"""The standard deviation of a reading. Assumed."""
WILD_READINGS = 0.02
"""The share of readings that are simply wrong. It guards what a whole fleet learns; one part's reading is trusted."""

_YOUNGEST = 0.01
"""As a share of the scale. A younger part is taken as this old, so that wear on a new part still counts."""
_AGE_CELLS = 16
_OLDEST_HAZARD = 9.0
"""Next to no unit outlasts this cumulative hazard."""
_MAX_LOG = 200.0


class PartStates(NamedTuple):
    """All that may be true of one part, indexed by scenario, age and remaining life. Times are running hours."""

    chance: Floats
    age_hours: Floats
    remaining_hours: Floats
    wear: Floats
    """What it would show to a perfect eye."""


def part_states(shapes: Floats, scales: Floats, before: float, since: float, *, hours_ago: float = 0) -> PartStates:
    """Return the joint distribution of a part's age, remaining life and wear.

    `shapes` and `scales` (in hours) are equally likely Weibull lives. `before` and `since` are as in `renewal`, in
    hours. The wear is that of `hours_ago`.
    """
    ages, age_chances = zip(*map(_ages, shapes.tolist(), (before / scales).tolist()), strict=True)
    shape, scale = shapes[:, None, None], scales[:, None, None]
    age = np.maximum(np.array(ages)[..., None] + since / scale, _YOUNGEST)
    hazard = np.exp(np.minimum(shape * np.log(age), _MAX_LOG))
    log_chance = np.log(np.array(age_chances)[..., None]) - hazard
    chance = np.exp(log_chance - log_chance.max(axis=1, keepdims=True))
    chance *= scenario_weights(shapes, since / scales)[:, None, None] / chance.sum(axis=1, keepdims=True)
    chance = chance * FURTHER_HAZARD_WEIGHTS
    remaining = age * growth_until_failure(shape, age)
    wear = np.maximum(age - hours_ago / scale, _YOUNGEST) / (age + remaining) * (shape >= WEARS_FROM_SHAPE)
    return PartStates(chance, np.broadcast_to(age * scale, chance.shape), remaining * scale, wear)


def scenario_weights(shapes: Floats, ages: Floats) -> Floats:
    """Return each scenario's weight, given a part of these `ages` in units of the scale.

    They are equal, but for the scenarios under which a part would hardly have lasted so long.
    """
    logs = log_plausibility(cumulative_hazard(shapes, 0, ages))
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def reading_density(reading: ArrayLike, wear: ArrayLike) -> Floats:
    """Return the density of a reading, given the true wear. The error folds back at 0 and 1."""
    error = np.subtract(reading, wear)
    beyond_new = np.add(reading, wear)
    normal = sum(np.exp(-0.5 * (each / WEAR_ERROR) ** 2) for each in (error, beyond_new, 2 - beyond_new))
    return np.asarray(normal / (WEAR_ERROR * math.sqrt(2 * math.pi)))


@cache
def reading_table(tenths: int) -> LogTable:
    """The log density of a reading of so many tenths, indexed as the tables of `renewal` are."""

    def density(shape: float, ages: Floats) -> Floats:
        wear = (shape >= WEARS_FROM_SHAPE) / (1 + growth_until_failure(shape, ages[:, None]))
        if_sound = reading_density(tenths / 10, wear) @ FURTHER_HAZARD_WEIGHTS
        if_sound *= np.exp(log_plausibility(ages**shape))
        return np.asarray(WILD_READINGS + (1 - WILD_READINGS) * if_sound)

    return table_of_means(density)


def _ages(shape: float, before: float) -> tuple[Floats, Floats]:
    """The ages that the part may have had when its record began, and the chance that one was fitted so long before."""
    if not before:
        return np.zeros(1), np.ones(1)
    edges = np.linspace(0, min(before, _OLDEST_HAZARD ** (1 / shape)), _AGE_CELLS + 1)
    renewed = np.maximum(-np.diff(renewals_by(shape, before - edges)), 1e-300)
    return np.append((edges[:-1] + edges[1:]) / 2, before), np.append(renewed, 1)
