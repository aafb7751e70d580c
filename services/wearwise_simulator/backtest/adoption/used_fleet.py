"""A fleet that has been run to failure for years with no log, and now keeps an imperfect one.

Let W(a) = failure cost × (1 − share of life left at age a): what a part of that age will cost beyond a new one, if
both are run to failure. Replacing it early gains W(a) − its planned cost. Whatever the policy, the expected cost of
some time is then the long-run cost of running to failure, plus the fall in Σ W, less those gains. This control variate
takes nearly all the variance out of a simulated cost, and leaves its mean alone. An inspection sees more than the age,
so with inspections the life left is that of the very unit in place, and more of the variance stays.
"""

import numpy as np

from wearwise.lives.wear import WEARS_FROM_SHAPE
from wearwise_optimization.arrays import Floats, Integers
from wearwise_simulator.backtest.adoption.truth import true_life
from wearwise_simulator.backtest.problem import WorldSpec
from wearwise_simulator.backtest.world import (
    FIRST_AGES,
    JAMS,
    LIVES,
    READINGS,
    TRUTH,
    WEEKS_PER_YEAR,
    EndOfLife,
    Layout,
    Simulation,
)

JAM_HOURS = 0.5
"""Clearing a jam takes the part's labour, and at most this."""


class UsedFleet(Simulation):
    """The n-th unit in each place has the same life under every policy, and the jams come in the same weeks."""

    first_ages_known = False

    def __init__(self, layout: Layout, world: WorldSpec) -> None:
        years_old = layout.random(FIRST_AGES).uniform(*world.years_old, layout.machine[-1] + 1)[layout.machine]
        super().__init__(layout, layout.pace * WEEKS_PER_YEAR * years_old)
        self._world = world
        self.truths = [true_life(c, world, layout.random(TRUTH, i)) for i, c in enumerate(layout.fleet.components)]
        self.value = 0.0
        """The true gain of the planned jobs so far, less their call-outs."""
        self._mean_lives = np.array([truth.mean_hours for truth in self.truths])[layout.component]
        self._jams_per_week = world.coin / (1 - world.coin) * layout.pace / self._mean_lives
        self._jam_cost = layout.penalty + np.minimum(layout.labour, JAM_HOURS) * layout.fleet.labour_per_hour
        self._jam_draws, self._reading_errors = layout.random(JAMS), layout.random(READINGS)
        self._lives = [layout.random(LIVES, part) for part in range(layout.fleet.parts)]
        self._true_age = self.age.copy()
        self._life, self._wear_life = np.zeros((2, layout.fleet.parts))
        for part in range(layout.fleet.parts):
            while self._true_age[part] >= self._life[part]:
                self._fit_new_unit(part, self._life[part])
        self._worn_at_first = self._worn()

    def run_week(self) -> list[int]:
        layout = self.layout
        self.week += 1
        self.age += layout.pace
        self._true_age += layout.pace
        jams, logged = self._jam_draws.random((2, layout.fleet.parts))
        is_logged = logged >= self._world.unlogged
        failed, self.jammed = [], []
        for part in np.flatnonzero(self._true_age >= self._life).tolist():
            while self._true_age[part] >= self._life[part]:
                self._pay_for_breakdown(layout.penalty[part])
                self._renew(part, failed=True)
                if is_logged[part]:
                    failed.append(part)
                    self._log(EndOfLife(part, self.age[part] - self._true_age[part], failed=True))
        for part in np.flatnonzero(jams < self._jams_per_week).tolist():
            self._pay_for_breakdown(self._jam_cost[part])
            if is_logged[part] and self._world.marked:
                self.jammed.append(part)
            elif is_logged[part] and part not in failed:
                failed.append(part)
                self._log(EndOfLife(part, self.age[part], failed=True))
        return failed

    def replace(self, parts: list[int], failed: list[int], *, shared: bool) -> int:
        calls = super().replace(parts, failed, shared=shared)
        self.value -= calls * self.layout.fleet.call_out_fee
        return calls

    def inspect(self, parts: list[int]) -> list[float]:
        """Pay for one machine's inspection, and read these parts' wear. A shock gives no warning."""
        fleet = self.layout.fleet
        self.record.cost += fleet.inspection_hours * fleet.labour_per_hour
        self.value -= fleet.inspection_hours * fleet.labour_per_hour
        wears = [self.truths[component].shape >= WEARS_FROM_SHAPE for component in self.layout.component[parts]]
        wear = self._true_age[parts] / self._wear_life[parts] * wears
        return list(self._reading_errors.normal(wear, self._world.wear_error).clip(0, 1).tolist())

    def adjusted_cost(self) -> float:
        """What has been spent and lost since the day of adoption, less the control variate."""
        layout = self.layout
        failures = (layout.planned + layout.penalty) @ (layout.pace / self._mean_lives)
        jams = self._jam_cost @ np.minimum(self._jams_per_week, 1)
        return float(self.week * (failures + jams)) + self._worn_at_first - self._worn() - self.value

    def floor_per_1000_hours(self) -> float:
        """The least that any policy could cost in the long run, if it knew the true lives and ages."""
        layout = self.layout
        rates = [truth.least_cost_per_hour(layout.planned[i], layout.penalty[i]) for i, truth in enumerate(self.truths)]
        return 1000 * (sum(rates) + float(self._jam_cost @ self._jams_per_week) / layout.hours_per_week)

    def _replace_early(self, part: int) -> None:
        layout = self.layout
        [left] = self._share_left(layout.component[part], np.array([part]))
        self.value += float(layout.penalty[part] - (layout.planned[part] + layout.penalty[part]) * left)
        self._renew(part, failed=False)
        self._log(EndOfLife(part, self.age[part], failed=False))

    def _worn(self) -> float:
        """Σ W."""
        by_component = np.arange(self.layout.fleet.parts).reshape(-1, len(self.truths)).T
        left = np.array([self._share_left(*each) for each in enumerate(by_component)]).T.ravel()
        return float((self.layout.planned + self.layout.penalty) @ (1 - left))

    def _share_left(self, component: int, parts: Integers) -> Floats:
        truth, ages = self.truths[component], self._true_age[parts]
        if self.layout.fleet.inspections:
            return truth.share_left_until(self._wear_life[parts] - ages)
        return truth.share_left(ages)

    def _pay_for_breakdown(self, cost: float) -> None:
        self.record.cost += cost
        self.record.visits += 1

    def _renew(self, part: int, *, failed: bool) -> None:
        age = self._life[part] if failed else self._true_age[part]
        self.record.cost += self.layout.planned[part]
        self.record.endings.append(EndOfLife(part, age, failed))
        self._fit_new_unit(part, age)

    def _fit_new_unit(self, part: int, at_age: float) -> None:
        self._true_age[part] -= at_age
        self._life[part], self._wear_life[part] = self.truths[self.layout.component[part]].draw(self._lives[part])

    def _log(self, ending: EndOfLife) -> None:
        self.history.append(ending)
        self.age[ending.part] -= ending.age
        self.unrecorded_hours[ending.part] = 0
