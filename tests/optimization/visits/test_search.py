"""The assignment, against brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from wearwise_optimization.visits import search
from wearwise_optimization.visits.assignment import UNPLANNED, Assignment
from wearwise_optimization.visits.lagrangian import relax
from wearwise_optimization.visits.search import choose_weeks

JOBS, SITES, WEEKS = 5, 2, 3


def random_assignment(seed, money, hours, visit_hours=math.inf):
    random = np.random.default_rng(seed)
    fee = random.choice([0.0, 30.0, 30.0, 60.0], (SITES, WEEKS))
    return Assignment(
        value=random.uniform(-30, 90, (JOBS, WEEKS)).clip(0),
        site=random.integers(0, SITES, JOBS),
        use=random.uniform((10, 0.1), (100, 2), (JOBS, 2)).round(2),
        charge=fee * random.uniform(0.5, 1, fee.shape),
        fee=fee,
        capacity=random.uniform(0.3, 1, (WEEKS, 2)) * (money, hours),
        visit_hours=visit_hours,
    )


def gain(assignment, weeks):
    """The objective by plain loops, or minus infinity if a limit is passed."""
    total = 0
    for week in range(WEEKS):
        jobs = [job for job in range(JOBS) if weeks[job] == week]
        sites = {assignment.site[job] for job in jobs}
        money = sum(assignment.use[job, 0] for job in jobs) + sum(assignment.fee[site, week] for site in sites)
        hours = sum(assignment.use[job, 1] for job in jobs)
        if money > assignment.capacity[week, 0] or hours > assignment.capacity[week, 1]:
            return -math.inf
        for site in sites:
            on_visit = [assignment.use[job, 1] for job in jobs if assignment.site[job] == site]
            if len(on_visit) > 1 and sum(on_visit) > assignment.visit_hours:
                return -math.inf
        total += sum(assignment.value[job, week] for job in jobs) - sum(assignment.charge[site, week] for site in sites)
    return total


def brute_force(assignment):
    best = max(gain(assignment, weeks) for weeks in itertools.product(range(UNPLANNED, WEEKS), repeat=JOBS))
    assert best > 0, "doing nothing would pass"
    return best


@pytest.mark.parametrize(
    "limits",
    [(math.inf, math.inf), (200, math.inf), (math.inf, 2.5), (250, 3), (math.inf, math.inf, 1.5), (250, 3, 1.5)],
)
@pytest.mark.parametrize("seed", range(6))
def test_the_choice_is_the_best_of_all(seed, limits):
    assignment = random_assignment(seed, *limits)
    outcome = choose_weeks(assignment, effort=5, deadline=math.inf)
    assert gain(assignment, outcome.weeks) == pytest.approx(brute_force(assignment))
    assert outcome.bound == outcome.objective == pytest.approx(gain(assignment, outcome.weeks))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("visit_hours", [math.inf, 1.5])
def test_a_search_cut_short_keeps_to_the_limits_and_its_bounds_hold(seed, visit_hours, monkeypatch):
    assignment = random_assignment(seed, 200, 3, visit_hours)
    best = brute_force(assignment)
    assert relax(assignment, best, math.inf).bound >= best - 1e-9
    monkeypatch.setattr(search, "CORE_CHOICES", 3)
    for effort in (0, 1):
        outcome = choose_weeks(assignment, effort, math.inf)
        assert 0 <= gain(assignment, outcome.weeks) <= best + 1e-9 <= outcome.bound + 2e-9


@pytest.mark.parametrize("seed", range(6))
def test_one_visit_of_a_limited_size_is_proven_with_no_time_at_all(seed):
    assignment = random_assignment(seed, math.inf, math.inf, 2)
    assignment = replace(assignment, value=assignment.value * [0, 3, 0])
    outcome = choose_weeks(assignment, effort=0, deadline=0)
    assert outcome.bound == outcome.objective == pytest.approx(brute_force(assignment))
