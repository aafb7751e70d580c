"""In which weeks the other models' tasks may be done, and what each is then worth."""

from collections import Counter

import numpy as np

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.forecast import CONFIDENCE
from wearwise_optimization.visits.rhythm import LONGEST_WAIT, Rhythm
from wearwise_optimization.visits.stock import NEVER, Stock

TRIAL_TASKS = 4
"""Of a site's tasks that may well not pay, so many are planned. What they find shows whether the rest are worth it."""

_KEPT_PER_WEEK_EARLY = 0.99


class TaskPrices:
    """A row for each task."""

    def __init__(self, stock: Stock, rhythm: Rhythm) -> None:
        self._stock, self._weeks = stock, np.arange(stock.horizon)
        tasks = stock.problem.tasks
        machines = [stock.machines[task.machine] for task in tasks]
        self.site: Integers = np.array([stock.site_index[machine.site] for machine in machines], np.int64)
        self.use: Floats = np.array([(task.cost, task.hours) for task in tasks], float).reshape(-1, 2)
        self._due = np.array([max(task.due_week, stock.first_week_for(task)) for task in tasks], np.int64)
        first = np.array([NEVER if i in stock.given_up else stock.first_week_for(task) for i, task in enumerate(tasks)])
        last = np.array([stock.last_useful_week(NEVER if m.retires_week is None else m.retires_week) for m in machines])
        self.open: Flags = (self._weeks >= first[:, None]) & (self._weeks <= last[:, None])
        self._keep_trials_small()
        self.may_call: Flags = self.open & np.array([task.may_call for task in tasks], bool)[:, None]
        value, delay = np.array([(task.value, task.delay_cost) for task in tasks], float).reshape(-1, 2).T
        wait = 1 / np.maximum(-np.expm1(-rhythm.breakdowns_per_week[self.site]), 1 / LONGEST_WAIT)
        self.worth: Floats = np.where(delay > 0, np.minimum(delay * wait, np.where(value > 0, value, np.inf)), value)
        """What is lost by leaving a task to the next breakdown."""

    def gains(self, needed: Floats) -> Floats:
        """In each week, given the chance that its site's visit then is `needed`. It is most when the task is due."""
        counted = np.maximum(self._weeks, self._due[:, None])
        chance = needed[self.site[:, None], counted.clip(max=self._stock.horizon - 1)]
        gains: Floats = self.worth[:, None] * chance * _KEPT_PER_WEEK_EARLY ** (counted - self._weeks).clip(max=100)
        return gains

    def pay_for_a_call(self) -> Flags:
        """At each site in each week."""
        calling = self.may_call & (self._weeks >= self._due[:, None])
        worth = np.zeros(self._stock.booked.shape)
        np.add.at(worth, self.site, self.worth[:, None] * calling)
        return worth > self._stock.fee[:, None]

    def _keep_trials_small(self) -> None:
        tasks = self._stock.problem.tasks
        doubtful = [index for index, task in enumerate(tasks) if task.chance < CONFIDENCE and self.open[index].any()]
        tried: Counter[int] = Counter()
        for index in sorted(doubtful, key=lambda index: (tasks[index].due_week, -tasks[index].value)):
            tried[self.site[index]] += 1
            self.open[index] &= tried[self.site[index]] <= TRIAL_TASKS
