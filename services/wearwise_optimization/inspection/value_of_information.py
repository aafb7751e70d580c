"""The expected value of the information in one reading of a part's wear.

Replacing a part at time t, if it lasts so long, gains the penalty of a failure less the value of the life that it had
left, at what the visit plan costs by the hour. With no reading, one t must do for all that may be true of the part, as
it does in the visit plan. With a reading, each result has its own best t. The reading is worth the difference. So it
allows for the error in a reading, and claims nothing that the plan would gain anyway. It is worked out within each
scenario of the life, so that no reading takes the credit for what the whole fleet will learn.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearwise.lives.renewal import Floats, Lives, mean_life, rounded_hours
from wearwise.lives.wear import part_states, reading_density

_READINGS = np.linspace(0, 1, 21)
"""The results that a reading may have."""
_WEAR_STEPS = 40
"""The true wear, from 0 to 1, is taken in so many steps."""
_TIMES = np.append(0, np.geomspace(0.01, 10, 40))
"""The times at which a replacement is considered, in units of the scale."""
_SOON = 0.04
"""A replacement that is best within this share of the scale is made on the spot."""
_CLAIMED_SHARE = 0.6
"""Of the gain as worked out, which takes every failure to give warning and each replacement to come at its best time.

It is assumed, and was chosen after the back-test showed the whole gain to be too high a claim.
"""
_HOURS_STEP = 1.1
"""Hours are rounded to powers of this, so that like parts share one cached result."""


class InspectedPart(NamedTuple):
    """What is known of a part before it is inspected. The hours are those of `PartHealth`.

    `lives` has the Weibull shape and scale of each equally likely scenario.
    """

    lives: Lives
    fitting_cost: float
    failure_penalty: float
    unrecorded_hours: float
    recorded_hours: float
    last_wear: float | None = None
    hours_since_wear: float = 0


class ReadingValue(NamedTuple):
    """What reading a part's wear is expected to `gain`, in money, and how to act on it."""

    gain: float
    threshold: float
    """The least reading at which to replace the part on the spot."""


def value_of_reading(part: InspectedPart) -> ReadingValue:
    """Return the value of reading the part's wear, before the cost of doing so."""
    rounded = part._replace(
        unrecorded_hours=rounded_hours(part.unrecorded_hours, _HOURS_STEP),
        recorded_hours=rounded_hours(part.recorded_hours, _HOURS_STEP),
        hours_since_wear=rounded_hours(part.hours_since_wear, _HOURS_STEP),
    )
    return _value_of_reading(rounded)


@lru_cache(maxsize=4096)
def _value_of_reading(part: InspectedPart) -> ReadingValue:
    shapes, scales = np.array(part.lives).T
    state = (shapes, scales, part.unrecorded_hours, part.recorded_hours)
    possible = part_states(*state)
    chance = possible.chance
    if part.last_wear is not None:
        chance = chance * reading_density(part.last_wear, part_states(*state, hours_ago=part.hours_since_wear).wear)
    chance = chance / chance.sum()

    times = _TIMES * float(np.median(scales))
    outlasted = np.searchsorted(times, possible.remaining_hours, "right") - 1
    scenario = np.arange(len(shapes))[:, None, None]
    layout = (len(shapes), _WEAR_STEPS + 1, len(times))
    cell = np.ravel_multi_index((scenario, np.rint(possible.wear * _WEAR_STEPS).astype(int), outlasted), layout)

    def total(amounts: Floats) -> Floats:
        """Sum the amounts, by scenario, reading and time, over the cases in which the part outlasts that time."""
        by_wear = np.bincount(cell.ravel(), amounts.ravel(), math.prod(layout)).reshape(layout)
        return np.asarray((_reading_chances() @ by_wear)[..., ::-1].cumsum(axis=2)[..., ::-1])

    cost_per_hour = (_least_cost_rates(shapes, part.fitting_cost, part.failure_penalty) / scales)[:, None, None]
    lasting, hours_left = total(chance), total(chance * possible.remaining_hours)
    gains = part.failure_penalty * lasting - cost_per_hour * (hours_left - lasting * times)
    with_reading = gains.max(axis=2).clip(0).sum()
    without = gains.sum(axis=1).max(axis=1).clip(0).sum()
    return ReadingValue(_CLAIMED_SHARE * max(float(with_reading - without), 0), _threshold(gains.sum(axis=0)))


def _least_cost_rates(shapes: Floats, fitting_cost: float, penalty: float) -> Floats:
    """Return the cost per unit of the scale of replacing at the best age, or at failure if that is cheaper."""
    lasting = np.exp(-(_TIMES ** shapes[:, None]))
    hours_run = ((lasting[:, 1:] + lasting[:, :-1]) / 2 * np.diff(_TIMES)).cumsum(axis=1)
    by_age = ((fitting_cost + penalty * (1 - lasting[:, 1:])) / hours_run).min(axis=1)
    return np.asarray(np.minimum(by_age, (fitting_cost + penalty) / mean_life(shapes)))


def _threshold(gains: Floats) -> float:
    """Return the least reading (row) from which the best time (column) is always soon."""
    at_once = (gains.max(axis=1) > 0) & (_TIMES[gains.argmax(axis=1)] <= _SOON)
    from_here_up = np.logical_and.accumulate(at_once[::-1])[::-1]
    return round(float(_READINGS[from_here_up].min(initial=1)), 2)


@lru_cache(maxsize=1)
def _reading_chances() -> Floats:
    """Return the chance of each reading (row), given the true wear (column)."""
    widths = np.diff(np.concatenate([[0], (_READINGS[1:] + _READINGS[:-1]) / 2, [1]]))
    chances = widths[:, None] * reading_density(_READINGS[:, None], np.linspace(0, 1, _WEAR_STEPS + 1))
    return np.asarray(chances / chances.sum(axis=0))
