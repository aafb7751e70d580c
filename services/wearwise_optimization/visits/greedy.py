"""A greedy heuristic for the assignment: fill each week with the bundles of jobs that gain most for their size."""

from itertools import product

import numpy as np

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.assignment import TOLERANCE, UNPLANNED, Assignment
from wearwise_optimization.visits.problem_data import MONEY

_MANY_JOBS = 200
"""Past so many jobs in a week, most are chosen at once by a price on capacity, and not bundle by bundle."""
_MIXES = ((1.0, 1.0), (1.0, 0.01), (0.01, 1.0))
"""The weights of money and of hours in a job's size. Where both are limited, each mix is tried."""
_BISECTIONS = 24
_LEAST_PRICE = 1e-6
_LEAST_CAPACITY = 1e-6
_LEAST_SIZE = 1e-12
"""These three keep divisions and the bisection away from zero."""


def fill_weeks(assignment: Assignment, unconstrained_weeks: Integers) -> Integers:
    """Return each job's week. A job goes before its unconstrained week only if it fits nowhere later."""
    is_due = unconstrained_weeks[:, None] <= np.arange(len(assignment.capacity))
    return _best_filling(assignment, [is_due, np.ones_like(is_due)])


def follow_guide(assignment: Assignment, guide: Integers) -> Integers:
    """Return each job's week: that of `guide` as far as the limits allow, and else any in which it fits."""
    is_guided = guide[:, None] == np.arange(len(assignment.capacity))
    return _best_filling(assignment, [is_guided, np.ones_like(is_guided)])


def _best_filling(assignment: Assignment, passes: list[Flags]) -> Integers:
    """Fill the weeks in order, once for each of `passes`, which says what jobs may go in what weeks."""
    has_both_limits = np.isfinite(assignment.capacity[0]).all()
    plans = []
    for mix in _MIXES if has_both_limits else _MIXES[:1]:
        weeks = np.full(len(assignment.site), UNPLANNED)
        for allowed, week in product(passes, range(len(assignment.capacity))):
            waiting = (weeks == UNPLANNED) & (assignment.value[:, week] > 0) & allowed[:, week]
            if waiting.any():
                weights = np.array(mix) / np.maximum(assignment.capacity[week], _LEAST_CAPACITY)
                _Week(assignment, weeks, week, weights).fill(np.flatnonzero(waiting))
        plans.append(weeks)
    return max(plans, key=assignment.objective)


class _Week:
    """One week being filled. It writes into `weeks`. `weights` turn money and hours into one measure of size."""

    def __init__(self, assignment: Assignment, weeks: Integers, week: int, weights: Floats) -> None:
        self._assignment, self._weeks, self._week, self._weights = assignment, weeks, week, weights
        self._value = assignment.value[:, week]
        self._share = assignment.share
        self._size = assignment.use @ weights + self._share / len(np.unique(assignment.site)) + _LEAST_SIZE
        self._share_left = assignment.share_left(weeks)[:, week] + TOLERANCE
        self._left = assignment.capacity_left(weeks)[week] + TOLERANCE
        unvisited = ~assignment.visits(weeks)[:, week]
        self._charge = assignment.charge[:, week] * unvisited
        self._fee = assignment.fee[:, week] * unvisited

    def fill(self, rows: Integers) -> None:
        """Plan as many of the jobs in `rows` as pay and fit."""
        rows = rows[np.lexsort((-self._value[rows] / self._size[rows], self._assignment.site[rows]))]
        if len(rows) > _MANY_JOBS:
            first_in_line = rows[self._sums_by_site(rows, self._share[rows]) <= self._share_left[self._site(rows)]]
            self._take(first_in_line[self._clear_winners(first_in_line)])
        while len(rows := self._still_possible(rows)) and len(bundle := self._best_bundle(rows)):
            self._take(bundle)

    def _take(self, rows: Integers) -> None:
        sites = np.unique(self._assignment.site[rows])
        self._weeks[rows] = self._week
        self._left -= self._assignment.use[rows].sum(axis=0)
        self._left[MONEY] -= self._fee[sites].sum()
        np.subtract.at(self._share_left, self._site(rows), self._share[rows])
        self._fee[sites] = self._charge[sites] = 0

    def _still_possible(self, rows: Integers) -> Integers:
        fits = self._fit(self._assignment.use[rows], self._share[rows], self._site(rows))
        return rows.compress(fits & (self._weeks[rows] == UNPLANNED))

    def _fit(self, use: Floats, share: Floats, site: Integers) -> Flags:
        fits: Flags = (use <= self._left).all(axis=1) & (use[:, MONEY] + self._fee[site] <= self._left[MONEY])
        return fits & (share <= self._share_left[site])

    def _site(self, rows: Integers) -> Integers:
        return self._assignment.site[rows]

    def _sums_by_site(self, rows: Integers, values: Floats) -> Floats:
        """Return running totals that start again at each site. The rows are in the order of their sites."""
        site, sums = self._site(rows), values.cumsum(axis=0)
        totals: Floats = sums - (sums - values)[np.searchsorted(site, site)]
        return totals

    def _best_bundle(self, rows: Integers) -> Integers:
        """Of each site's best job, best two jobs and so on, return the set with the most gain for its size."""
        site = self._site(rows)
        each = np.column_stack([self._assignment.use[rows], self._value[rows], self._size[rows], self._share[rows]])
        sums = self._sums_by_site(rows, each)
        use, (value, size, share) = sums[:, :2], sums[:, 2:].T
        size = np.maximum(size, _LEAST_SIZE) + self._fee[site] * self._weights[MONEY]
        merit = (value - self._charge[site]) / size * self._fit(use, share, site)
        last = int(merit.argmax())
        if merit[last] > 0:
            first = np.searchsorted(site, site[last])
            return rows[first : last + 1]
        return rows[:0]

    def _clear_winners(self, rows: Integers) -> Flags:
        """Tell which jobs pay at the lowest price of capacity at which all that pay also fit, found by bisection."""
        site, use = self._assignment.site[rows], self._assignment.use[rows]
        value, size = self._value[rows], self._size[rows]
        winners = np.zeros(len(rows), bool)
        low, high = _LEAST_PRICE, float((value / size).max(initial=0)) + 1
        for _ in range(_BISECTIONS):
            price = (low * high) ** 0.5
            profit = (value - price * size).clip(0)
            visit_cost = self._charge + price * self._fee * self._weights[MONEY]
            visited = np.bincount(site, profit, len(self._fee)) > visit_cost
            paying = (profit > 0) & visited[site]
            if (paying @ use + np.array([self._fee[visited].sum(), 0]) <= self._left).all():
                winners, high = paying, price
            else:
                low = price
        return winners
