"""Which earlier plan a replan favours."""

from datetime import UTC, date, datetime, timedelta

import numpy as np

from wearwise.catalog.library import builtin_model
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise_optimization.visits.advice import SiteFacts, VisitAdvice
from wearwise_optimization.visits.planner import solve
from wearwise_reliability.assessment import Facts, assess
from wearwise_reliability.knowledge import Knowledge
from wearwise_reliability.usage.days import DAY

NOW = datetime(2026, 6, 1, tzinfo=UTC)


def replan(count, minutes, previous):
    """A site of `count` worn washers: whether a plan was favoured, and the new one."""
    worn = {"site": "A", "model": "washer", "installed": date(2022, 1, 3), "hours": 6000}
    fleet = Fleet(
        {f"w{n}": Machine(machine=f"w{n}", **worn) for n in range(count)}, {"washer": builtin_model("washer")}
    )
    health = [assess(each, Facts(np.empty(0, DAY), []), fleet, Knowledge(), NOW)[0] for each in fleet.machines.values()]
    advice = VisitAdvice(fleet, [SiteFacts("A", health, previous=previous)], NOW + timedelta(minutes=minutes))
    problem = advice.problem([])
    return bool(problem.previous), advice.site_plans(solve(problem, 5))[0]


def test_a_visit_is_favoured_once_it_has_stood_for_a_quarter_of_an_hour():
    plan, favoured = None, []
    for count, minutes in [(3, 0), (3, 10), (3, 16), (4, 17), (4, 18), (4, 32)]:
        was_favoured, plan = replan(count, minutes, plan)
        favoured.append(was_favoured)
    assert favoured == [False, False, True, True, False, True]
