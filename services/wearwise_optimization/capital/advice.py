"""From each machine's life cycle to the capital problem, and from its schedule to calendar years."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from pydantic import BaseModel

from wearwise.fleet.machine import midnight
from wearwise.messages.capital import CAPITAL_YEARS, CapitalPlan, CapitalYear, MachineReplacement, ReplacementReason
from wearwise.messages.lifecycle import LifecycleAdvice
from wearwise_optimization.asset import LONG, MIDDLE, PERCENTILES, SCENARIO_WEIGHTS, SHORT, Asset
from wearwise_optimization.capital.problem import CapitalProblem, CapitalSchedule, Purchase
from wearwise_optimization.lifecycle.outlook import LifecycleOutlook
from wearwise_optimization.lifecycle.seasons import SEASONS_PER_YEAR, season_of, year_of

LOST_SHARE = 0.25
"""The share of a dead machine's takings that its neighbours do not pick up. Assumed."""

_MOST_LOSS = 1e9
"""Keeps the sum of a whole fleet's losses, in cents, within the solver's integers."""


class ReplacementCandidate(BaseModel):
    """One machine's place in the capital plan. With no `replacement`, it outlasts the plan even if lives are short."""

    replacement: MachineReplacement | None = None
    losses: dict[int, float] = {}
    """For each calendar year in which it may be replaced, up to the first after the plan: what that loses.
    Empty if it is only at risk."""


def candidate(
    outlook: LifecycleOutlook, plan: LifecycleAdvice, asset: Asset, retires: date | None
) -> ReplacementCandidate:
    """Return when the machine is due for replacement, and what replacing it in each other year would lose.

    `retires` is the operator's own date for the machine, which the budget does not move.
    """
    health = asset.health
    now = season_of(health.as_of)
    first = year_of(now)
    reason = _reason(outlook, plan, retires)
    lifespans = [scenario.lifespan for scenario in outlook.scenarios]
    if reason == "broken":
        lifespans = [0] * len(lifespans)
    years = [year_of(now + lifespan) for lifespan in lifespans]
    if retires:
        years = [max(retires.year, first)] * len(years)
    due = years[MIDDLE]
    if min(years) >= first + CAPITAL_YEARS:
        return ReplacementCandidate()
    replacement = MachineReplacement(
        machine=health.machine,
        site=health.site,
        model=health.model,
        reason=reason,
        due_year=due,
        soonest_year=years[SHORT],
        latest_year=years[LONG],
        cost=asset.model.price,
        co2_kg=asset.model.co2_kg,
        chance=_chance_of_ending_by((first + CAPITAL_YEARS) * SEASONS_PER_YEAR - now, lifespans, reason),
    )
    if due >= first + CAPITAL_YEARS:
        return ReplacementCandidate(replacement=replacement)
    if retires:
        return ReplacementCandidate(replacement=replacement, losses={due: 0})
    # A working machine is never brought forward into the present year.
    springs = {year: year * SEASONS_PER_YEAR - now for year in range(first + 1, first + CAPITAL_YEARS + 1)}
    by_period = outlook.loss_if_retired_at
    early = {year: by_period[period] for year, period in springs.items() if year < due and period in by_period}
    takings = asset.revenue_per_hour * outlook.problem.hours_per_season * SEASONS_PER_YEAR
    late = {year: LOST_SHARE * takings * _years_out_of_service(years, due, year) for year in springs if year > due}
    losses = early | {due: 0} | late
    rounded = {year: round(min(max(loss, 0), _MOST_LOSS), 2) for year, loss in losses.items()}
    return ReplacementCandidate(replacement=replacement, losses=rounded)


def problem_for(candidates: Sequence[ReplacementCandidate], today: date, yearly_budget: float | None) -> CapitalProblem:
    """Return the problem of buying the candidates that are due within the plan's years."""
    first = _first_year(today)
    purchases = [
        Purchase(price=machine.cost, losses=_losses_from(losses, first)) for machine, losses in _due(candidates)
    ]
    return CapitalProblem(years=CAPITAL_YEARS, yearly_budget=yearly_budget, purchases=purchases)


def advise(
    candidates: Sequence[ReplacementCandidate], problem: CapitalProblem, schedule: CapitalSchedule, today: date
) -> CapitalPlan:
    """Return the schedule by calendar year. `problem` must be `problem_for` these same candidates."""
    by_year: list[list[MachineReplacement]] = [[] for _ in range(problem.years + 1)]
    for (machine, _), purchase, year in zip(_due(candidates), problem.purchases, schedule.years, strict=True):
        by_year[year].append(machine.model_copy(update={"cost_of_moving": purchase.losses[year]}))
    *funded, unfunded = (sorted(machines, key=lambda each: (each.site, each.machine)) for machines in by_year)
    years = [
        CapitalYear(
            year=_first_year(today) + index,
            cost=sum(machine.cost for machine in machines),
            co2_kg=sum(machine.co2_kg for machine in machines),
            machines=machines,
        )
        for index, machines in enumerate(funded)
    ]
    at_risk = [each.replacement for each in candidates if each.replacement and not each.losses]
    return CapitalPlan(
        as_of=today,
        status=schedule.status,
        solve_seconds=schedule.solve_seconds,
        yearly_budget=problem.yearly_budget,
        years=years,
        unfunded=unfunded,
        at_risk=sorted(at_risk, key=lambda each: (each.due_year, each.site, each.machine)),
        reserve=round(sum(each.chance * each.cost for each in at_risk), 2),
        cost=sum(year.cost for year in years),
        co2_kg=sum(year.co2_kg for year in years),
        objective=schedule.objective,
        bound=schedule.bound,
        gap=schedule.gap,
    )


def _due(candidates: Sequence[ReplacementCandidate]) -> list[tuple[MachineReplacement, dict[int, float]]]:
    return [(each.replacement, each.losses) for each in candidates if each.replacement and each.losses]


def _reason(outlook: LifecycleOutlook, plan: LifecycleAdvice, retires: date | None) -> ReplacementReason:
    if retires:
        return "retiring"
    if plan.repair_or_replace and plan.repair_or_replace.verdict == "replace":
        return "broken"
    if outlook.scenarios[SHORT].lifespan == outlook.scenarios[LONG].lifespan:  # It is not wear that ends its life.
        return "dear_to_run"
    return "worn_out"


def _chance_of_ending_by(period: int, lifespans: Sequence[int], reason: ReplacementReason) -> float:
    """Return the chance that the machine's life ends by `period`, interpolated between the scenarios' percentiles."""
    if reason != "worn_out":
        return 1.0
    return round(float(np.interp(period, lifespans, PERCENTILES)), 2)


def _years_out_of_service(ends: Sequence[int], due: int, replaced: int) -> float:
    """Return the years that it is expected to stand worn out from the year `due` to the year `replaced`.

    `ends` has the year in which it wears out, in each scenario.
    """
    return sum(chance * max(replaced - max(end, due), 0) for chance, end in zip(SCENARIO_WEIGHTS, ends, strict=True))


def _first_year(today: date) -> int:
    return year_of(season_of(midnight(today)))


def _losses_from(by_year: Mapping[int, float], first: int) -> list[float | None]:
    """Return the losses by years from `first`. One that falls outside the plan goes to the nearest year in it."""
    losses: list[float | None] = [None] * (CAPITAL_YEARS + 1)
    for year, loss in sorted(by_year.items(), key=lambda pair: -pair[1]):
        losses[min(max(year - first, 0), CAPITAL_YEARS)] = loss
    if len(by_year) > 1 and losses[-1] is None:
        losses[-1] = by_year[max(by_year)]
    return losses
