"""A used fleet whose whole machines can be overhauled, retired and, if the world says so, worn out.

Machines age as the built-in washer's `life_cycle` says, each with a luck of its own that the product is not told. Let
V be a machine's cost of wear until it wears out, less the long-run cost of so many hours of one untended machine after
another. Work on the whole machine gains the fall in V, less what it costs. Its new parts gain as in `used_fleet`.
"""

import math
from statistics import NormalDist, fmean

import numpy as np

from wearwise.catalog.life_cycle import Overhaul
from wearwise.catalog.model import MachineModel
from wearwise_optimization.arrays import Floats
from wearwise_optimization.asset import mean_life_hours
from wearwise_optimization.lifecycle.assemblies import OWN_SPREAD, regeneration_of
from wearwise_simulator.backtest.adoption.used_fleet import UsedFleet
from wearwise_simulator.backtest.problem import WorldSpec
from wearwise_simulator.backtest.world import MACHINE_LIVES, EndOfLife, Layout

_NORMAL = NormalDist()
_LIFE_MULTIPLES = (0.5, 2.0)
_ALMOST_ALL = 1 - 1e-9


class AgeingFleet(UsedFleet):
    """The n-th machine in each place has the same luck under every policy."""

    def __init__(self, layout: Layout, world: WorldSpec, model: MachineModel) -> None:
        super().__init__(layout, world)
        self._model, self._count = model, len(layout.fleet.components)
        self._pace = layout.pace[:: self._count]
        self.machine_hours: Floats = self.age[:: self._count].copy()
        self.overhauls: list[dict[str, list[float]]] = [{} for _ in self._pace]
        """For each machine and kind of overhaul, its hours when it had one."""
        assemblies = model.life_cycle.assemblies
        self._middle_lives = np.array([each.life_hours * self._life_multiple(each.parts) for each in assemblies])
        self._cost_when_worn = np.array([each.extra_cost_per_hour for each in assemblies]) * world.wears_out
        self._luck = [layout.random(MACHINE_LIVES, machine) for machine in range(len(self._pace))]
        self._assembly_lives = np.array([self._draw_lives(machine) for machine in range(len(self._pace))])
        self._wear = self.machine_hours[:, None] / self._assembly_lives * world.wears_out
        self._scrap = model.price * model.life_cycle.resale_worn
        self._cost_of_wearing_out = (
            model.price - self._scrap + layout.penalty[0] - self._usual_worn()
        ) * world.wears_out
        self._cost_per_hour = self._long_run_cost_per_hour()
        self._beyond_parts = 0.0
        """What the parts' own account of the fair cost leaves out, or counts as a gain too soon."""

    def run_week(self) -> list[int]:
        failed = super().run_week()
        self.machine_hours += self._pace
        if self._world.wears_out:
            self._wear += self._pace[:, None] / self._assembly_lives
            self._pay(float(self._pace @ self._wear @ self._cost_when_worn))
            for machine in np.flatnonzero(self._wear.max(axis=1) >= 1).tolist():
                self._pay(self._model.price - self._scrap + self.layout.penalty[0])
                self._install(machine)
        return failed

    def overhaul(self, machine: int, overhaul: Overhaul, cost: float, failed: list[int]) -> int:
        """Do it for `cost`, and return the call-outs paid."""
        first = machine * self._count
        parts = [row for row, part in enumerate(self._model.parts, first) if part.name in overhaul.parts]
        calls = self.replace(parts, failed, shared=True)
        further_cost, before = cost - float(self.layout.planned[parts].sum()), self._cost_to_come(machine)
        done = self.overhauls[machine].setdefault(overhaul.name, [])
        regeneration = regeneration_of(overhaul, len(done))
        taken_off = [regeneration.get(each.name, 0) for each in self._model.life_cycle.assemblies]
        self._wear[machine] = np.maximum(self._wear[machine] - taken_off, 0)
        done.append(float(self.machine_hours[machine]))
        self._pay(further_cost)
        self._gain(before - self._cost_to_come(machine) - further_cost)
        return calls

    def retire(self, machine: int, broken: list[int]) -> None:
        """Buy a new one. The `broken` parts, which the week has paid for, are not bought after all."""
        cycle = self._model.life_cycle
        resale = cycle.resale_new + (cycle.resale_worn - cycle.resale_new) * float(self._wear[machine].mean())
        proceeds = self._scrap if broken else self._model.price * resale
        cost = self._model.price - proceeds - float(self.layout.planned[broken].sum())
        before = self._cost_to_come(machine)
        self._pay(cost)
        self._gain(before + self._cost_of_wearing_out - cost + self._install(machine))

    def adjusted_cost(self) -> float:
        """The control variate takes out the chance in the parts, and leaves in that of the machines."""
        return super().adjusted_cost() + self._beyond_parts

    def _pay(self, cost: float) -> None:
        self.record.cost += cost
        self._beyond_parts += cost

    def _gain(self, value: float) -> None:
        self.value += value
        self._beyond_parts += value

    def _install(self, machine: int) -> float:
        """Put a new machine in its place, and return what its new parts are worth over the old ones."""
        worn = self._worn()
        for part in range(machine * self._count, (machine + 1) * self._count):
            self._fit_new_unit(part, self._true_age[part])
            self._log(EndOfLife(part, self.age[part], failed=False))
        self.machine_hours[machine], self._wear[machine], self.overhauls[machine] = 0, 0, {}
        self._assembly_lives[machine] = self._draw_lives(machine)
        renewal = worn - self._worn()
        self._beyond_parts -= renewal
        return renewal

    def _cost_to_come(self, machine: int) -> float:
        """V."""
        wear, lives = self._wear[machine], self._assembly_lives[machine]
        hours = float(((1 - wear) * lives).min())
        return hours * (float(self._cost_when_worn @ (wear + hours / lives / 2)) - self._cost_per_hour)

    def _long_run_cost_per_hour(self) -> float:
        life = self._middle_lives.min()
        of_wear = self._cost_when_worn @ (life / self._middle_lives / 2)
        return float(of_wear + self._cost_of_wearing_out / (life * math.exp(OWN_SPREAD**2 / 2)))

    def _usual_worn(self) -> float:
        """One machine's Σ W in the long run. A Weibull part then has Γ(1 + 2/shape) / 2Γ(1 + 1/shape)² lives left."""
        left = [math.gamma(1 + 2 / each.shape) / 2 / math.gamma(1 + 1 / each.shape) ** 2 for each in self.truths]
        return float((self.layout.planned + self.layout.penalty)[: self._count] @ (1 - np.array(left)))

    def _life_multiple(self, parts: list[str]) -> float:
        """An assembly's true life follows its parts' true lives."""
        logs = [
            math.log(truth.mean_hours / mean_life_hours(part.shape, part.scale_hours))
            for part, truth in zip(self._model.parts, self.truths, strict=True)
            if part.name in parts
        ]
        return min(max(math.exp(fmean(logs or [0])), _LIFE_MULTIPLES[0]), _LIFE_MULTIPLES[1])

    def _draw_lives(self, machine: int) -> Floats:
        """Lognormal, given that the machine has lasted until now."""
        lasted = max(self.machine_hours[machine], 1e-9) / self._middle_lives.min()
        passed = _NORMAL.cdf(math.log(lasted) / OWN_SPREAD)
        share = min(passed + self._luck[machine].uniform(1 - _ALMOST_ALL, 1) * (1 - passed), _ALMOST_ALL)
        return np.asarray(self._middle_lives * max(math.exp(OWN_SPREAD * _NORMAL.inv_cdf(share)), lasted))
