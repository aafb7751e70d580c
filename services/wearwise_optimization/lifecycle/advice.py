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
from wearwise_optimization.account import CHANCES, MIDDLE, SCENARIOS, Account
from wearwise_optimization.lifecycle.machine import HORIZON, MachineProblem, problem_for
from wearwise_optimization.lifecycle.outlook import NO_WEAR_CHANCE, ChosenPlan, LifecycleOutlook, outlook
from wearwise_optimization.lifecycle.seasons import SEASONS_PER_YEAR, first_day, season_name, season_of, year_of

__all__ = ["LifecycleOutlook", "advise", "outlook", "problem_for", "until"]

SOON = 2 * SEASONS_PER_YEAR
"""The choice depends on the lives if the scenarios' own plans differ in what they do within so many seasons."""

_REPLACE_NOW = "At the end of its economic life: plan its replacement now."


def until(problem: MachineProblem, health: MachineHealth, retires: date | None) -> MachineProblem:
    """The problem cut short at the season in which the operator means to retire the machine, if they have said."""
    if retires is None:
        return problem
    seasons = season_of(midnight(retires)) - season_of(health.as_of)
    return problem.model_copy(update={"periods": min(max(seasons, 1), HORIZON)})


def advise(outlook: LifecycleOutlook, health: MachineHealth, model: MachineModel) -> LifecycleAdvice:
    """The outlook of `problem_for(health, model, ...)`, with period 0 as the season of `health.as_of`."""
    now, best = season_of(health.as_of), outlook.best
    account = Account(health, model, outlook.problem.costs)
    tipping_price = round(max(outlook.worth - outlook.problem.resale_worn, 0), 2)
    breakdown = _repair_or_replace(outlook, account, tipping_price)
    scenarios = _scenarios(outlook, now)
    is_scrapped = breakdown is not None and breakdown.verdict == "replace"
    return LifecycleAdvice(
        status=outlook.status,
        solve_seconds=outlook.solve_seconds,
        gap=outlook.gap,
        summary="Replace it rather than repair it." if is_scrapped else _summary(best, now),
        overhauls=[] if is_scrapped else _overhauls(best, account, now),
        retire=first_day(now if is_scrapped else now + best.lifespan),
        outlasts_plan=best.lifespan == HORIZON and not is_scrapped,
        retire_now=best.retires_now or is_scrapped,
        retire_without_overhaul=first_day(now + outlook.no_overhaul.lifespan),
        gain=best.gain,
        wear=[] if is_scrapped else _corners(best, outlook.problem, now),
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
        energy_cost_per_year=account.energy_cost_per_year,
    )


def _overhauls(plan: ChosenPlan, account: Account, now: int) -> list[PlannedOverhaul]:
    kinds = {overhaul.name: overhaul for overhaul in account.model.life_cycle.overhauls}
    planned = [(start.period, kinds[start.operation]) for start in plan.schedule]
    total = sum(account.overhaul_cost(overhaul) for _, overhaul in planned)
    overhauls = []
    for period, overhaul in planned:
        cost = account.overhaul_cost(overhaul)
        share = cost / total if total else 1 / len(planned)
        overhauls.append(
            PlannedOverhaul(
                name=overhaul.name,
                date=first_day(now + period),
                cost=cost,
                price=account.overhaul_price(overhaul),
                labour_hours=overhaul.labour_hours,
                parts=[part.name for part in account.overhaul_parts(overhaul)],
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
        for lives, chance, outcome in zip(SCENARIOS, CHANCES, outlook.scenarios, strict=True)
    ]


def _done_soon(plan: ChosenPlan) -> tuple[frozenset[str], bool]:
    """Its overhauls within SOON, and whether it ends by then."""
    return frozenset(start.operation for start in plan.schedule if start.period <= SOON), plan.lifespan <= SOON


def _repair_or_replace(outlook: LifecycleOutlook, account: Account, tipping_price: float) -> RepairOrReplace | None:
    """A repair buys the mended machine's worth, and forgoes what the broken one would fetch."""
    if account.broken_since is None:
        return None
    at_best = max(scenario.worth for scenario in outlook.scenarios) - outlook.problem.resale_worn
    verdict: Literal["repair", "close", "replace"] = "repair"
    if account.repair_cost > tipping_price:
        verdict = "replace" if account.repair_cost > at_best else "close"
    return RepairOrReplace(
        verdict=verdict, repair_cost=account.repair_cost, tipping_price=tipping_price, broken_since=account.broken_since
    )


def _summary(plan: ChosenPlan, now: int) -> str:
    if plan.retires_now:
        return _REPLACE_NOW
    if plan.schedule and plan.schedule[0].period == 0:
        return _steps(plan, now).capitalize() + "."
    return f"Keep it. Likely: {_steps(plan, now)}."


def _steps(plan: ChosenPlan, now: int) -> str:
    """Such as `overhaul now and in 2031, retire in 2040`."""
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
    *others, last = (f"in {year_of(now + period)}" if period else "now" for period in periods)
    return f"overhaul {', '.join(others)}{' and ' if others else ''}{last}, {end}"


def _corners(plan: ChosenPlan, problem: MachineProblem, now: int) -> list[WearPoint]:
    """Wear at middle lives: now, before and after each overhaul, and at the end."""
    operations = {overhaul.operation.name: overhaul.operation for overhaul in problem.overhauls}
    periods = sorted({0, plan.lifespan, *(start.period + step for start in plan.schedule for step in (0, 1))})
    lives = {assembly.name: assembly.lives[MIDDLE] for assembly in problem.assemblies}
    wear = {assembly.name: assembly.worn_hours / lives[assembly.name] for assembly in problem.assemblies}
    uses = dict.fromkeys(operations, 0)
    corners, before = [], 0
    for period in periods:
        wear = {name: wear[name] + (period - before) * problem.hours_per_season / life for name, life in lives.items()}
        for done in (start.operation for start in plan.schedule if start.period == period - 1):
            wear = {
                name: max(level - operations[done].regenerates(name, uses[done]), 0) for name, level in wear.items()
            }
            uses[done] += 1
        rounded = {name: round(level, 3) for name, level in wear.items()}
        corners.append(WearPoint(date=first_day(now + period), wear=rounded))
        before = period
    return corners
