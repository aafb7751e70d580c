"""What each job is worth in each week, against leaving it for a later visit.

Keeping a part for a week costs d = penalty · P(it fails) − g · (hours it runs), where g is its successor's best
long-run cost rate. That is negative before the best age and rises after it. Replacing the part in week w gains the
sum of d over the weeks from w on, each weighed by the chance that neither its failure nor another visit has come first.
No job is worth more than it very probably gains over running to failure, so no visit is called on a guess.
"""

import math
from functools import cached_property

import numpy as np
from scipy.special import exprel

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.assignment import Assignment
from wearwise_optimization.visits.calls import STICKINESS, Calls
from wearwise_optimization.visits.rhythm import LONGEST_WAIT, failures_per_week, find_rhythm
from wearwise_optimization.visits.stock import MONEY, Stock
from wearwise_optimization.visits.task_prices import TaskPrices

_STICKY_SHARE_OF_COST = 0.005
"""Holds a job that is only just worth doing."""

_JUST_WORTH_DOING = 0.01
"""The least worth of a part that another model says is due. So it rides on the first visit, but calls none."""

_QUEUE_EXPONENT = 3
"""A queue of a few visits' work clears by itself, so its cost sets in slowly. A heuristic: 2 to 4 back-test alike."""

_BEYOND_HORIZON = np.array([1, 2, 4, 6, 9, 13, 18, 25, 35, 50, 70, 100, 140, 200, LONGEST_WAIT])
"""Weeks past the horizon, where time is taken in growing steps."""


