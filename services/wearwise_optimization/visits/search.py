"""Solves the assignment by the cheapest method that proves its answer, or else gives a bound."""

from typing import NamedTuple

import numpy as np

from wearwise_optimization.arrays import Integers
from wearwise_optimization.visits.assignment import TOLERANCE, UNPLANNED, Assignment, BoundedSolution, reaches
from wearwise_optimization.visits.greedy import fill_weeks, follow_guide
from wearwise_optimization.visits.longest_path import choose_without_limits
from wearwise_optimization.visits.one_visit import fill_one_visit

CORE_CHOICES = 1200
"""CP-SAT is given at most this many pairs of job and week, beside those of the plan it starts from."""


class SearchResult(NamedTuple):
    """Each job's week, the objective of that solution, and a bound that no other exceeds."""

    weeks: Integers
    unconstrained_weeks: Integers
    """Each job's week if there were no limits."""
    objective: float
    bound: float


def choose_weeks(assignment: Assignment, effort: float, deadline: float) -> SearchResult:
    """Return the best weeks that can be found.

    The limits are first ignored, which is exact if the answer keeps them anyway.

    Args:
        effort: The limit on CP-SAT's work, in its deterministic seconds.
        deadline: On the clock of time.perf_counter.
    """
    weeks, unconstrained_weeks = np.full((2, len(assignment.site)), UNPLANNED)
    rows = np.flatnonzero(assignment.value.any(axis=1))
    live = assignment.of_jobs(rows)
    choice = choose_without_limits(live)
    unconstrained_weeks[rows] = choice.weeks
    if not _is_optimal(live, choice):
        if np.isfinite(live.capacity).any():
            choice = _choose(live, effort, deadline)
        else:
            choice = _choose_by_site(live, choice, effort, deadline)
    weeks[rows] = choice.weeks
    objective = live.objective(choice.weeks)
    if reaches(objective, choice.bound):
        return SearchResult(weeks, unconstrained_weeks, objective, bound=objective)
    return SearchResult(weeks, unconstrained_weeks, objective, choice.bound)


def _choose_by_site(
    assignment: Assignment, unlimited: BoundedSolution, effort: float, deadline: float
) -> BoundedSolution:
    """Solve each site alone, as no weekly limit couples them. Those whose visits are too large share the effort."""
    weeks, bound = unlimited.weeks.copy(), 0.0
    overfull = int((assignment.share_left(weeks) < -TOLERANCE).any(axis=1).sum())
    for site in np.unique(assignment.site):
        rows = np.flatnonzero(assignment.site == site)
        alone = assignment.of_jobs(rows)
        choice = fill_one_visit(alone) or _choose(alone, effort / max(overfull, 1), deadline)
        weeks[rows] = choice.weeks
        bound += choice.bound
    return BoundedSolution(weeks, bound)


def _choose(assignment: Assignment, effort: float, deadline: float) -> BoundedSolution:
    assignment = assignment.without_impossible_weeks()
    choice = choose_without_limits(assignment)
    if _is_optimal(assignment, choice):
        return choice
    return _choose_within_limits(assignment, choice, effort, deadline)


def _is_optimal(assignment: Assignment, choice: BoundedSolution) -> bool:
    return assignment.fits(choice.weeks) and reaches(assignment.objective(choice.weeks), choice.bound)


def _choose_within_limits(
    assignment: Assignment, unlimited: BoundedSolution, effort: float, deadline: float
) -> BoundedSolution:
    """Improve on a greedy solution with CP-SAT.

    A large problem is first cut down to a core: the choices with the best reduced values in the Lagrangian relaxation.
    """
    # Most plans need neither, and both are large.
    from wearwise_optimization.visits.cp_sat import search
    from wearwise_optimization.visits.lagrangian import relax

    start = unlimited.weeks
    if not assignment.fits(start):
        start = fill_weeks(assignment, start)
    allowed = assignment.value > 0
    if allowed.sum() <= CORE_CHOICES:
        found = search(assignment, allowed, start, effort, deadline)
        return BoundedSolution(found.weeks, min(found.bound, unlimited.bound))

    relaxation = relax(assignment, assignment.objective(start), deadline)
    guide = choose_without_limits(relaxation.priced)
    start = max(start, follow_guide(assignment, guide.weeks), key=assignment.objective)

    best_first = np.argsort(np.where(allowed, -relaxation.reduced_values, np.inf), axis=None, kind="stable")
    core = np.zeros_like(allowed)
    core.flat[best_first[:CORE_CHOICES]] = True
    core[start != UNPLANNED, start[start != UNPLANNED]] = True
    found = search(assignment, core, start, effort, deadline)  # Its bound holds only within the core.
    return BoundedSolution(found.weeks, min(relaxation.bound, unlimited.bound))
