"""A machine's life-cycle plan as dates. The service calls `problem_for`, then `outlook`, then `advise`."""

import time
from datetime import date

from wearwise.catalog.model import MachineModel
from wearwise.fleet.machine import midnight
from wearwise.messages.health import MachineHealth
from wearwise.messages.lifecycle import Gain, LifecycleAdvice, PlannedOverhaul, TradeOff, WearPoint
from wearwise.schema import MAX_AMOUNT
from wearwise_optimization.lifecycle.machine import HORIZON, price_of, problem_for, renewed_parts
from wearwise_optimization.lifecycle.problem import LifecycleProblem, Weights
from wearwise_optimization.lifecycle.replay import Outcome
from wearwise_optimization.lifecycle.seasons import SEASONS_PER_YEAR, first_day, season_name, season_of
from wearwise_optimization.lifecycle.solve import LifecyclePlan, solve
from wearwise_optimization.result import Result

__all__ = ["LifecycleOutlook", "advise", "outlook", "problem_for", "until"]

_OVERRIDING = 1e4
"""A price on a kg of CO₂, or on a season of life, that leaves money only to break ties."""


class LifecycleOutlook(Result):
    """The plans for one problem. It holds no dates, so like machines share it. `status` is that of `best`."""

    problem: LifecycleProblem
    best: LifecyclePlan
    no_overhaul: LifecyclePlan
    trade_offs: dict[str, LifecyclePlan]


def until(problem: LifecycleProblem, health: MachineHealth, retires: date | None) -> LifecycleProblem:
    """The problem cut short at the season in which the operator means to retire the machine, if they have said."""
    if retires is None:
        return problem
    seasons = season_of(midnight(retires)) - season_of(health.as_of)
    return problem.model_copy(update={"periods": min(max(seasons, 1), HORIZON)})


def outlook(problem: LifecycleProblem, time_limit: float = 10) -> LifecycleOutlook:
    """The best plan, the best with no overhaul, and the best for cost, CO₂ and lifespan each alone."""
    started = time.perf_counter()
    no_overhaul = solve(problem.model_copy(update={"operations": []}), "heuristic")
    best = solve(problem, time_limit=time_limit / 2)
    priorities = {
        "cost": Weights(cost=1, resources=1),
        "environment": Weights(cost=1, resources=1, waste=_OVERRIDING, lifespan=_OVERRIDING * _co2_put_off(problem)),
        "lifespan": Weights(cost=1, resources=1, lifespan=_OVERRIDING),
    }
    trade_offs = dict.fromkeys(priorities, best)
    for index, (priority, weights) in enumerate(priorities.items()):
        if weights != best.weights:
            share = (started + time_limit - time.perf_counter()) / (len(priorities) - index)
            trade_offs[priority] = solve(problem.model_copy(update={"weights": weights}), time_limit=share)
    return LifecycleOutlook(
        status=best.status,
        solve_seconds=time.perf_counter() - started,
        problem=problem,
        best=best,
        no_overhaul=no_overhaul,
        trade_offs=trade_offs,
    )


def advise(outlook: LifecycleOutlook, health: MachineHealth, model: MachineModel) -> LifecycleAdvice:
    """The outlook of `problem_for(health, model, ...)`, with period 0 as the season of `health.as_of`."""
    now, best = season_of(health.as_of), outlook.best
    overhauls = {overhaul.name: overhaul for overhaul in model.life_cycle.overhauls}
    costs = {operation.name: operation.cost for operation in outlook.problem.operations}
    return LifecycleAdvice(
        status=outlook.status,
        solve_seconds=outlook.solve_seconds,
        gap=best.gap,
        summary=_summary(best, now),
        overhauls=[
            PlannedOverhaul(
                name=start.operation,
                date=first_day(now + start.period),
                cost=costs[start.operation],
                price=price_of(overhauls[start.operation], model),
                labour_hours=overhauls[start.operation].labour_hours,
                parts=[part.name for part in renewed_parts(overhauls[start.operation], model)],
            )
            for start in best.schedule
        ],
        retire=first_day(now + best.retired_at),
        outlasts_plan=best.retired_at == HORIZON,
        retire_without_overhaul=first_day(now + outlook.no_overhaul.retired_at),
        gain=_gain(best, outlook),
        wear=_corners(best, now),
        trade_offs=[
            TradeOff(
                priority=priority,
                summary=_summary(plan, now),
                overhauls=len(plan.schedule),
                retire=first_day(now + plan.retired_at),
                gain=_gain(plan, outlook),
            )
            for priority, plan in outlook.trade_offs.items()
        ],
    )


def _summary(plan: Outcome, now: int) -> str:
    if not plan.retired_at:
        return "At the end of its economic life: plan its replacement now."
    year = first_day(now + plan.retired_at).year
    if plan.retired_at == HORIZON:
        end = f"keep it beyond {year}"
    else:
        end = f"retire in {season_name(now + plan.retired_at) if plan.retired_at <= SEASONS_PER_YEAR else year}"
    periods = sorted({start.period for start in plan.schedule})
    if not periods:
        return f"No overhaul; {end}."
    *others, last = (f"in {season_name(now + period)}" if period else "now" for period in periods)
    return f"Overhaul {', '.join(others)}{' and ' if others else ''}{last}, {end}."


def _co2_put_off(problem: LifecycleProblem) -> float:
    """Kg for each season of service: a new machine's CO₂, over the life of its weakest assembly."""
    embodied = sum(part.waste_new for part in problem.components)
    return min(embodied * max(part.degradation for part in problem.components), MAX_AMOUNT / _OVERRIDING)


def _gain(plan: Outcome, outlook: LifecycleOutlook) -> Gain:
    never = outlook.no_overhaul
    seasons = plan.lifespan - never.lifespan
    return Gain(
        money=round((never.cost + never.resources) - (plan.cost + plan.resources), 2),
        years=seasons / SEASONS_PER_YEAR,
        co2_kg=round(seasons * _co2_put_off(outlook.problem) + never.waste - plan.waste, 1),
    )


def _corners(plan: Outcome, now: int) -> list[WearPoint]:
    periods = {0, plan.retired_at, *(start.period + step for start in plan.schedule for step in (0, 1))}
    return [
        WearPoint(date=first_day(now + period), wear={name: round(wear[period], 3) for name, wear in plan.wear.items()})
        for period in sorted(periods)
    ]
