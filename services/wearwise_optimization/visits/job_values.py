"""What each job is worth in each week, against leaving it for a later visit.

Keeping a part for a week has the marginal cost d = penalty · P(it fails) − g · (hours it runs), where g is its
successor's best long-run cost rate (Berg, A marginal cost analysis for preventive replacement policies, 1980). That is
negative before the best age and rises after it. Replacing the part in week w gains the sum of d over the weeks from w
on, each weighed by the chance that neither its failure nor another visit has come first. No job is worth more than it
very probably gains over running to failure, so no visit is called on a guess.
"""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np
from scipy.special import exprel

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.assignment import Assignment
from wearwise_optimization.visits.call_outs import STICKINESS, CallOutRule
from wearwise_optimization.visits.problem_data import MONEY, ProblemData
from wearwise_optimization.visits.task_values import TaskValues
from wearwise_optimization.visits.visit_frequency import LONGEST_WAIT, best_frequency, failures_per_week

_STICKY_SHARE_OF_COST = 0.005
"""Added to the value of a job in the previous plan, to keep one there that is only just worth doing."""

_JUST_WORTH_DOING = 0.01
"""The least value of a part that another model says is due. So it joins the first visit, but calls none."""

_QUEUE_EXPONENT = 3
"""A queue of a few visits' work clears by itself, so its cost sets in slowly. A heuristic: 2 to 4 back-test alike."""

_BEYOND_HORIZON = np.array([1, 2, 4, 6, 9, 13, 18, 25, 35, 50, 70, 100, 140, 200, LONGEST_WAIT])
"""Weeks past the horizon, where time is taken in growing steps."""
_LEAST_CHANCE_NEEDED = 0.1
"""However busy the site, a later visit keeps this share of its values and its charge, so that it can be planned."""
_WEEKLY_DISCOUNT = 0.999
"""Of two weeks that are otherwise equal, it favours the earlier."""


