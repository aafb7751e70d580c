"""The worth of a look, against simulated parts."""

import numpy as np
import pytest

from wearwise_optimization.inspection.value_of_information import InspectedPart, value_of_reading
from wearwise_optimization.visits.age_replacement import best_ages

BELT = InspectedPart(tuple((3.2, scale) for scale in np.linspace(3900, 4100, 9)), 46, 215, 0, 0)


def test_the_gain_claimed_is_60_percent_of_that_of_acting_on_noisy_readings_over_acting_on_none():
    rng = np.random.default_rng(0)
    lives = 4000 * rng.weibull(3.2, (100_000, 8))
    ends = lives.cumsum(axis=1)
    unit = np.arange(len(lives)), (ends <= 11_000).sum(axis=1)
    left = ends[unit] - 11_000
    readings = np.rint(10 * rng.normal(1 - left / lives[unit], 0.1).clip(0, 1))
    [rate] = best_ages(*(np.array([figure]) for figure in (3.2, 4000, 46, 215))).cost_rate

    def best_total(hours):
        return max(((215 - rate * (hours - wait)) * (hours > wait)).sum() for wait in range(0, 4000, 100))

    gain = (sum(best_total(left[readings == reading]) for reading in range(11)) - best_total(left)) / len(left)
    look = value_of_reading(BELT._replace(unrecorded_hours=11_000))
    assert look.gain == pytest.approx(0.6 * gain, rel=0.1)
    assert 0.4 < look.threshold < 0.9


def test_a_look_is_worth_little_at_a_new_part_one_just_seen_or_one_that_does_not_wear():
    old = BELT._replace(unrecorded_hours=11_000)
    assert value_of_reading(BELT._replace(recorded_hours=50)).gain < 0.1 * value_of_reading(old).gain
    assert value_of_reading(old._replace(last_wear=0.3)).gain < 0.3 * value_of_reading(old).gain
    assert value_of_reading(old._replace(lives=((1.0, 4000),))).gain < 0.1
