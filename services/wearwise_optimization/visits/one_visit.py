"""The best jobs for one visit of a limited size: a knapsack, solved exactly and with no clock."""

import numpy as np

from wearwise_optimization.repair.knapsack import KnapsackItem, best_at_each
from wearwise_optimization.visits.assignment import TOLERANCE, UNPLANNED, Assignment, BoundedSolution

_UNITS = 10**12
"""A whole visit, and the most valuable job, are each this many whole units."""
_MOST_STEPS = 500_000
"""The work that the table may take. A larger knapsack goes to CP-SAT."""


def fill_one_visit(assignment: Assignment) -> BoundedSolution | None:
    """Return the best solution for one site with no weekly limit.

    It is None unless all the jobs' values lie in one week, and the knapsack is small enough.
    """
    weeks_with_value = np.flatnonzero(assignment.value.any(axis=0))
    if len(weeks_with_value) != 1:
        return None
    [week] = weeks_with_value
    values = assignment.value[:, week] / assignment.value.max()
    pairs = zip(values.tolist(), assignment.share.tolist(), strict=True)
    items = [KnapsackItem(round(value * _UNITS), round(share * _UNITS), units=1) for value, share in pairs]
    best = best_at_each(items, [round((1 + TOLERANCE / 2) * _UNITS)], _MOST_STEPS)
    if best is None:
        return None
    weeks = max(np.full(len(items), UNPLANNED), np.where(best[0], week, UNPLANNED), key=assignment.objective)
    return BoundedSolution(weeks, assignment.objective(weeks))
