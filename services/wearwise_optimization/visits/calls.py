"""When calling a visit beats waiting for a breakdown to bring one.

A week's wait costs the d of all the parts that are due, as `pricing` has it. It earns the overhead ψ of `rhythm`, and
saves the fee if a breakdown or a jam comes. The costs only rise, so the first week in which they outweigh that is the
week to call.
"""

import numpy as np

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.assignment import SLACK
from wearwise_optimization.visits.rhythm import Rhythm, usual_room
from wearwise_optimization.visits.stock import HOURS, MONEY, Stock

STICKINESS = 0.05
"""The share of a call-out, or of a job's worth, by which a change must beat the previous plan."""

_FULL = 0.8
"""A site whose due work takes this share of a week's room gains nothing by waiting for more."""


class Calls:
    """By part and week: `late_costs` is d where the part is due and can be replaced, and `failing` its risk."""

    def __init__(self, stock: Stock, rhythm: Rhythm, late_costs: Floats, failing: Floats) -> None:
        self._stock, self._late_costs, self._failing = stock, late_costs, failing
        breakdown = -np.expm1(-stock.per_site(failing) - stock.call_outs[:, None])
        self._gain_of_waiting = rhythm.overhead[:, None] + stock.fee[:, None] * breakdown

    def first_weeks(self, called_by_tasks: Flags) -> Integers:
        """Each site's first week with a repair, or in which a call beats waiting. The horizon, if there is none."""
        stock = self._stock
        excess = stock.per_site(self._late_costs) - self._gain_of_waiting
        start = _first(excess > 1e-9)
        for visit in stock.problem.previous:
            site = stock.site_index.get(visit.site)
            if site is not None and visit.week < stock.horizon:
                sooner, later = sorted((int(start[site]), visit.week))
                if abs(excess[site, sooner:later].sum()) <= STICKINESS * stock.fee[site]:
                    start[site] = visit.week
        return np.minimum(start, _first(stock.booked | called_by_tasks | self._week_is_full()))

    def worth_making(self, start: Integers, visit_hours: float) -> Integers:
        """How many visits from week `start`, at a site whose due work overfills one; at any other, the horizon.

        A further visit is worth making only if what the earlier ones leave would call one by itself.
        """
        stock = self._stock
        week = np.minimum(start, stock.horizon - 1)
        late = self._late_costs[np.arange(len(stock.parts)), week[stock.site]]
        share = np.minimum(stock.use[:, HOURS] / visit_hours, 1) * (late > 0)
        counts = np.full(len(stock.sites), stock.horizon)
        for site in np.flatnonzero((stock.per_site(share) > 1) & (start < stock.horizon)):
            rows = np.flatnonzero((stock.site == site) & (late > 0))
            rows = rows[np.argsort(share[rows] / late[rows])]
            turn = np.maximum(np.ceil(share[rows].cumsum() - SLACK).astype(np.int64) - 1, 0)
            left_by_earlier = np.bincount(turn, late[rows])[::-1].cumsum()[::-1]
            counts[site] = 1 + (left_by_earlier[1:] > self._gain_of_waiting[site, week[site]]).sum()
        return counts

    def _week_is_full(self) -> Flags:
        stock = self._stock
        if not stock.limited:
            return np.zeros_like(stock.booked)
        room = np.tile(usual_room(stock, self._failing[:, 0]), (len(stock.sites), 1))
        room[:, MONEY] -= stock.fee
        work = stock.per_site((self._late_costs > 0)[:, :, None] * stock.use[:, None, :])
        full: Flags = (work > _FULL * room.clip(0)[:, None, :]).any(axis=2)
        return full


def _first(flags: Flags) -> Integers:
    """The first true column of each row, or the number of columns."""
    first: Integers = np.where(flags.any(axis=1), flags.argmax(axis=1), flags.shape[1])
    return first
