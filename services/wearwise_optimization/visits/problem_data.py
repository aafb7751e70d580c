"""The problem as arrays: one row for each part, one for each site and one for each week."""

import math
from collections.abc import Collection

import numpy as np

from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.visits.age_replacement import cumulative_hazard
from wearwise_optimization.visits.forecast import Forecast
from wearwise_optimization.visits.problem import Task, VisitProblem

LAST_WEEKS = 13
"""A machine is about to retire in these weeks before it does, or in as many as the horizon if that is longer."""

MONEY, HOURS = 0, 1
"""The columns of every array of what is used or left."""

NEVER = 10**7
"""A week beyond any plan."""


class ProblemData:
    """A `VisitProblem` as arrays.

    Args:
        given_up: The indices of overhauls that did not fit the limits, and so make no part needless.

    Attributes:
        sites, fee: Each site's name and call-out fee.
        parts: Each part, with its machine. The next arrays have a row for each.
        site: The index of its site.
        use: The MONEY and HOURS that replacing it takes.
        planned: The cost of a planned replacement, with CO₂ at its price.
        age, shape, scale: Its age and its Weibull life, in running hours.
        first_week, last_week: Between which it may be replaced.
        most_gain: The most that replacing it can gain before its machine retires or is overhauled.
        replaceable: Whether replacing it early can ever pay.
        repairs: The rows of the broken parts that are repaired within the horizon.
        booked, booked_fee: By site and week, whether a repair brings a visit, and that visit's fee.
        limited: Whether there is a weekly budget or a limit on hours.
    """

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
        """By site, the visits a week that jams and the like bring."""
        for machine in problem.machines:
            self.call_outs[self.site_index[machine.site]] += machine.call_outs_per_week
        self._read_holds()
        self._read_ends_of_use()
        self._read_limits()
        self._book_repairs()

    def per_site(self, values: Floats) -> Floats:
        """Sum `values`, which have a row for each part, over each site."""
        totals = np.zeros((len(self.sites), *values.shape[1:]))
        np.add.at(totals, self.site, values)
        return totals

    def last_useful_week(self, end: int) -> int:
        """Return the last week in which to fit a part whose use ends in week `end`."""
        return end - max(self.horizon, LAST_WEEKS) - 1

    def first_week_for(self, task: Task) -> int:
        """Return the first week in which the task may be done, given any hold on it."""
        return max(task.due_week - task.early_weeks, self._holds.get((task.machine, task.key), 0))

    def _read_parts(self) -> None:
        costs = self.problem.costs
        machines = [machine for machine, _ in self.parts]
        parts = [part for _, part in self.parts]
        self.site: Integers = np.array([self.site_index[machine.site] for machine in machines], np.int64)
        self.hours_per_week: Floats = np.array([machine.hours_per_week for machine in machines], float)
        self.broken = np.array([part.broken for part in parts], bool)
        self.said_due = np.array([part.due is True for part in parts], bool)
        self._said_to_keep = np.array([part.due is False for part in parts], bool)
        lost = np.array([machine.lost_revenue_per_failure for machine in machines], float)
        price = np.array([part.price for part in parts], float)
        hours = np.array([part.labour_hours for part in parts], float)
        co2 = np.array([part.co2_kg for part in parts], float)
        self.use: Floats = np.stack([price + hours * costs.labour_per_hour, hours], axis=1)
        self.planned: Floats = self.use[:, MONEY] + co2 * costs.carbon_price_per_kg
        self.penalty: Floats = lost + costs.emergency_fee
        """What a failure costs beyond a planned replacement."""
        self.forecast = Forecast(parts, self.planned, self.penalty, self.hours_per_week * self.horizon)
        self.age, self.shape, self.scale = self.forecast.current
        self.new_shape, self.new_scale = self.forecast.new_shape, self.forecast.new_scale
        self.best = self.forecast.best
        """Each part's best age of replacement if visits were free, which every choice is measured against."""

    def _read_holds(self) -> None:
        """Set each part's first week. One that an inspection is to look at waits for what that finds."""
        self._holds: dict[tuple[str, str], int] = {}
        for hold in self.problem.holds:
            until = week_or_never(hold.until_week)
            self._holds[hold.machine, hold.key] = max(until, self._holds.get((hold.machine, hold.key), 0))
        self.first_week: Integers = np.zeros(len(self.parts), np.int64)
        if self._holds:
            self.first_week[:] = [self._holds.get((machine.name, part.name), 0) for machine, part in self.parts]
        inspections = [
            task for task in self.problem.tasks if task.looks_at and self.first_week_for(task) < self.horizon
        ]
        if awaited := {(task.machine, name) for task in inspections for name in task.looks_at}:
            waits = [(machine.name, part.name) in awaited and not part.broken for machine, part in self.parts]
            self.first_week[waits] = NEVER

    def _read_ends_of_use(self) -> None:
        """Limit each part's weeks and gain by the end of its use, when its machine retires or an overhaul renews it."""
        end = np.array([week_or_never(machine.retires_week) for machine, _ in self.parts], np.int64)
        renewals: dict[tuple[str, str], int] = {}
        for index, task in enumerate(self.problem.tasks):
            if index not in self.given_up:
                week = max(task.due_week, self.first_week_for(task))
                for name in task.renews:
                    renewals[task.machine, name] = min(week, renewals.get((task.machine, name), NEVER))
        if renewals:
            end = np.minimum(end, [renewals.get((machine.name, part.name), NEVER) for machine, part in self.parts])
        self.last_week: Integers = end + self.last_useful_week(0)
        hours = end * self.hours_per_week
        old = self.hazard_at(self.age + hours) - self.hazard_at(self.age)
        new = cumulative_hazard(hours, self.new_shape, self.new_scale)
        in_the_time_left = (self.planned + self.penalty) * (np.exp(-new) - np.exp(-old)) - self.planned
        self.most_gain: Floats = np.where(hours >= self.best.length, np.inf, in_the_time_left)
        self.replaceable = (self.most_gain > 0) & (self.shape > 1) & (self.hours_per_week > 0) & ~self.broken
        self.replaceable &= ~self._said_to_keep

    def hazard_at(self, age: Floats) -> Floats:
        """Return each part's cumulative hazard at `age`, in running hours."""
        return cumulative_hazard(age, self.shape, self.scale)

    def _read_limits(self) -> None:
        limits = (self.problem.costs.weekly_budget, self.problem.costs.technician_hours_per_week)
        self.limited = limits != (None, None)
        self.weekly_limits: Floats = np.tile(
            [math.inf if limit is None else float(limit) for limit in limits], (self.horizon, 1)
        )
        """Each week's limits, less what is reserved."""
        for reserved in self.problem.reserved:
            if reserved.week < self.horizon:
                self.weekly_limits[reserved.week] -= (reserved.cost, reserved.hours)

    def _book_repairs(self) -> None:
        """Book the repairs, which are no choice. A postponed one is an ordinary visit in the week that was named."""
        self.repairs: Integers = np.flatnonzero(self.broken & (self.first_week < self.horizon))
        self.booked = np.zeros((len(self.sites), self.horizon), bool)
        self.booked[self.site[self.repairs], self.first_week[self.repairs]] = True
        self.booked_fee: Floats = self.booked * self.fee[:, None]
        self.booked_fee[:, 0] = 0
        for name in dict.fromkeys(self.parts[row][0].name for row in self.repairs if self.first_week[row] == 0):
            self.booked_fee[self.site_index[self.machines[name].site], 0] += self.problem.costs.emergency_fee
        self.capacity: Floats = self.weekly_limits.copy()
        """What repairs leave of each week's limits. It is negative where they overrun them."""
        np.subtract.at(self.capacity, self.first_week[self.repairs], self.use[self.repairs])
        self.capacity[:, MONEY] -= self.booked_fee.sum(axis=0)


def week_or_never(week: int | None) -> int:
    """Return the week, or NEVER in place of None."""
    if week is None:
        return NEVER
    return week
