"""Choosing among one machine's plans: the least expected cost, and how sure that choice is."""

import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from wearwise.messages.lifecycle import Gain
from wearwise_optimization.arrays import Flags, Floats
from wearwise_optimization.asset import MIDDLE, SCENARIO_WEIGHTS, SCENARIOS
from wearwise_optimization.lifecycle.machine import HORIZON, MachineProblem
from wearwise_optimization.lifecycle.replay import Start
from wearwise_optimization.lifecycle.running_costs import EnergyState, energy_costs, failure_costs, new_failure_costs
from wearwise_optimization.lifecycle.scenarios import Plans, ScenarioProblem, price_every_plan
from wearwise_optimization.lifecycle.seasons import SEASONS_PER_YEAR
from wearwise_optimization.result import Result, relative_gap, status_of

NO_WEAR_CHANCE = 0.2
"""The chance that assemblies do not wear out at all, so that an overhaul's cost is simply lost. Assumed."""

_OVERRIDING = 1e6
"""A price on a kg of CO₂, or on a season of life, that leaves money only to break ties."""
_NEW_LIFE_PERIODS = 40
"""A new machine is planned in periods of which this many make the middle life of its strongest assembly."""
_NEW_MACHINE_DATES = [0, *range(10, 61, 5), HORIZON]
"""The periods in which it may be overhauled or retired: from a quarter of that life to one and a half."""
_CACHED_MODELS = 256


class ChosenPlan(BaseModel):
    """One plan as it turns out in one scenario, with its expected gain."""

    schedule: list[Start]
    lifespan: int
    retires_now: bool
    gain: Gain


class ScenarioOutcome(BaseModel):
    """What would be best in one scenario, and how the chosen plan does there."""

    own_plan: ChosenPlan
    """The best if this scenario were known to be true."""
    regret: float
    """What the plan of least expected cost loses against that."""
    lifespan: int
    """In periods, under the plan of least expected cost."""
    worth: float
    """What keeping the working machine gains over having none."""


class LifecycleOutlook(Result):
    """The plans for one problem. It holds no dates, so like machines share it. Plans are shown at middle lives."""

    gap: float
    problem: MachineProblem
    best: ChosenPlan
    no_overhaul: ChosenPlan
    trade_offs: dict[str, ChosenPlan]
    scenarios: list[ScenarioOutcome]
    worth: float
    """The expected worth of keeping the working machine."""
    loss_if_retired_at: dict[int, float]
    """For each date that it can reach, the least expected cost of retiring then, over the best plan's."""
    failure_cost_per_year: float
    """Expected in the coming year, if every part is run to failure."""


class _NewMachine(NamedTuple):
    """A new machine under its own best plan. The cost is of its price, overhauls and wear, less its resale."""

    life_hours: float
    cost_per_hour: float
    co2_kg_per_hour: float


def outlook(problem: MachineProblem) -> LifecycleOutlook:
    """Return the plan of least expected cost, of those that spend nothing now unless it pays in every scenario.

    The machine is the defender and a new one the challenger: each period of service earns what the new one would cost.
    """
    started = time.perf_counter()
    new = _new_machine(_as_new(problem).model_dump_json())
    hours = problem.hours_per_season * np.arange(max(problem.periods, SEASONS_PER_YEAR) + 1, dtype=np.float64)
    failures = failure_costs(problem.parts, problem.total_hours, hours)
    new_cost_per_hour = new.cost_per_hour + new_failure_costs(problem.parts, new.life_hours) / new.life_hours
    energy = energy_costs(problem.energy, problem.hours_per_season, len(hours) - 1)
    whole = scenario_problem(problem, failures + energy - np.outer(new_cost_per_hour, hours))
    plans = price_every_plan(whole.with_fewer_dates())
    choice = _Choice(plans, new.co2_kg_per_hour * problem.hours_per_season, problem.costs.carbon_price_per_kg)
    is_proven = plans.problem is whole
    gap = 0.0
    if not is_proven:
        gap = relative_gap(float(whole.chances @ plans.money[:, choice.best]), whole.least_conceivable_cost())
    return LifecycleOutlook(
        status=status_of(is_proven),
        gap=gap,
        problem=problem,
        best=choice.shown(choice.best),
        no_overhaul=choice.shown(choice.no_overhaul),
        trade_offs={priority: choice.shown(plan) for priority, plan in choice.trade_offs().items()},
        scenarios=[choice.outcome(scenario) for scenario in range(len(SCENARIOS))],
        worth=choice.worth(),
        loss_if_retired_at=choice.losses_by_date(),
        failure_cost_per_year=float(whole.chances @ failures[:, SEASONS_PER_YEAR]),
        solve_seconds=time.perf_counter() - started,
    )


