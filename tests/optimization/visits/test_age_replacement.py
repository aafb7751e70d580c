import math

import numpy as np
import pytest
from scipy.integrate import quad

from wearwise_optimization.visits.age_replacement import best_ages, best_common_age, best_cycle, remaining_life


def cost_rate(shape, planned, penalty, age):
    return (planned - penalty * math.expm1(-(age**shape))) / quad(lambda t: math.exp(-(t**shape)), 0, age)[0]


@pytest.mark.parametrize(
    ("shape", "planned", "penalty"), [(2.6, 125, 215), (1.3, 10, 900), (3.5, 540, 215), (15, 1, 1)]
)
def test_nudging_the_best_age_raises_the_cost(shape, planned, penalty):
    cycle = best_cycle(shape, planned, penalty)
    best = cost_rate(shape, planned, penalty, cycle.age)
    assert (planned + penalty * cycle.failure_share) / cycle.length == pytest.approx(best)
    assert all(cost_rate(shape, planned, penalty, cycle.age * nudge) > best for nudge in (0.999, 1.001))


@pytest.mark.parametrize(("shape", "penalty"), [(1, 1e6), (0.5, 1e6), (3, 0), (3, -50)])
def test_a_part_runs_until_it_fails_unless_it_wears_and_failing_costs_more(shape, penalty):
    assert best_cycle(shape, 100, penalty) == (math.inf, math.gamma(1 + 1 / shape), 1)


def test_remaining_life_is_the_integral_of_survival():
    expected = quad(lambda t: math.exp(0.8**2.5 - (t / 5000) ** 2.5), 4000, 40_000)[0]
    assert remaining_life(*np.array([[4000.0], [2.5], [5000]])) == pytest.approx([expected])


def test_one_age_for_several_lives_costs_more_than_knowing_which_and_no_more_than_running_to_failure():
    shapes, scales = np.array([3.2, 3.2, 1]), np.array([2000, 8000, 4000.0])
    known = best_ages(shapes, scales, np.full(3, 46.0), np.full(3, 215.0)).cost_rate
    assert best_common_age(shapes[:1], scales[:1], 46, 215)[2] == pytest.approx(known[0], rel=0.002)
    assert best_common_age(shapes[2:], scales[2:], 46, 215) == pytest.approx((4000, 1, 261 / 4000))
    assert known.mean() < best_common_age(shapes, scales, 46, 215)[2] < (261 / scales / [0.896, 0.896, 1]).mean()
