"""One machine of the fleet as a life-cycle problem, in seasons from the present one.

A kept machine and a new one take the same fares, so what a season of service earns is the cost of a new machine that
it puts off. `resources` is the money that wear adds to the running costs, and `waste` is the kg of CO₂
embodied in what is thrown away.
"""

import math
from datetime import UTC, datetime, time, timedelta

from wearwise.catalog.costs import Costs
from wearwise.catalog.life_cycle import Assembly, Overhaul
from wearwise.catalog.model import HOURS_PER_WEEK, MachineModel, Part
from wearwise.messages.health import MachineHealth
from wearwise.schema import MAX_AMOUNT
from wearwise_optimization.lifecycle.problem import Component, LifecycleProblem, Operation, Weights
from wearwise_optimization.lifecycle.seasons import SEASONS_PER_YEAR, WEEKS_PER_SEASON, first_day, season_of

HORIZON = 30 * SEASONS_PER_YEAR

_STEP = 1.1
"""Rates of use and learned lives move in steps of 10%."""
_MAX_LIFE_STEPS = 7
"""Learned lives at most halve or double an assembly's life."""
_LEAST_HOURS_PER_WEEK = 0.5


def problem_for(health: MachineHealth, model: MachineModel, costs: Costs) -> LifecycleProblem:
    """The same problem for like machines, and for one machine until its season, use or lives have really moved."""
    cycle = model.life_cycle
    weekly = min(max(health.hours_per_week, _LEAST_HOURS_PER_WEEK), HOURS_PER_WEEK)
    hours = WEEKS_PER_SEASON * model.hours_per_week * _STEP ** round(math.log(weekly / model.hours_per_week, _STEP))
    lives = {assembly.name: _learned_life(assembly, health, model) for assembly in cycle.assemblies}
    wear = _present_wear(health, model, lives, step=max(hours, min(lives.values()) / 100))
    share = model.price / len(lives)
    components = [
        Component(
            name=assembly.name,
            wear=round(wear[assembly.name], 6),
            degradation=min(1, math.floor(hours / lives[assembly.name] * 1e9) / 1e9),
            resources_worn=_amount(hours * assembly.extra_cost_per_hour),
            salvage_new=_amount(share * cycle.resale_new),
            salvage_worn=_amount(share * cycle.resale_worn),
            waste_new=model.co2_kg / len(lives),
            waste_worn=model.co2_kg / len(lives),
        )
        for assembly in cycle.assemblies
    ]
    operations = [
        _operation(overhaul, len(health.overhauls.get(overhaul.name, ())), model, costs) for overhaul in cycle.overhauls
    ]

    # The new machine runs until its first assembly wears out, and is sold.
    life = min(lives.values())
    worn = [life / lives[assembly.name] for assembly in cycle.assemblies]
    resale = share * sum(cycle.resale_new + (cycle.resale_worn - cycle.resale_new) * level for level in worn)
    running = sum(part.resources_worn * level / 2 for part, level in zip(components, worn, strict=True))
    return LifecycleProblem(
        periods=HORIZON,
        revenue=_amount((model.price - resale) * hours / life + running),
        weights=Weights(
            cost=1,
            resources=1,
            waste=costs.carbon_price_per_kg,
            lifespan=_amount(costs.carbon_price_per_kg * model.co2_kg * hours / life),
        ),
        components=components,
        operations=operations,
    )


def renewed_parts(overhaul: Overhaul, model: MachineModel) -> list[Part]:
    return [part for part in model.parts if part.name in overhaul.parts]


def price_of(overhaul: Overhaul, model: MachineModel) -> float:
    """Parts and materials."""
    return overhaul.materials + sum(part.price for part in renewed_parts(overhaul, model))


def _operation(overhaul: Overhaul, done: int, model: MachineModel, costs: Costs) -> Operation:
    """An overhaul takes hours of a season, so it has no duration."""
    return Operation(
        name=overhaul.name,
        duration=0,
        cost=_amount(price_of(overhaul, model) + overhaul.labour_hours * costs.labour_per_hour + costs.call_out_fee),
        waste=_amount(overhaul.co2_kg + sum(part.co2_kg for part in renewed_parts(overhaul, model))),
        regeneration=_regeneration(overhaul, done),
        decay=overhaul.decay,
        max_uses=max(0, overhaul.max_uses - done),
    )


def _regeneration(overhaul: Overhaul, use: int) -> dict[str, float]:
    return {name: max(0, first - use * overhaul.decay.get(name, 0)) for name, first in overhaul.regeneration.items()}


def _learned_life(assembly: Assembly, health: MachineHealth, model: MachineModel) -> float:
    """The assumed life, times the geometric mean of learned over assumed scale among the assembly's parts."""
    learned = {part.name: part.new_life.scale_hours for part in health.components if part.new_life.scale_hours > 0}
    steps = [
        math.log(learned[part.name], _STEP) - math.log(part.scale_hours, _STEP)
        for part in model.parts
        if part.name in assembly.parts and part.name in learned
    ]
    mean = round(sum(steps) / len(steps)) if steps else 0
    return assembly.life_hours * _STEP ** min(max(mean, -_MAX_LIFE_STEPS), _MAX_LIFE_STEPS)


def _present_wear(health: MachineHealth, model: MachineModel, lives: dict[str, float], step: float) -> dict[str, float]:
    """Wear at the start of the season, after the overhauls so far, with hours in whole steps."""
    history = [
        (hours, _regeneration(overhaul, use))
        for overhaul in model.life_cycle.overhauls
        for use, hours in enumerate(sorted(health.overhauls.get(overhaul.name, ())))
    ]
    history.sort(key=lambda entry: entry[0])
    wear, before = dict.fromkeys(lives, 0.0), 0.0
    for hours, regeneration in [*history, (health.total_hours - _hours_this_season(health), {})]:
        now = max(before, round(min(max(hours, 0), MAX_AMOUNT) / step) * step)
        for name, life in lives.items():
            wear[name] = max(0, min(1, wear[name] + (now - before) / life) - regeneration.get(name, 0))
        before = now
    return wear


def _hours_this_season(health: MachineHealth) -> float:
    """Estimated up to the last reading, so that neither steady use nor the passing of idle days moves the plan."""
    if health.last_reading is None:
        return 0
    start = datetime.combine(first_day(season_of(health.as_of)), time(), UTC)
    return health.hours_per_week * max(0, (min(health.last_reading, health.as_of) - start) / timedelta(weeks=1))


def _amount(value: float) -> float:
    return min(round(value, 4), MAX_AMOUNT)
