"""The visit planner: price every job in every week, choose the weeks, and say why."""

import time

import numpy as np

from wearwise_optimization.arrays import Integers
from wearwise_optimization.visits.assignment import LEFT, SLACK, Assignment
from wearwise_optimization.visits.pricing import Prices
from wearwise_optimization.visits.problem import Deferred, VisitPlan, VisitProblem
from wearwise_optimization.visits.report import Report
from wearwise_optimization.visits.search import Outcome, choose_weeks
from wearwise_optimization.visits.stock import Stock

EFFORT_PER_SECOND = 0.1
"""CP-SAT's deterministic seconds for each second of the time limit: few enough to run out before the clock does."""


def solve(problem: VisitProblem, time_limit: float = 10.0, *, effort: float | None = None) -> VisitPlan:
    """The plan for the coming weeks.

    The search ends after a fixed amount of work, `effort`, which by default follows from `time_limit`. So the same
    problem gives the same plan, unless the machine is so slow that `time_limit` seconds pass first.
    """
    started = time.perf_counter()
    deadline = started + 0.9 * time_limit
    effort = EFFORT_PER_SECOND * time_limit if effort is None else effort
    may_replan = any(task.renews for task in problem.tasks)
    effort /= 1 + may_replan

    report, outcome = _plan(Stock(problem), effort, deadline)
    deferred: list[Deferred] = report.deferred(outcome.wanted)
    # An overhaul that finds no room must not keep its parts from being replaced one by one.
    waiting = {(item.job.machine, item.job.key): item for item in deferred}
    given_up = {
        i: key for i, task in enumerate(problem.tasks) if task.renews and (key := (task.machine, task.key)) in waiting
    }
    if given_up:
        report, outcome = _plan(Stock(problem, given_up), effort, deadline)
        deferred = report.deferred(outcome.wanted) + [waiting[key] for key in given_up.values()]

    visits = report.visits()
    return VisitPlan(
        status="optimal" if outcome.bound == outcome.objective else "feasible",
        visits=visits,
        deferred=sorted(deferred, key=lambda item: -item.cost_of_waiting),
        while_you_are_there=report.while_you_are_there(),
        cost=sum(visit.cost for visit in visits),
        saving=sum(visit.saving for visit in visits),
        objective=outcome.objective,
        bound=outcome.bound,
        gap=1 - outcome.objective / outcome.bound if outcome.bound > 0 else 0,
        notes=report.notes(),
        solve_seconds=time.perf_counter() - started,
    )


def _plan(stock: Stock, effort: float, deadline: float) -> tuple[Report, Outcome]:
    prices = Prices(stock)
    assignment = prices.assignment()
    outcome = choose_weeks(assignment, effort, deadline)
    _add_riders(prices, assignment, outcome.weeks, outcome.wanted)
    return Report(prices, outcome.weeks, assignment.room_left(outcome.weeks)), outcome


def _add_riders(prices: Prices, assignment: Assignment, weeks: Integers, wanted: Integers) -> None:
    """Put each task that has no week yet on the first visit with room for it, the most valuable first."""
    first_task = len(prices.stock.parts)
    visited = assignment.visits(weeks) | prices.stock.booked
    left = assignment.room_left(weeks) + SLACK
    share, share_left = assignment.share, assignment.share_left(weeks) + SLACK
    for task in np.argsort(-prices.tasks.worth, kind="stable"):
        job = first_task + task
        site = prices.site[job]
        if weeks[job] != LEFT:
            continue
        for week in np.flatnonzero(visited[site] & prices.tasks.open[task]):
            wanted[job] = week
            if (prices.use[job] <= left[week]).all() and share[job] <= share_left[site, week]:
                weeks[job] = week
                left[week] -= prices.use[job]
                share_left[site, week] -= share[job]
                break
