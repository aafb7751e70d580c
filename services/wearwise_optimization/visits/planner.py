"""The visit planner: value every job in every week, choose the weeks, and say why."""

import time

import numpy as np

from wearwise_optimization.arrays import Integers
from wearwise_optimization.result import status_of
from wearwise_optimization.visits.assignment import TOLERANCE, UNPLANNED, Assignment
from wearwise_optimization.visits.job_values import JobValues
from wearwise_optimization.visits.problem import Deferred, VisitPlan, VisitProblem
from wearwise_optimization.visits.problem_data import ProblemData
from wearwise_optimization.visits.report import PlanReport
from wearwise_optimization.visits.search import SearchResult, choose_weeks

EFFORT_PER_SECOND = 0.1
"""CP-SAT's deterministic seconds for each second of the time limit: few enough to run out before the clock does."""
_SEARCH_SHARE = 0.9
"""The search's share of the time limit. The rest is for describing the plan."""


def solve(problem: VisitProblem, time_limit: float = 10.0, *, effort: float | None = None) -> VisitPlan:
    """Return the visits for the coming weeks, with the jobs of each.

    The search ends after a fixed amount of work, `effort`, which by default follows from `time_limit`. So the same
    problem gives the same plan, unless the machine is so slow that `time_limit` seconds pass first.
    """
    started = time.perf_counter()
    deadline = started + _SEARCH_SHARE * time_limit
    if effort is None:
        effort = EFFORT_PER_SECOND * time_limit
    if any(task.renews for task in problem.tasks):  # It may take two searches.
        effort /= 2

    report, found = _plan(ProblemData(problem), effort, deadline)
    deferred: list[Deferred] = report.deferred(found.unconstrained_weeks)
    # An overhaul that does not fit must not keep its parts from being replaced one by one.
    waiting = {(item.job.machine, item.job.key): item for item in deferred}
    overhauls = {index: (task.machine, task.key) for index, task in enumerate(problem.tasks) if task.renews}
    given_up = {index: key for index, key in overhauls.items() if key in waiting}
    if given_up:
        report, found = _plan(ProblemData(problem, given_up), effort, deadline)
        deferred = report.deferred(found.unconstrained_weeks) + [waiting[key] for key in given_up.values()]

    visits = report.visits()
    return VisitPlan(
        status=status_of(found.bound == found.objective),
        visits=visits,
        deferred=sorted(deferred, key=lambda item: -item.cost_of_waiting),
        while_you_are_there=report.while_you_are_there(),
        cost=sum(visit.cost for visit in visits),
        saving=sum(visit.saving for visit in visits),
        objective=found.objective,
        bound=found.bound,
        gap=1 - found.objective / found.bound if found.bound > 0 else 0,
        notes=report.notes(),
        solve_seconds=time.perf_counter() - started,
    )


def _plan(data: ProblemData, effort: float, deadline: float) -> tuple[PlanReport, SearchResult]:
    values = JobValues(data)
    assignment = values.assignment()
    found = choose_weeks(assignment, effort, deadline)
    _add_opportunistic_tasks(values, assignment, found.weeks, found.unconstrained_weeks)
    return PlanReport(values, found.weeks, assignment.capacity_left(found.weeks)), found


def _add_opportunistic_tasks(
    values: JobValues, assignment: Assignment, weeks: Integers, unconstrained_weeks: Integers
) -> None:
    """Put each task that has no week yet on the first visit that it fits, the most valuable first.

    These tasks call no visit of their own. It writes into `weeks` and `unconstrained_weeks`.
    """
    first_task = len(values.data.parts)
    visited = assignment.visits(weeks) | values.data.booked
    left = assignment.capacity_left(weeks) + TOLERANCE
    share, share_left = assignment.share, assignment.share_left(weeks) + TOLERANCE
    for task in np.argsort(-values.tasks.worth, kind="stable"):
        job = first_task + task
        site = values.site[job]
        if weeks[job] != UNPLANNED:
            continue
        for week in np.flatnonzero(visited[site] & values.tasks.open[task]):
            unconstrained_weeks[job] = week
            if (values.use[job] <= left[week]).all() and share[job] <= share_left[site, week]:
                weeks[job] = week
                left[week] -= values.use[job]
                share_left[site, week] -= share[job]
                break
