"""A machine's life-cycle plan as dates. The service calls `problem_for`, then `outlook`, then `advise`."""

from datetime import date
from typing import Literal

from wearwise.catalog.model import MachineModel
from wearwise.fleet.machine import midnight
from wearwise.messages.health import MachineHealth
from wearwise.messages.lifecycle import (
    LifecycleAdvice,
    PlannedOverhaul,
    RepairOrReplace,
    ScenarioPlan,
    TradeOff,
    WearPoint,
)
from wearwise_optimization.asset import MIDDLE, SCENARIO_WEIGHTS, SCENARIOS, Asset
from wearwise_optimization.lifecycle.machine import HORIZON, MachineProblem, problem_for
from wearwise_optimization.lifecycle.outlook import NO_WEAR_CHANCE, ChosenPlan, LifecycleOutlook, outlook
from wearwise_optimization.lifecycle.seasons import SEASONS_PER_YEAR, first_day, season_name, season_of, year_of

__all__ = ["LifecycleOutlook", "advise", "outlook", "problem_for", "until"]

SOON = 2 * SEASONS_PER_YEAR
"""The choice depends on the lives if the scenarios' own plans differ in what they do within so many seasons."""

_REPLACE_NOW = "At the end of its economic life: plan its replacement now."


def until(problem: MachineProblem, health: MachineHealth, retires: date | None) -> MachineProblem:
    """Return the problem cut short at the season in which the operator means to retire the machine, if they do."""
    if retires is None:
        return problem
    seasons = season_of(midnight(retires)) - season_of(health.as_of)
    return problem.model_copy(update={"periods": min(max(seasons, 1), HORIZON)})


def advise(outlook: LifecycleOutlook, health: MachineHealth, model: MachineModel) -> LifecycleAdvice:
    """Return the outlook of `problem_for(health, model, ...)` in dates. Period 0 is the season of `health.as_of`."""
    now, best = season_of(health.as_of), outlook.best
    asset = Asset(health, model, outlook.problem.costs)
    tipping_price = round(max(outlook.worth - outlook.problem.resale_worn, 0), 2)
    breakdown = _repair_or_replace(outlook, asset, tipping_price)
    scenarios = _scenarios(outlook, now)
    advice = LifecycleAdvice(
        status=outlook.status,
        solve_seconds=outlook.solve_seconds,
        gap=outlook.gap,
        summary=_summary(best, now),
        overhauls=_overhauls(best, asset, now),
        retire=first_day(now + best.lifespan),
        outlasts_plan=best.lifespan == HORIZON,
        retire_now=best.retires_now,
        retire_without_overhaul=first_day(now + outlook.no_overhaul.lifespan),
        gain=best.gain,
        wear=_wear_curve(best, outlook.problem, now),
        trade_offs=[
            TradeOff(
                priority=priority,
                summary=_summary(plan, now),
                overhauls=len(plan.schedule),
                retire=first_day(now + plan.lifespan),
                gain=plan.gain,
            )
            for priority, plan in outlook.trade_offs.items()
        ],
        scenarios=scenarios,
        depends_on_lives=len({_done_soon(each.own_plan) for each in outlook.scenarios}) > 1,
        value_of_knowing=round(sum(each.chance * each.regret for each in scenarios), 2),
        tipping_price=tipping_price,
        repair_or_replace=breakdown,
        failure_cost_per_year=round(outlook.failure_cost_per_year, 2),
        energy_cost_per_year=asset.energy_cost_per_year,
    )

    if breakdown and breakdown.verdict == "replace":
        scrapped = {
            "summary": "Replace it rather than repair it.",
            "overhauls": [],
            "retire": first_day(now),
            "outlasts_plan": False,
            "retire_now": True,
            "wear": [],
        }
        return advice.model_copy(update=scrapped)
    return advice


def _overhauls(plan: ChosenPlan, asset: Asset, now: int) -> list[PlannedOverhaul]:
    """Return the plan's overhauls, with its gain shared among them by cost."""
    kinds = {overhaul.name: overhaul for overhaul in asset.model.life_cycle.overhauls}
    planned = [(start.period, kinds[start.operation]) for start in plan.schedule]
    total = sum(asset.overhaul_cost(overhaul) for _, overhaul in planned)
    overhauls = []
    for period, overhaul in planned:
        cost = asset.overhaul_cost(overhaul)
        share = cost / total if total else 1 / len(planned)
        overhauls.append(
            PlannedOverhaul(
                name=overhaul.name,
                date=first_day(now + period),
                cost=cost,
                price=asset.overhaul_price(overhaul),
                labour_hours=overhaul.labour_hours,
                parts=[part.name for part in asset.overhaul_parts(overhaul)],
                saving=round((1 - NO_WEAR_CHANCE) * share * plan.gain.money - NO_WEAR_CHANCE * cost, 2),
                due=period == 0,
            )
        )
    return overhauls


