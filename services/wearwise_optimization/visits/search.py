"""Solving the assignment, by the cheapest means that settles it."""

from typing import NamedTuple

import numpy as np

from wearwise_optimization.arrays import Integers
from wearwise_optimization.visits.assignment import LEFT, SLACK, Assignment, Choice, reaches
from wearwise_optimization.visits.greedy import fill_weeks, follow_guide
from wearwise_optimization.visits.one_visit import fill_one_visit
from wearwise_optimization.visits.unlimited import choose_without_limits

CORE_CHOICES = 1200
"""CP-SAT is given at most this many pairs of job and week, beside those of the plan it starts from."""


class Outcome(NamedTuple):
    weeks: Integers
    wanted: Integers
    """Each job's week if there were no limits."""
    objective: float
    bound: float


def choose_weeks(assignment: Assignment, effort: float, deadline: float) -> Outcome:
    """`effort` is in CP-SAT's deterministic seconds, and `deadline` on the clock of time.perf_counter."""
    weeks, wanted = np.full((2, len(assignment.site)), LEFT)
    rows = np.flatnonzero(assignment.value.any(axis=1))
    live = assignment.of_jobs(rows)
    choice = choose_without_limits(live)
    wanted[rows] = choice.weeks
    if not _is_settled(live, choice):
        shares_limits = np.isfinite(live.room).any()
        choice = _choose(live, effort, deadline) if shares_limits else _choose_by_site(live, choice, effort, deadline)
    weeks[rows] = choice.weeks
    objective = live.objective(choice.weeks)
    return Outcome(weeks, wanted, objective, objective if reaches(objective, choice.bound) else choice.bound)


def _choose_by_site(assignment: Assignment, unlimited: Choice, effort: float, deadline: float) -> Choice:
    """With no weekly limit, the sites are separate problems. Those whose visits are too large share the effort."""
    weeks, bound = unlimited.weeks.copy(), 0.0
    overfull = int((assignment.share_left(weeks) < -SLACK).any(axis=1).sum())
    for site in np.unique(assignment.site):
        rows = np.flatnonzero(assignment.site == site)
        alone = assignment.of_jobs(rows)
        choice = fill_one_visit(alone) or _choose(alone, effort / max(overfull, 1), deadline)
        weeks[rows] = choice.weeks
        bound += choice.bound
    return Choice(weeks, bound)


def _choose(assignment: Assignment, effort: float, deadline: float) -> Choice:
    assignment = assignment.without_misfits()
    choice = choose_without_limits(assignment)
    return choice if _is_settled(assignment, choice) else _choose_within_limits(assignment, choice, effort, deadline)


def _is_settled(assignment: Assignment, choice: Choice) -> bool:
    return assignment.fits(choice.weeks) and reaches(assignment.objective(choice.weeks), choice.bound)


def _choose_within_limits(assignment: Assignment, unlimited: Choice, effort: float, deadline: float) -> Choice:
    # Most plans need neither, and both are large.
    from wearwise_optimization.visits.milp import search
    from wearwise_optimization.visits.relaxation import relax

    start = unlimited.weeks if assignment.fits(unlimited.weeks) else fill_weeks(assignment, unlimited.weeks)
    allowed = assignment.value > 0
    if allowed.sum() <= CORE_CHOICES:
        found = search(assignment, allowed, start, effort, deadline)
        return Choice(found.weeks, min(found.bound, unlimited.bound))

    relaxation = relax(assignment, assignment.objective(start), deadline)
    guide = choose_without_limits(relaxation.priced)
    start = max(start, follow_guide(assignment, guide.weeks), key=assignment.objective)

    by_promise = np.argsort(np.where(allowed, -relaxation.promise, np.inf), axis=None, kind="stable")
    core = np.zeros_like(allowed)
    core.flat[by_promise[:CORE_CHOICES]] = True
    core[start != LEFT, start[start != LEFT]] = True
    return Choice(search(assignment, core, start, effort, deadline).weeks, min(relaxation.bound, unlimited.bound))
