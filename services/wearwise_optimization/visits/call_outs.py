"""The control-limit rule for calling a visit, in place of waiting for a breakdown to bring one.

Waiting a week costs the marginal cost d of every part that is due (see `job_values`). It gains the overhead ψ (see
`visit_frequency`), and saves the fee if a breakdown or a jam comes. The costs only rise, so the first week in which
they outweigh the gain is the week to call.
"""

import numpy as np

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.assignment import TOLERANCE
from wearwise_optimization.visits.problem_data import HOURS, MONEY, ProblemData
from wearwise_optimization.visits.visit_frequency import VisitFrequency, usual_capacity

STICKINESS = 0.05
"""The share of a call-out, or of a job's value, by which a change must beat the previous plan (hysteresis)."""

_FULL = 0.8
"""A site whose due work takes this share of a week's capacity gains nothing by waiting for more."""


class CallOutRule:
    """The rule for every site.

    Args:
        late_costs: By part and week, d where the part is due and can be replaced, and otherwise 0.
        failing: By part and week, the chance that it fails.
    """

    def __init__(self, data: ProblemData, frequency: VisitFrequency, late_costs: Floats, failing: Floats) -> None:
        self._data, self._late_costs, self._failing = data, late_costs, failing
        breakdown = -np.expm1(-data.per_site(failing) - data.call_outs[:, None])
        self._gain_of_waiting = frequency.overhead[:, None] + data.fee[:, None] * breakdown

    def first_weeks(self, called_by_tasks: Flags) -> Integers:
        """Return each site's first week with a repair, or in which a call beats waiting; else the horizon.

        `called_by_tasks` says, by site and week, whether tasks alone pay for a call.
        """
        data = self._data
        excess = data.per_site(self._late_costs) - self._gain_of_waiting
        start = _first(excess > 1e-9)
        for visit in data.problem.previous:
            site = data.site_index.get(visit.site)
            if site is not None and visit.week < data.horizon:
                sooner, later = sorted((int(start[site]), visit.week))
                if abs(excess[site, sooner:later].sum()) <= STICKINESS * data.fee[site]:
                    start[site] = visit.week
        return np.minimum(start, _first(data.booked | called_by_tasks | self._week_is_full()))

    def visits_worth_making(self, start: Integers, visit_hours: float) -> Integers:
        """Return how many visits are worth making from week `start`, at each site whose due work overfills one.

        A further visit is worth making only if what the earlier ones leave would call one by itself. Any other site
        gets the horizon, which is no limit.
        """
        data = self._data
        week = np.minimum(start, data.horizon - 1)
        late = self._late_costs[np.arange(len(data.parts)), week[data.site]]
        share = np.minimum(data.use[:, HOURS] / visit_hours, 1) * (late > 0)
        counts = np.full(len(data.sites), data.horizon)
        for site in np.flatnonzero((data.per_site(share) > 1) & (start < data.horizon)):
            rows = np.flatnonzero((data.site == site) & (late > 0))
            rows = rows[np.argsort(share[rows] / late[rows])]
            visit_number = np.maximum(np.ceil(share[rows].cumsum() - TOLERANCE).astype(np.int64) - 1, 0)
            left_by_earlier = np.bincount(visit_number, late[rows])[::-1].cumsum()[::-1]
            counts[site] = 1 + (left_by_earlier[1:] > self._gain_of_waiting[site, week[site]]).sum()
        return counts

    def _week_is_full(self) -> Flags:
        """Tell, by site and week, whether the work that is due nearly fills the week's limits."""
        data = self._data
        if not data.limited:
            return np.zeros_like(data.booked)
        capacity = np.tile(usual_capacity(data, self._failing[:, 0]), (len(data.sites), 1))
        capacity[:, MONEY] -= data.fee
        work = data.per_site((self._late_costs > 0)[:, :, None] * data.use[:, None, :])
        full: Flags = (work > _FULL * capacity.clip(0)[:, None, :]).any(axis=2)
        return full


def _first(flags: Flags) -> Integers:
    """Return the first true column of each row, or the number of columns if there is none."""
    first: Integers = np.where(flags.any(axis=1), flags.argmax(axis=1), flags.shape[1])
    return first