def _scenarios(outlook: LifecycleOutlook, now: int) -> list[ScenarioPlan]:
    return [
        ScenarioPlan(
            lives=lives,
            chance=chance,
            summary=_steps(outcome.own_plan, now).capitalize() + ".",
            overhauls=len(outcome.own_plan.schedule),
            retire=first_day(now + outcome.own_plan.lifespan),
            regret=round(outcome.regret, 2),
        )
        for lives, chance, outcome in zip(SCENARIOS, SCENARIO_WEIGHTS, outlook.scenarios, strict=True)
    ]


def _done_soon(plan: ChosenPlan) -> tuple[frozenset[str], bool]:
    """Return the plan's overhauls within SOON seasons, and whether it ends by then."""
    return frozenset(start.operation for start in plan.schedule if start.period <= SOON), plan.lifespan <= SOON


def _repair_or_replace(outlook: LifecycleOutlook, asset: Asset, tipping_price: float) -> RepairOrReplace | None:
    """Return the verdict on a broken machine, or None if it works.

    A repair gains what the mended machine is worth, and forgoes what the broken one would sell for.
    """
    if asset.broken_since is None:
        return None
    at_best = max(scenario.worth for scenario in outlook.scenarios) - outlook.problem.resale_worn
    verdict: Literal["repair", "close", "replace"]
    if asset.repair_cost <= tipping_price:
        verdict = "repair"
    elif asset.repair_cost <= at_best:
        verdict = "close"
    else:
        verdict = "replace"
    return RepairOrReplace(
        verdict=verdict, repair_cost=asset.repair_cost, tipping_price=tipping_price, broken_since=asset.broken_since
    )


def _summary(plan: ChosenPlan, now: int) -> str:
    if plan.retires_now:
        return _REPLACE_NOW
    if plan.schedule and plan.schedule[0].period == 0:
        return _steps(plan, now).capitalize() + "."
    return f"Keep it. Likely: {_steps(plan, now)}."


def _steps(plan: ChosenPlan, now: int) -> str:
    """Return the plan in words, such as `overhaul now and in 2031, retire in 2040`."""
    year = year_of(now + plan.lifespan)
    if plan.lifespan == HORIZON:
        end = f"last beyond {first_day(now + HORIZON).year}"
    elif plan.lifespan == 0:
        end = "retire now"
    elif plan.lifespan <= SEASONS_PER_YEAR:
        end = f"retire in {season_name(now + plan.lifespan)}"
    else:
        end = f"retire in {year}"
    periods = sorted({start.period for start in plan.schedule})
    if not periods:
        return f"no overhaul, {end}"
    times = [f"in {year_of(now + period)}" if period else "now" for period in periods]
    when = times[-1]
    if len(times) > 1:
        when = f"{', '.join(times[:-1])} and {when}"
    return f"overhaul {when}, {end}"


def _wear_curve(plan: ChosenPlan, problem: MachineProblem, now: int) -> list[WearPoint]:
    """Return the wear at middle lives: now, before and after each overhaul, and at the end."""
    operations = {overhaul.operation.name: overhaul.operation for overhaul in problem.overhauls}
    periods = sorted({0, plan.lifespan, *(start.period + step for start in plan.schedule for step in (0, 1))})
    lives = {assembly.name: assembly.lives[MIDDLE] for assembly in problem.assemblies}
    wear = {assembly.name: assembly.worn_hours / lives[assembly.name] for assembly in problem.assemblies}
    uses = dict.fromkeys(operations, 0)
    points, before = [], 0
    for period in periods:
        wear = {name: wear[name] + (period - before) * problem.hours_per_season / life for name, life in lives.items()}
        for done in (start.operation for start in plan.schedule if start.period == period - 1):
            wear = {
                name: max(level - operations[done].regenerates(name, uses[done]), 0) for name, level in wear.items()
            }
            uses[done] += 1
        rounded = {name: round(level, 3) for name, level in wear.items()}
        points.append(WearPoint(date=first_day(now + period), wear=rounded))
        before = period
    return points
