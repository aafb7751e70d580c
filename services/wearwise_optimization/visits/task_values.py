"""In which weeks the other models' tasks may be done, and what each is then worth."""

from collections import Counter

import numpy as np

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.forecast import CONFIDENCE
from wearwise_optimization.visits.problem_data import NEVER, ProblemData, week_or_never
from wearwise_optimization.visits.visit_frequency import LONGEST_WAIT, VisitFrequency

TRIAL_TASKS = 4
"""Of a site's tasks that may well not pay, so many are planned. What they find shows whether the rest are worth it."""

_KEPT_PER_WEEK_EARLY = 0.99
"""The share of its value that a task keeps for each week that it is done before it is due."""
_MOST_WEEKS_EARLY = 100


class TaskValues:
    """The value of each task. Arrays have a row for each.

    Attributes:
        site: The index of its site.
        use: The money and the hours that it takes.
        open: By week, whether it may be done.
        may_call: By week, whether it may also call a visit.
    """

    def __init__(self, data: ProblemData, frequency: VisitFrequency) -> None:
        self._data, self._weeks = data, np.arange(data.horizon)
        tasks = data.problem.tasks
        machines = [data.machines[task.machine] for task in tasks]
        self.site: Integers = np.array([data.site_index[machine.site] for machine in machines], np.int64)
        self.use: Floats = np.array([(task.cost, task.hours) for task in tasks], float).reshape(-1, 2)
        self._due = np.array([max(task.due_week, data.first_week_for(task)) for task in tasks], np.int64)
        first = np.array([data.first_week_for(task) for task in tasks], np.int64)
        first[list(data.given_up)] = NEVER
        last = np.array([data.last_useful_week(week_or_never(machine.retires_week)) for machine in machines])
        self.open: Flags = (self._weeks >= first[:, None]) & (self._weeks <= last[:, None])
        self._keep_trials_small()
        self.may_call: Flags = self.open & np.array([task.may_call for task in tasks], bool)[:, None]
        value, delay = np.array([(task.value, task.delay_cost) for task in tasks], float).reshape(-1, 2).T
        wait = 1 / np.maximum(-np.expm1(-frequency.breakdowns_per_week[self.site]), 1 / LONGEST_WAIT)
        most = np.where(value > 0, value, np.inf)
        self.worth: Floats = np.where(delay > 0, np.minimum(delay * wait, most), value)
        """What is lost by leaving a task to the next breakdown."""

    def gains(self, needed: Floats) -> Floats:
        """Return each task's gain in each week, which is greatest when it is due.

        `needed` is, by site and week, the chance that no breakdown has brought a visit by then.
        """
        counted = np.maximum(self._weeks, self._due[:, None])
        chance = needed[self.site[:, None], counted.clip(max=self._data.horizon - 1)]
        gains: Floats = (
            self.worth[:, None] * chance * _KEPT_PER_WEEK_EARLY ** (counted - self._weeks).clip(max=_MOST_WEEKS_EARLY)
        )
        return gains

    def pay_for_a_call(self) -> Flags:
        """Tell, by site and week, whether the tasks that are due are worth more than the call-out fee."""
        calling = self.may_call & (self._weeks >= self._due[:, None])
        worth = np.zeros(self._data.booked.shape)
        np.add.at(worth, self.site, self.worth[:, None] * calling)
        return worth > self._data.fee[:, None]

    def _keep_trials_small(self) -> None:
        """Close all but the best TRIAL_TASKS of each site's tasks that may well not pay."""
        tasks = self._data.problem.tasks
        doubtful = [index for index, task in enumerate(tasks) if task.chance < CONFIDENCE and self.open[index].any()]
        tried: Counter[int] = Counter()
        for index in sorted(doubtful, key=lambda index: (tasks[index].due_week, -tasks[index].value)):
            tried[self.site[index]] += 1
            self.open[index] &= tried[self.site[index]] <= TRIAL_TASKS
