"""The best jobs for one visit of a limited size: a knapsack, solved exactly and with no clock."""

import numpy as np

from wearwise_optimization.repair.knapsack import KnapsackItem, best_at_each
from wearwise_optimization.visits.assignment import LEFT, SLACK, Assignment, Choice

_UNITS = 10**12
"""A whole visit, and the most valuable job, are each this many whole units."""
_MOST_STEPS = 500_000


def fill_one_visit(assignment: Assignment) -> Choice | None:
    """The best choice for one site with no weekly limit. None unless all its jobs' values lie in one week."""
    weeks_with_value = np.flatnonzero(assignment.value.any(axis=0))
    if len(weeks_with_value) != 1:
        return None
    [week] = weeks_with_value
    values = assignment.value[:, week] / assignment.value.max()
    pairs = zip(values.tolist(), assignment.share.tolist(), strict=True)
    items = [KnapsackItem(round(value * _UNITS), round(share * _UNITS), units=1) for value, share in pairs]
    best = best_at_each(items, [round((1 + SLACK / 2) * _UNITS)], _MOST_STEPS)
    if best is None:
        return None
    weeks = max(np.full(len(items), LEFT), np.where(best[0], week, LEFT), key=assignment.objective)
    return Choice(weeks, assignment.objective(weeks))
