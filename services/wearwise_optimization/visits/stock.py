"""The problem as arrays: one row for each part, one for each site and one for each week."""

import math
from collections.abc import Collection

import numpy as np

from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.visits.ageing import cumulative_hazard
from wearwise_optimization.visits.forecast import Forecast
from wearwise_optimization.visits.problem import Task, VisitProblem

LAST_WEEKS = 13
"""A machine is about to retire in these weeks before it does, or in as many as the horizon if that is longer."""

MONEY, HOURS = 0, 1
"""The columns of every array of what is used or left."""

NEVER = 10**7


class Stock:
    """`given_up` holds the indices of tasks that found no room, and so make no part needless."""

    def __init__(self, problem: VisitProblem, given_up: Collection[int] = ()) -> None:
        self.problem = problem
        self.given_up = given_up
        self.horizon = problem.costs.horizon_weeks
        self.sites = sorted({machine.site for machine in problem.machines})
        self.site_index = {site: index for index, site in enumerate(self.sites)}
        self.fee = np.array([problem.call_out_fees.get(site, problem.costs.call_out_fee) for site in self.sites], float)
        self.machines = {machine.name: machine for machine in problem.machines}
        self.parts = [(machine, part) for machine in problem.machines for part in machine.parts]
        self._read_parts()
        self.call_outs: Floats = np.zeros(len(self.sites))
        """Of each site in a week."""
        for machine in problem.machines:
            self.call_outs[self.site_index[machine.site]] += machine.call_outs_per_week
        self._read_holds()
        self._read_ends_of_use()
        self._read_limits()
        self._book_repairs()

    def per_site(self, values: Floats) -> Floats:
        """The sums over each site's parts."""
        totals = np.zeros((len(self.sites), *values.shape[1:]))
        np.add.at(totals, self.site, values)
        return totals

    def last_useful_week(self, end: int) -> int:
        """The last week in which to fit a part whose use ends in week `end`."""
        return end - max(self.horizon, LAST_WEEKS) - 1

    def first_week_for(self, task: Task) -> int:
        return max(task.due_week - task.early_weeks, self._holds.get((task.machine, task.key), 0))

    def _read_parts(self) -> None:
        costs = self.problem.costs
        rows = [
            (
                *(self.site_index[machine.site], machine.hours_per_week, machine.lost_revenue_per_failure),
                *(part.price, part.labour_hours, part.co2_kg, part.broken, part.due is True, part.due is False),
            )
            for machine, part in self.parts
        ]
        site, pace, lost, price, hours, co2, broken, due, kept = np.array(rows, float).reshape(-1, 9).T
        self.site: Integers = site.astype(np.int64)
        self.pace: Floats = pace
        """Running hours a week."""
        self.broken = broken > 0
        self.said_due, self._said_to_keep = due > 0, kept > 0
        self.use: Floats = np.stack([price + hours * costs.labour_per_hour, hours], axis=1)
        self.planned: Floats = self.use[:, MONEY] + co2 * costs.carbon_price_per_kg
        self.penalty: Floats = lost + costs.emergency_fee
        """What a failure costs beyond a planned replacement."""
        self.forecast = Forecast([part for _, part in self.parts], self.planned, self.penalty, pace * self.horizon)
        self.age, self.shape, self.scale = self.forecast.fitted
        self.new_shape, self.new_scale = self.forecast.new_shape, self.forecast.new_scale
        self.best = self.forecast.best
        """With free visits: the floor against which every choice is priced."""

    def _read_holds(self) -> None:
        self._holds: dict[tuple[str, str], int] = {}
        for hold in self.problem.holds:
            until = NEVER if hold.until_week is None else hold.until_week
            self._holds[hold.machine, hold.key] = max(until, self._holds.get((hold.machine, hold.key), 0))
        self.first_week: Integers = np.zeros(len(self.parts), np.int64)
        if self._holds:
            self.first_week[:] = [self._holds.get((machine.name, part.name), 0) for machine, part in self.parts]
        looks = [task for task in self.problem.tasks if task.looks_at and self.first_week_for(task) < self.horizon]
        if awaited := {(task.machine, name) for task in looks for name in task.looks_at}:
            waits = [(machine.name, part.name) in awaited and not part.broken for machine, part in self.parts]
            self.first_week[waits] = NEVER

    def _read_ends_of_use(self) -> None:
        """A part's use ends when its machine retires or an overhaul renews it. A new one must pay by then."""
        end = np.array([NEVER if m.retires_week is None else m.retires_week for m, _ in self.parts], np.int64)
        renewals: dict[tuple[str, str], int] = {}
        for index, task in enumerate(self.problem.tasks):
            if index not in self.given_up:
                week = max(task.due_week, self.first_week_for(task))
                for name in task.renews:
                    renewals[task.machine, name] = min(week, renewals.get((task.machine, name), NEVER))
        if renewals:
            end = np.minimum(end, [renewals.get((machine.name, part.name), NEVER) for machine, part in self.parts])
        self.last_week: Integers = end + self.last_useful_week(0)
        hours = end * self.pace
        old = self.hazard_at(self.age + hours) - self.hazard_at(self.age)
        new = cumulative_hazard(hours, self.new_shape, self.new_scale)
        in_the_time_left = (self.planned + self.penalty) * (np.exp(-new) - np.exp(-old)) - self.planned
        self.most_gain: Floats = np.where(hours >= self.best.length, np.inf, in_the_time_left)
        self.replaceable = (self.most_gain > 0) & (self.shape > 1) & (self.pace > 0) & ~self.broken
        self.replaceable &= ~self._said_to_keep

    def hazard_at(self, age: Floats) -> Floats:
        return cumulative_hazard(age, self.shape, self.scale)

    def _read_limits(self) -> None:
        limits = (self.problem.costs.weekly_budget, self.problem.costs.technician_hours_per_week)
        self.limited = limits != (None, None)
        self.allowance: Floats = np.tile(
            [math.inf if limit is None else float(limit) for limit in limits], (self.horizon, 1)
        )
        """Each week's limits, less what is reserved."""
        for reserved in self.problem.reserved:
            if reserved.week < self.horizon:
                self.allowance[reserved.week] -= (reserved.cost, reserved.hours)

    def _book_repairs(self) -> None:
        """Repairs are no choice. One that the operator has postponed is an ordinary visit in the week they named."""
        self.repairs: Integers = np.flatnonzero(self.broken & (self.first_week < self.horizon))
        self.booked = np.zeros((len(self.sites), self.horizon), bool)
        self.booked[self.site[self.repairs], self.first_week[self.repairs]] = True
        self.booked_fee: Floats = self.booked * self.fee[:, None]
        self.booked_fee[:, 0] = 0
        for name in dict.fromkeys(self.parts[row][0].name for row in self.repairs if self.first_week[row] == 0):
            self.booked_fee[self.site_index[self.machines[name].site], 0] += self.problem.costs.emergency_fee
        self.room: Floats = self.allowance.copy()
        """What repairs leave of each week's allowance. It is negative where they overrun it."""
        np.subtract.at(self.room, self.first_week[self.repairs], self.use[self.repairs])
        self.room[:, MONEY] -= self.booked_fee.sum(axis=0)