def scenario_problem(problem: MachineProblem, cost_by_period: Floats) -> ScenarioProblem:
    """Return the machine's assemblies and overhauls in each scenario.

    `cost_by_period` holds the other costs of its service, summed up to each period.
    """
    lives = np.array([assembly.lives for assembly in problem.assemblies]).T
    dates = [period for period in problem.dates if period < problem.periods]
    return ScenarioProblem(
        chances=np.array(SCENARIO_WEIGHTS),
        assemblies=[assembly.name for assembly in problem.assemblies],
        wear=np.array([assembly.worn_hours for assembly in problem.assemblies]) / lives,
        degradation=problem.hours_per_season / lives,
        cost_when_worn=problem.hours_per_season * np.array([each.extra_cost_per_hour for each in problem.assemblies]),
        cost_by_period=cost_by_period[:, : problem.periods + 1],
        resale_new=problem.resale_new,
        resale_worn=problem.resale_worn,
        breakdown_cost=problem.breakdown_cost,
        dates=[*dates, problem.periods],
        operations=[overhaul.operation for overhaul in problem.overhauls],
        operation_dates=[[period for period in dates if period >= each.first_period] for each in problem.overhauls],
    )


class _Choice:
    """Picks plans by their column in `plans`. Costs count CO₂ at the operator's price.

    Attributes:
        best: The plan of least expected cost, among those that are sure enough.
        no_overhaul: The best of those with no overhaul, against which gains are measured.
    """

    def __init__(self, plans: Plans, co2_put_off_per_period: float, carbon_price: float) -> None:
        self._plans, self._chances = plans, plans.problem.chances
        self._co2_kg = plans.co2_kg - co2_put_off_per_period * plans.lifespan
        self._cost = plans.money + carbon_price * self._co2_kg
        self._expected = self._chances @ self._cost
        self._keeps = plans.retired_at > 0
        self._allowed = self._sure_enough()
        self.best = _least(self._expected, self._allowed)
        self.no_overhaul = _least(self._expected, self._allowed & ~plans.overhauls_ever)

    def shown(self, plan: int, scenario: int = MIDDLE) -> ChosenPlan:
        """Return the plan as it turns out in one scenario, with its expected gain."""
        figures = (self._plans.money, self._plans.lifespan, self._co2_kg)
        differences = (each[:, plan] - each[:, self.no_overhaul] for each in figures)
        money, periods, co2_kg = (float(self._chances @ each) for each in differences)
        return ChosenPlan(
            schedule=self._plans.schedule(plan, scenario),
            lifespan=int(self._plans.lifespan[scenario, plan]),
            retires_now=not self._keeps[plan],
            gain=Gain(
                money=round(0 - money, 2), years=round(periods / SEASONS_PER_YEAR, 2), co2_kg=round(0 - co2_kg, 1)
            ),
        )

    def trade_offs(self) -> dict[str, int]:
        """Return the best plan for each aim alone."""
        money = self._chances @ self._plans.money
        aims = {
            "cost": money,
            "environment": money + _OVERRIDING * (self._chances @ self._co2_kg),
            "lifespan": money - _OVERRIDING * (self._chances @ self._plans.lifespan),
        }
        return {priority: _least(scores, self._allowed) for priority, scores in aims.items()}

    def outcome(self, scenario: int) -> ScenarioOutcome:
        costs = self._cost[scenario]
        own = int(costs.argmin())
        return ScenarioOutcome(
            own_plan=self.shown(own, scenario),
            regret=costs[self.best] - costs[own],
            lifespan=int(self._plans.lifespan[scenario, self.best]),
            worth=-costs[self._keeps].min(),
        )

    def worth(self) -> float:
        return float(-self._expected[self._allowed & self._keeps].min())

    def losses_by_date(self) -> dict[int, float]:
        """Return, for each date, what the best plan that retires then loses against the best of all."""
        retired_at, losses = self._plans.retired_at[self._allowed], self._expected[self._allowed]
        firsts = np.flatnonzero(np.diff(retired_at, prepend=-1))
        least = np.minimum.reduceat(losses, firsts) - self._expected[self.best]
        return dict(zip(retired_at[firsts].tolist(), least.tolist(), strict=True))

    def _sure_enough(self) -> Flags:
        """Tell which plans may be advised.

        Overhauling now must beat never overhauling in every scenario, and gain enough to cover the chance that nothing
        wears out. Retiring now must beat keeping the machine in every scenario.
        """
        plans = self._plans
        never = _least(self._expected, self._keeps & ~plans.overhauls_ever)
        surely_pays = (self._cost < self._cost[:, never, None]).all(axis=0)
        spent = np.array([each.cost for each in plans.problem.operations]) @ np.bitwise_count(plans.starts)
        surely_pays &= (1 - NO_WEAR_CHANCE) * (self._expected[never] - self._expected) > NO_WEAR_CHANCE * spent
        allowed: Flags = self._keeps & (surely_pays | ~plans.overhauls_now)
        kept = _least(self._expected, allowed)
        allowed[0] = (self._cost[:, 0] < self._cost[:, kept]).all()
        return allowed


