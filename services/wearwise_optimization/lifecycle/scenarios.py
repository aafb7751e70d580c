"""The life cycle when lives are uncertain: one schedule, priced under each of several scenarios.

Wear follows the paper's rule for operations of no duration, at a rate of its own in each scenario. A machine whose
wear would pass 1 before its planned retirement is scrapped there and then, at the cost of a breakdown, and its later
overhauls are not done. Overhauls and retirement may fall on some dates only. Every such plan is priced, so the one
table gives the least expected cost, each scenario's own best, and the cost of retiring on any date.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.lifecycle.problem import WEAR_LIMIT, Operation
from wearwise_optimization.lifecycle.replay import Start

MAX_SCHEDULES = 10_000
"""Past this many schedules of overhauls, their dates are thinned."""

_SLOWEST_WEAR = 1e-12
"""Stands for no wear in a division."""


@dataclass(frozen=True)
class ScenarioProblem:
    """One machine under several scenarios of its wear, with a row of each array for each scenario.

    Money is what keeping the machine costs, so a gain is negative.
    """

    chances: Floats
    assemblies: Sequence[str]
    wear: Floats
    """Now, with a column for each assembly."""
    degradation: Floats
    """The wear that a period adds."""
    cost_when_worn: Floats
    """For each assembly, what a wear of 1 adds to a period's cost."""
    cost_by_period: Floats
    """All other costs of service, summed up to each period from 0 to the last of `dates`."""
    resale_new: float
    resale_worn: float
    """Resale runs between the two with the mean wear. A machine that wears out fetches `resale_worn`."""
    breakdown_cost: float
    dates: Sequence[int]
    """The periods in which it may be retired, rising from 0 to the horizon."""
    operations: Sequence[Operation]
    operation_dates: Sequence[Sequence[int]]
    """For each operation, those of `dates` in which it may be done."""

    def with_fewer_dates(self) -> "ScenarioProblem":
        """Return the problem itself if it has at most MAX_SCHEDULES, else one with fewer, evenly spread dates."""
        problem = self
        most = max(map(len, self.operation_dates), default=0)
        while problem.schedule_count() > MAX_SCHEDULES:
            most -= 1
            problem = replace(self, operation_dates=[_spread(dates, most) for dates in self.operation_dates])
        return problem

    def schedule_count(self) -> int:
        """Return the number of ways in which the overhauls can be put on their dates."""
        return math.prod(
            sum(math.comb(len(dates), uses) for uses in range(_most_uses(operation, dates) + 1))
            for operation, dates in zip(self.operations, self.operation_dates, strict=True)
        )

    def least_conceivable_cost(self) -> float:
        """Return a lower bound on any plan's expected cost: that of a machine which never wears."""
        return float(self.chances @ self.cost_by_period.min(axis=1)) - self.resale_new


@dataclass(frozen=True)
class Plans:
    """Every plan, one to a column. `money`, `co2_kg` and `lifespan` have a row for each scenario."""

    problem: ScenarioProblem
    retired_at: Integers
    starts: Integers
    """A row for each operation. Bit i is set if the plan does it in the problem's date i."""
    money: Floats
    co2_kg: Floats
    """Embodied in the overhauls."""
    lifespan: Floats
    """Periods of service: `retired_at`, unless the machine wears out sooner."""

    @property
    def overhauls_ever(self) -> Flags:
        """Whether each plan has any overhaul."""
        return np.asarray(self.starts.any(axis=0))

    @property
    def overhauls_now(self) -> Flags:
        """Whether each plan has one on the first date."""
        return np.asarray((self.starts & 1).any(axis=0))

    def schedule(self, plan: int, scenario: int | None = None) -> list[Start]:
        """Return the plan's overhauls in order of time; with a scenario, those that the machine lives to have in it."""
        end = self.retired_at[plan] if scenario is None else self.lifespan[scenario, plan]
        masks = self.starts[:, plan].tolist()
        return [
            Start(period=period, operation=operation.name)
            for index, period in enumerate(self.problem.dates)
            for operation, mask in zip(self.problem.operations, masks, strict=True)
            if mask >> index & 1 and period < end
        ]


def price_every_plan(problem: ScenarioProblem) -> Plans:
    """Return every plan with its cost in each scenario, by complete enumeration.

    It goes through the dates once, with all the schedules so far side by side. Of the plans that differ only after the
    machine has worn out in every scenario, one is listed.
    """
    partial = _PartialPlans(problem)
    finished = []
    for index, period in enumerate(problem.dates):
        finished.append(partial.retired(period))
        if period < problem.dates[-1]:
            partial.drop_worn_out()
            partial.branch(index)
            partial.run(period, problem.dates[index + 1])
    retired_at, starts, money, co2_kg, lifespan = (
        np.concatenate(each, axis=-1) for each in zip(*finished, strict=True)
    )
    return Plans(problem, retired_at, starts, money, co2_kg, lifespan)