class JobValues:
    """The value of each job in each week. Jobs are numbered with the parts first and the tasks after them.

    Attributes:
        frequency: How often each site is visited.
        site: Each job's site.
        use: The money and the hours that each job takes.
        risk: Each part's chance of failing within the horizon.
    """

    def __init__(self, data: ProblemData) -> None:
        self.data = data
        self._weeks = np.arange(data.horizon)
        self._age_parts()
        self._find_open_weeks()
        self._due = (self.marginal_cost[:, 0] > 0) & self._open.any(axis=1) & self.fits
        self.frequency = best_frequency(data, self._failing[:, 0], self._due)
        self.tasks = TaskValues(data, self.frequency)
        self.site: Integers = np.concatenate([data.site, self.tasks.site])
        self.use: Floats = np.concatenate([data.use, self.tasks.use])

    def assignment(self) -> Assignment:
        """Return the problem of choosing weeks. No site is visited before a call beats waiting for a breakdown."""
        data, parts = self.data, len(self.data.parts)
        late_costs = self.marginal_cost.clip(0) * self._open * self.fits[:, None]
        calls = CallOutRule(data, self.frequency, late_costs, self._failing)
        start = calls.first_weeks(self.tasks.pay_for_a_call())
        ahead = self._weeks - start[:, None]
        # A visit further off is less likely to be needed, as a breakdown may bring the technician first.
        no_breakdown = np.exp(-self.frequency.breakdowns_per_week[:, None] * ahead.clip(0))
        needed = np.maximum(no_breakdown, _LEAST_CHANCE_NEEDED) * _WEEKLY_DISCOUNT ** ahead.clip(0)

        value = np.zeros((len(self.site), data.horizon))
        rows = np.flatnonzero(start[data.site] < data.horizon)
        end = np.maximum(start + self.frequency.interval, data.horizon)
        part_needed = needed[data.site[rows]]
        gains = self._gains(rows, start, end) + self._queue_costs(rows, start)[:, None] * part_needed
        value[rows] = _scaled_to_within(gains, self.safe_gain[rows] * part_needed)
        value[parts:] = self.tasks.gains(needed)
        fee = data.fee[:, None] * ~data.booked
        charge = fee * needed
        self._favour_previous_plan(value, charge)

        allowed = np.concatenate([self._open, self.tasks.may_call]) & (ahead >= 0)[self.site]
        visit_hours = data.problem.costs.hours_per_visit or math.inf
        if visit_hours < math.inf and not data.limited:
            worth_a_call = ahead < calls.visits_worth_making(start, visit_hours)[:, None]
            allowed[:parts] &= (worth_a_call | data.booked)[data.site]
        return Assignment(value.clip(0) * allowed, self.site, self.use, charge, fee, data.capacity.clip(0), visit_hours)

    def gains_on_a_breakdown_visit(self) -> Floats:
        """Return each job's gain, were the technician at its site this week. Those above 0 are worth doing."""
        rows = np.flatnonzero(self._open[:, 0])
        gains = np.zeros(len(self.site))
        gains[rows] = self._gains(rows, np.zeros_like(self.frequency.interval), self.frequency.interval)[:, 0]
        gains[len(self.data.parts) :] = np.maximum(self.tasks.worth, 1e-9) * self.tasks.open[:, 0]
        return gains

    @cached_property
    def cost_of_waiting(self) -> Floats:
        """What putting each job off costs a week, as a mean over the weeks of the horizon in which it is due."""
        late = (self.marginal_cost > 0) & self._open
        parts = (self.marginal_cost * late).sum(axis=1) / np.maximum(late.sum(axis=1), 1)
        return np.concatenate([parts, self._task_costs_of_waiting()])

    def _task_costs_of_waiting(self) -> list[float]:
        """Return what each task loses a week. An inspection loses its value only if its machine fails meanwhile."""
        lasting: defaultdict[str, float] = defaultdict(lambda: 1.0)
        for (machine, _), failing in zip(self.data.parts, self._failing[:, 0].tolist(), strict=True):
            lasting[machine.name] *= 1 - failing
        costs = []
        for task in self.data.problem.tasks:
            if task.delay_cost:
                costs.append(task.delay_cost)
            elif task.kind == "inspection":
                costs.append(task.value * (1 - lasting[task.machine]))
            else:
                costs.append(task.value / self.data.horizon)
        return costs

    def _age_parts(self) -> None:
        """Work out each part's hazard and marginal cost, week by week and then in growing steps past the horizon."""
        data, horizon = self.data, self.data.horizon
        self._edges = np.concatenate([np.arange(horizon + 1), horizon + _BEYOND_HORIZON])
        hours = data.hours_per_week[:, None] * self._edges
        ages = (data.age[:, None] + hours).T
        self._hazard = data.hazard_at(ages).T
        steps = np.diff(self._hazard, axis=1)
        failing = -np.expm1(-steps)
        self._weeks_run = np.diff(self._edges) * exprel(-steps)
        weekly_rate = data.best.cost_rate * data.hours_per_week
        self._step_costs = data.penalty[:, None] * failing - weekly_rate[:, None] * self._weeks_run
        self._failing = failing[:, :horizon] * ~data.broken[:, None]
        self.marginal_cost: Floats = self._step_costs[:, :horizon]
        """d of each part in each week."""
        self.risk: Floats = -np.expm1(self._hazard[:, 0] - self._hazard[:, horizon])

    def _find_open_weeks(self) -> None:
        """Work out in which weeks each part may be replaced."""
        data = self.data
        in_time = (self._weeks >= data.first_week[:, None]) & (self._weeks <= data.last_week[:, None])
        self.safe_gain: Floats = np.minimum(
            data.forecast.safe_gains(self._weeks / data.horizon), data.most_gain[:, None]
        )
        """What each part's replacement in each week very probably gains over running it to failure."""
        self._open: Flags = in_time & data.replaceable[:, None] & (self.safe_gain > 0)
        least_fee = np.minimum(data.fee[data.site], data.problem.costs.emergency_fee)
        with_fee = data.use + least_fee[:, None] * (1, 0)
        self.fits: Flags = (with_fee <= data.weekly_limits.max(axis=0)).all(axis=1)
        """Whether the part's replacement fits the limits of any week at all."""

    def _gains(self, rows: Integers, start: Integers, end: Integers) -> Floats:
        """Return, by week, the gain of replacing each part in `rows`.

        Its site has a visit in week `start`, and another by week `end` at the latest.
        """
        data, edges = self.data, self._edges
        site = data.site[rows]
        own = failures_per_week(data)[rows]
        other_visits = (self.frequency.breakdowns_per_week[site] - own).clip(0)[:, None]
        span = (end[site, None] - edges[:-1]).clip(0, np.diff(edges))
        hazard = self._hazard[rows, :-1] - self._hazard[rows, start[site]][:, None]
        weeks_waited = edges[:-1] - start[site, None]
        still_there = np.exp(-(hazard + other_visits * weeks_waited).clip(0))
        # A step of many weeks counts only until `end`, or until another visit comes within it.
        weight = still_there * span / np.diff(edges)
        weight = weight * exprel(-other_visits * span) / exprel(-other_visits)
        costs = self._step_costs[rows] - self.frequency.timing_penalty[rows, None] * self._weeks_run[rows]
        gains: Floats = (weight * costs)[:, ::-1].cumsum(axis=1)[:, ::-1][:, : data.horizon]
        said_due = data.said_due[rows]
        gains[said_due] = np.maximum(gains[said_due], _JUST_WORTH_DOING / (1 + self._weeks))
        return gains

    def _queue_costs(self, rows: Integers, start: Integers) -> Floats:
        """Return what it costs to leave each due part in the backlog, where visits cannot take all that is due.

        The part waits, or makes another wait. The cost is d / (h + r), with h its weekly hazard and r its successor's
        rate of renewal: to first order, the surcharge on a planned replacement at which the part would be just due.
        """
        data = self.data
        site = data.site[rows]
        turnover = self._failing[rows, start[site]] + data.hours_per_week[rows] / data.best.length[rows]
        queueing = self.marginal_cost[rows, start[site]].clip(0) / np.maximum(turnover, 1 / LONGEST_WAIT)
        costs: Floats = (1 - self.frequency.opportunity_share[site]) ** _QUEUE_EXPONENT * queueing
        return costs

    def _favour_previous_plan(self, value: Floats, charge: Floats) -> None:
        """Raise the values of the previous plan's jobs and lower its visits' charges, in place."""
        data = self.data
        weeks: dict[tuple[str, str], int] = {}
        for visit in data.problem.previous:
            if visit.site in data.site_index and visit.week < data.horizon:
                charge[data.site_index[visit.site], visit.week] *= 1 - STICKINESS
                weeks |= {(job.machine, job.key): visit.week for job in visit.jobs}
        if weeks:
            keys = [(machine.name, part.name) for machine, part in data.parts]
            keys += [(task.machine, task.key) for task in data.problem.tasks]
            for row, key in enumerate(keys):
                if (week := weeks.get(key)) is not None:
                    value[row, week] += STICKINESS * abs(value[row, week])
                    value[row, week] += _STICKY_SHARE_OF_COST * min(self.use[row, MONEY], data.fee[self.site[row]])


def _scaled_to_within(values: Floats, limits: Floats) -> Floats:
    """Scale each row down until its peak is within the limit there. Unlike a cut, that keeps the peak's week."""
    peak = np.arange(len(values)), np.where(limits > 0, values, 0).argmax(axis=1)
    factors = np.minimum(limits[peak].clip(0) / np.maximum(values[peak], 1e-12), 1)
    scaled: Floats = values * factors[:, None]
    return scaled