class Prices:
    """Jobs are numbered with the parts first and the tasks after them."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self._weeks = np.arange(stock.horizon)
        self._age_parts()
        self._find_open_weeks()
        self._due = (self.keeping[:, 0] > 0) & self._open.any(axis=1) & self.fits
        self.rhythm = find_rhythm(stock, self._failing[:, 0], self._due)
        self.tasks = TaskPrices(stock, self.rhythm)
        self.site: Integers = np.concatenate([stock.site, self.tasks.site])
        self.use: Floats = np.concatenate([stock.use, self.tasks.use])

    def assignment(self) -> Assignment:
        """The choice of weeks that is left once waiting for a breakdown has had its due."""
        stock = self.stock
        calls = Calls(stock, self.rhythm, self.keeping.clip(0) * self._open * self.fits[:, None], self._failing)
        start = calls.first_weeks(self.tasks.pay_for_a_call())
        ahead = self._weeks - start[:, None]
        # A visit further off is less likely to be needed, as a breakdown may bring the technician first.
        needed = np.maximum(
            np.exp(-self.rhythm.breakdowns_per_week[:, None] * ahead.clip(0)), 0.1
        ) * 0.999 ** ahead.clip(0)
        value = np.zeros((len(self.site), stock.horizon))
        rows = np.flatnonzero(start[stock.site] < stock.horizon)
        end = np.maximum(start + self.rhythm.interval, stock.horizon)
        value[rows] = self._gains(rows, start, end) + self._queue_costs(rows, start)[:, None] * needed[stock.site[rows]]
        value[rows] = _scaled_to_within(value[rows], self.safe_gain[rows] * needed[stock.site[rows]])
        value[len(stock.parts) :] = self.tasks.gains(needed)
        fee = stock.fee[:, None] * ~stock.booked
        charge = fee * needed
        self._favour_previous_plan(value, charge)
        allowed = np.concatenate([self._open, self.tasks.may_call]) & (ahead >= 0)[self.site]
        visit_hours = stock.problem.costs.hours_per_visit or math.inf
        if visit_hours < math.inf and not stock.limited:
            worth_a_call = ahead < calls.worth_making(start, visit_hours)[:, None]
            allowed[: len(stock.parts)] &= (worth_a_call | stock.booked)[stock.site]
        return Assignment(value.clip(0) * allowed, self.site, self.use, charge, fee, stock.room.clip(0), visit_hours)

    def gains_on_a_breakdown_visit(self) -> Floats:
        """Of each job, were the technician at its site this week. Jobs with a gain are worth doing."""
        rows = np.flatnonzero(self._open[:, 0])
        gains = np.zeros(len(self.site))
        gains[rows] = self._gains(rows, np.zeros_like(self.rhythm.interval), self.rhythm.interval)[:, 0]
        gains[len(self.stock.parts) :] = np.maximum(self.tasks.worth, 1e-9) * self.tasks.open[:, 0]
        return gains

    @cached_property
    def cost_of_waiting(self) -> Floats:
        """Of each job per week, over the weeks of the horizon in which it is due."""
        late = (self.keeping > 0) & self._open
        parts = (self.keeping * late).sum(axis=1) / np.maximum(late.sum(axis=1), 1)
        tasks = [task.delay_cost or task.value / self.stock.horizon for task in self.stock.problem.tasks]
        return np.concatenate([parts, tasks])

    def _age_parts(self) -> None:
        stock, horizon = self.stock, self.stock.horizon
        self._edges = np.concatenate([np.arange(horizon + 1), horizon + _BEYOND_HORIZON])
        hours = stock.pace[:, None] * self._edges
        ages = (stock.age[:, None] + hours).T
        self._hazard = stock.hazard_at(ages).T
        steps = np.diff(self._hazard, axis=1)
        failing = -np.expm1(-steps)
        self._weeks_run = np.diff(self._edges) * exprel(-steps)
        weekly_rate = stock.best.cost_rate * stock.pace
        self._step_costs = stock.penalty[:, None] * failing - weekly_rate[:, None] * self._weeks_run
        self._failing = failing[:, :horizon] * ~stock.broken[:, None]
        self.keeping: Floats = self._step_costs[:, :horizon]
        """d of each part in each week."""
        self.risk: Floats = -np.expm1(self._hazard[:, 0] - self._hazard[:, horizon])

    def _find_open_weeks(self) -> None:
        stock = self.stock
        in_time = (self._weeks >= stock.first_week[:, None]) & (self._weeks <= stock.last_week[:, None])
        self.safe_gain: Floats = np.minimum(
            stock.forecast.safe_gains(self._weeks / stock.horizon), stock.most_gain[:, None]
        )
        """What each part's replacement in each week very probably gains over running it to failure."""
        self._open: Flags = in_time & stock.replaceable[:, None] & (self.safe_gain > 0)
        least_fee = np.minimum(stock.fee[stock.site], stock.problem.costs.emergency_fee)
        with_fee = stock.use + least_fee[:, None] * (1, 0)
        self.fits: Flags = (with_fee <= stock.allowance.max(axis=0)).all(axis=1)
        """Whether a week has room for the part at all."""

    def _gains(self, rows: Integers, start: Integers, end: Integers) -> Floats:
        """Of the parts in `rows` in each week, at sites with a visit in week `start` and another by week `end`."""
        stock, edges = self.stock, self._edges
        site = stock.site[rows]
        own = failures_per_week(stock)[rows]
        rides = (self.rhythm.breakdowns_per_week[site] - own).clip(0)[:, None]
        span = (end[site, None] - edges[:-1]).clip(0, np.diff(edges))
        hazard = self._hazard[rows, :-1] - self._hazard[rows, start[site]][:, None]
        still_there = np.exp(-(hazard + rides * (edges[:-1] - start[site, None])).clip(0))
        weight = still_there * span / np.diff(edges) * exprel(-rides * span) / exprel(-rides)
        costs = self._step_costs[rows] - self.rhythm.mistiming[rows, None] * self._weeks_run[rows]
        gains: Floats = (weight * costs)[:, ::-1].cumsum(axis=1)[:, ::-1][:, : stock.horizon]
        said_due = stock.said_due[rows]
        gains[said_due] = np.maximum(gains[said_due], _JUST_WORTH_DOING / (1 + self._weeks))
        return gains

    def _queue_costs(self, rows: Integers, start: Integers) -> Floats:
        """Where visits lack room, a due part that is left stays in a queue, or pushes another part into it.

        The cost is d / (h + r), with h its weekly hazard and r its successor's rate of renewal: to first order, the
        surcharge on a planned replacement at which the part would be just due.
        """
        stock = self.stock
        site = stock.site[rows]
        turnover = self._failing[rows, start[site]] + stock.pace[rows] / stock.best.length[rows]
        queueing = self.keeping[rows, start[site]].clip(0) / np.maximum(turnover, 1 / LONGEST_WAIT)
        costs: Floats = (1 - self.rhythm.ride_share[site]) ** _QUEUE_EXPONENT * queueing
        return costs

    def _favour_previous_plan(self, value: Floats, charge: Floats) -> None:
        stock = self.stock
        weeks: dict[tuple[str, str], int] = {}
        for visit in stock.problem.previous:
            if visit.site in stock.site_index and visit.week < stock.horizon:
                charge[stock.site_index[visit.site], visit.week] *= 1 - STICKINESS
                weeks |= {(job.machine, job.key): visit.week for job in visit.jobs}
        if weeks:
            keys = [(machine.name, part.name) for machine, part in stock.parts]
            keys += [(task.machine, task.key) for task in stock.problem.tasks]
            for row, key in enumerate(keys):
                if (week := weeks.get(key)) is not None:
                    value[row, week] += STICKINESS * abs(value[row, week])
                    value[row, week] += _STICKY_SHARE_OF_COST * min(self.use[row, MONEY], stock.fee[self.site[row]])


def _scaled_to_within(values: Floats, limits: Floats) -> Floats:
    """Each row, scaled down until its peak is within the limit there. Unlike a cut, that keeps the peak's week."""
    peak = np.arange(len(values)), np.where(limits > 0, values, 0).argmax(axis=1)
    factors = np.minimum(limits[peak].clip(0) / np.maximum(values[peak], 1e-12), 1)
    scaled: Floats = values * factors[:, None]
    return scaled