class _PartialPlans:
    """The schedules up to some date, along the last axis of each array."""

    def __init__(self, problem: ScenarioProblem) -> None:
        self._problem = problem
        self._degradation = np.maximum(problem.degradation, _SLOWEST_WEAR)[:, :, None]
        scenarios, operations = len(problem.chances), len(problem.operations)
        self._wear = problem.wear[:, :, None].astype(float)
        self._in_service = np.ones((scenarios, 1), bool)
        self._money = np.zeros((scenarios, 1))
        self._co2_kg = np.zeros((scenarios, 1))
        self._lifespan = np.zeros((scenarios, 1))
        self._starts = np.zeros((operations, 1), np.int64)
        self._regeneration = np.zeros((len(problem.assemblies), 1))
        """What the present date's overhauls take off."""
        self._by_use = [
            _regeneration_by_use(operation, problem.assemblies, _most_uses(operation, dates))
            for operation, dates in zip(problem.operations, problem.operation_dates, strict=True)
        ]

    def retired(self, period: int) -> tuple[Integers, Integers, Floats, Floats, Floats]:
        """Return the fields of `Plans` for retiring each schedule in this period."""
        problem = self._problem
        resale = problem.resale_new + (problem.resale_worn - problem.resale_new) * self._wear.mean(axis=1)
        money = self._money - resale * self._in_service
        return np.full(money.shape[1], period), self._starts, money, self._co2_kg, self._lifespan

    def drop_worn_out(self) -> None:
        self._take(np.flatnonzero(self._in_service.any(axis=0)))

    def branch(self, index: int) -> None:
        """Add a copy of each schedule for each set of overhauls that it could have on date `index`."""
        problem = self._problem
        count = self._money.shape[1]
        origin, starts = np.arange(count), self._starts
        regeneration = np.zeros((len(problem.assemblies), count))
        for row, (operation, dates) in enumerate(zip(problem.operations, problem.operation_dates, strict=True)):
            if problem.dates[index] not in dates:
                continue
            uses = np.bitwise_count(starts[row])
            able = np.flatnonzero(uses < _most_uses(operation, dates))
            with_it = starts[:, able]
            with_it[row] |= 1 << index
            origin = np.append(origin, origin[able])
            starts = np.hstack([starts, with_it])
            regeneration = np.hstack([regeneration, regeneration[:, able] + self._by_use[row][:, uses[able]]])
        self._take(origin)
        self._starts, self._regeneration = starts, regeneration
        done = starts >> index & 1
        self._money += self._in_service * (np.array([each.cost for each in problem.operations]) @ done)
        self._co2_kg += self._in_service * (np.array([each.waste for each in problem.operations]) @ done)

    def run(self, start: int, end: int) -> None:
        """Serve from period `start` until `end`, or until worn out."""
        problem, degradation = self._problem, self._degradation
        # Regeneration comes at the end of the first period, and cannot take wear below 0 then.
        wear = np.maximum(self._wear - self._regeneration, -degradation)
        periods_left = np.floor(((WEAR_LIMIT - wear) / degradation).min(axis=1))
        served = np.clip(periods_left, 0, end - start) * self._in_service
        first_cost, later_cost, growth = (problem.cost_when_worn @ each for each in (self._wear, wear, degradation))
        wear_cost = first_cost + (served - 1) * (later_cost + growth * served / 2)
        other_cost = np.take_along_axis(problem.cost_by_period, start + served.astype(np.intp), axis=1)
        wears_out = self._in_service & (served < end - start)
        self._money += wear_cost * (served > 0) + other_cost - problem.cost_by_period[:, start, None]
        self._money += wears_out * (problem.breakdown_cost - problem.resale_worn)
        self._lifespan += served
        self._in_service &= ~wears_out
        self._wear = wear + (end - start) * degradation

    def _take(self, plans: NDArray[np.intp]) -> None:
        self._wear = self._wear.take(plans, axis=-1)
        self._in_service = self._in_service.take(plans, axis=-1)
        self._money = self._money.take(plans, axis=-1)
        self._co2_kg = self._co2_kg.take(plans, axis=-1)
        self._lifespan = self._lifespan.take(plans, axis=-1)
        self._starts = self._starts.take(plans, axis=-1)


def _regeneration_by_use(operation: Operation, assemblies: Sequence[str], uses: int) -> Floats:
    return np.array([[operation.regenerates(name, use) for use in range(uses)] for name in assemblies])


def _most_uses(operation: Operation, dates: Sequence[int]) -> int:
    return len(dates) if operation.max_uses is None else min(operation.max_uses, len(dates))


def _spread(dates: Sequence[int], most: int) -> list[int]:
    """Return at most so many of the dates, evenly spread from the first."""
    count = min(most, len(dates))
    return [dates[index * len(dates) // count] for index in range(count)]