def _least(scores: Floats, among: Flags) -> int:
    """Return the plan of least score `among` some. Of equal ones it is the first, which retires soonest."""
    return int(np.where(among, scores, np.inf).argmin())


def _as_new(problem: MachineProblem) -> MachineProblem:
    """Return a new machine of the same model, without the costs that depend on its use and its parts."""
    assemblies = [each.model_copy(update={"worn_hours": 0, "lives": each.new_lives}) for each in problem.assemblies]
    update = {
        "periods": HORIZON,
        "dates": _NEW_MACHINE_DATES,
        "hours_per_season": max(assembly.lives[MIDDLE] for assembly in assemblies) / _NEW_LIFE_PERIODS,
        "total_hours": 0,
        "assemblies": assemblies,
        "overhauls": [
            each.model_copy(update={"operation": each.when_new, "first_period": 1}) for each in problem.overhauls
        ],
        "parts": [],
        "energy": EnergyState(),
    }
    return problem.model_copy(update=update)


@lru_cache(maxsize=_CACHED_MODELS)
def _new_machine(problem_json: str) -> _NewMachine:
    """Find the plan of least expected cost over expected life, the long-run cost of one machine after another."""
    problem = MachineProblem.model_validate_json(problem_json)
    plans = price_every_plan(scenario_problem(problem, np.zeros((len(SCENARIOS), HORIZON + 1))).with_fewer_dates())
    chances = plans.problem.chances
    hours = problem.hours_per_season * np.maximum(chances @ plans.lifespan, 1)
    cost_per_hour = (problem.price + chances @ plans.money) / hours
    co2_kg_per_hour = (problem.co2_kg + chances @ plans.co2_kg) / hours
    best = _least(cost_per_hour + problem.costs.carbon_price_per_kg * co2_kg_per_hour, plans.retired_at > 0)
    return _NewMachine(float(hours[best]), float(cost_per_hour[best]), float(co2_kg_per_hour[best]))
