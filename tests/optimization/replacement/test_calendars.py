import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.optimization.replacement import oracles
from tests.optimization.replacement.oracles import case, problems, with_chances
from wearwise_optimization.replacement.calendars import best_power_of_two, price_given
from wearwise_optimization.replacement.common_cycle import best_common_cycle
from wearwise_optimization.replacement.problem import GivenCalendar
from wearwise_optimization.replacement.solve import solve

LIVES_UP_TO_FOUR_APART = (1, 0.9, 0.61, 0.5, 0.37, 0.28)


def walked(problem, intervals, cycle):
    """The cost per period of whole-number intervals, period by period."""
    due = [{name for name in intervals if time % intervals[name] == 0 or time == cycle} for time in range(1, cycle + 1)]
    return sum(oracles.cost(problem, names) for names in due) / cycle


def check(problem, calendar):
    """Its visits keep every part within its life, and cost what it says."""
    for part in problem.components:
        times = [visit.time for visit in calendar.visits if part.name in visit.replace]
        assert times[-1] == calendar.cycle
        assert np.diff([0, *times]).max() == approx(calendar.intervals[part.name])
        assert calendar.intervals[part.name] * part.rate <= 1 + 1e-8
    cost = sum(oracles.cost(problem, visit.replace) for visit in calendar.visits)
    assert calendar.cost_rate == approx(cost / calendar.cycle)


@pytest.mark.parametrize(
    ("name", "calendar", "cost"),
    [
        ("two", {"base": 5}, 36.3),
        ("two", {"base": 4}, 44.8),
        ("three", {"base": 5}, 37.8),
        ("three", {"base": 4}, 46.8),
        ("two", {"intervals": {"cpu": 20, "gpu": 5.55}}, 34.12),
        ("two", {"intervals": {"cpu": 16.65, "gpu": 5.55}}, 33.39),
        ("three", {"intervals": {"cpu": 20, "hdd": 7, "gpu": 5}, "cycle": 20}, 39.3),
    ],
)
def test_the_thesis_calendars(name, calendar, cost):
    assert price_given(case(name), GivenCalendar(**calendar)).cost_rate == approx(cost, abs=0.005)


@pytest.mark.parametrize(("name", "cost"), [("two", 33.36), ("three", 34.56)])
def test_the_thesis_best_common_cycles(name, cost):
    best = solve(case(name)).calendar.common_cycle
    assert (best.status, best.cost_rate, best.cycle) == ("optimal", approx(cost), approx(50 / 3))


@given(problems(), st.lists(st.integers(1, 9), min_size=3, max_size=3), st.none() | st.integers(1, 30))
def test_a_given_calendar_costs_what_walking_through_it_does(problem, periods, cycle):
    intervals = dict(zip(problem.names, periods, strict=False))
    calendar = price_given(problem, GivenCalendar(intervals=intervals, cycle=cycle))
    assert calendar.cost_rate == approx(walked(problem, intervals, cycle or math.lcm(*intervals.values())))


@given(problems(LIVES_UP_TO_FOUR_APART))
def test_the_best_power_of_two_against_every_choice_of_powers(problem):
    costs = []
    for multiples in itertools.product([1, 2, 4, 8], repeat=len(problem.components)):
        base = min(1 / part.rate / multiple for part, multiple in zip(problem.components, multiples, strict=True))
        costs.append(walked(problem, dict(zip(problem.names, multiples, strict=True)), 8) / base)
    best = best_power_of_two(problem)
    assert best.cost_rate == approx(min(costs))
    assert all(math.log2(interval / best.base).is_integer() for interval in best.intervals.values())
    check(problem, best)


@given(problems(LIVES_UP_TO_FOUR_APART))
def test_the_best_common_cycle_against_every_sequence_of_visits(problem):
    lives = {part.name: 1 / part.rate for part in problem.components}

    def rates(due, spent):
        now = min(due.values())
        yield (spent + oracles.cost(problem, lives)) / now
        if now < max(lives.values()) - 1e-8:
            for chosen in oracles.subsets(lives)[:-1]:
                if all(name in chosen for name in due if due[name] < now + 1e-8):
                    later = due | {name: now + lives[name] for name in chosen}
                    yield from rates(later, spent + oracles.cost(problem, chosen))

    known = best_power_of_two(problem)
    best = best_common_cycle(problem, known, math.inf)
    assert (best.status, best.cost_rate) == ("optimal", approx(min(known.cost_rate, *rates(lives, 0))))
    check(problem, best)


def test_a_search_that_is_cut_short_says_so():
    problem = case("parts7-level6")
    best = best_common_cycle(problem, best_power_of_two(problem), math.inf)
    assert best.status == "feasible"
    assert 0 < best.lower_bound < best.cost_rate
    check(problem, best)


def test_lives_far_apart_and_parts_that_never_wear():
    calendars = solve(with_chances([0.5, 1e-10, 0], [100, 50, 20], calendar={"base": 0.1})).calendar
    for calendar in calendars.power_of_two, calendars.common_cycle, calendars.given:
        assert calendar.cost_rate == approx(100 * -math.log(0.9), rel=0.02)
        assert (list(calendar.intervals), calendar.visits) == (["p0", "p1"], None)
    nothing = solve(with_chances([0], [100], calendar={"base": 3})).calendar
    assert (nothing.power_of_two, nothing.common_cycle, nothing.given.cost_rate) == (None, None, 0)


def test_a_part_kept_past_its_life_is_named():
    assert price_given(case("two"), GivenCalendar(base=6)).overdue == ["gpu"]
