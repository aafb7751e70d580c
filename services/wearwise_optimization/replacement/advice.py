"""The replacement policy for a fleet: from Weibull lives to levels and rates, and from a machine's ages to advice.

A part passes through L − 1 working levels, each an equal share of its mean life, and is broken at level L. With its
mean life μ in periods, it drops a level with chance q = (L − 1) / (μ − 1), so that its mean time from one replacement
to the next is μ. A part in service is at the level whose mean remaining life is nearest to its own.
"""

import base64
import math
import zlib
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial.laguerre import laggauss

from wearwise.catalog.costs import Costs
from wearwise.catalog.model import MachineModel
from wearwise.messages.base import Record
from wearwise.messages.health import Life, LifeEstimate, MachineHealth, PartHealth
from wearwise.messages.replacement import PolicyPart, PolicyRule, PolicyTable, ReplacementAdvice, ReplacementPolicy
from wearwise.schema import MAX_AMOUNT
from wearwise.words import listed
from wearwise_optimization.arrays import Indices
from wearwise_optimization.asset import failure_penalty, fitting_cost, mean_life_hours
from wearwise_optimization.replacement.problem import Component, ReplacementProblem
from wearwise_optimization.replacement.sets import members
from wearwise_optimization.replacement.solve import solve

MAX_POLICY_PARTS = 7

_MOST_STATES = 20_000
"""Keeps the solve, and the table that is published, small."""
_MOST_LEVELS = 7
"""Six working levels spread a life about as widely as a Weibull shape of 2.6."""
_MOST_LEVELS_BY_WEAR = 10
"""A level is then about as wide as the error in a reading."""
_LIFE_STEP = 1.05
"""Mean lives are rounded to powers of this, so that a small move in an estimate leaves the problem as it was."""
_NODES, _WEIGHTS = laggauss(16)
_MOST_PERIODS_PER_LIFE = 10_000
"""The most periods in the shortest mean life. With more, wear would be so slow that rounding matters."""
_MAX_LOG_HAZARD = 600
"""Keeps exponentials within the range of a float."""


class PolicyProblem(Record):
    """One machine model's problem, and what turns its periods into running hours."""

    model: str
    problem: ReplacementProblem | None = None
    """None if no part wears."""
    period_hours: float = 0
    mean_life_hours: list[float] = []
    left_out: list[str] = []
    by_wear: "PolicyProblem | None" = None
    """A finer problem, for the parts of which any has had its wear read."""


def problem_for(model: MachineModel, estimates: Sequence[LifeEstimate], costs: Costs) -> PolicyProblem:
    """Return the problem for the wearing parts that fail soonest. A part with no estimate has its assumed life.

    A failure's visit pays the emergency fee and the lost revenue in place of the call-out.
    """
    lives = {part.name: Life(shape=part.shape, scale_hours=part.scale_hours) for part in model.parts}
    lives |= {estimate.name: estimate.life for estimate in estimates if estimate.name in lives}
    means = {name: _rounded(_mean_life(life)) for name, life in lives.items() if round(life.shape, 1) > 1}
    read = {each.name: means[each.name] for each in estimates if each.readings and each.name in means}
    by_wear = _problem(model, read, costs, _MOST_LEVELS_BY_WEAR) if read else None
    return _problem(model, means, costs, _MOST_LEVELS).model_copy(update={"by_wear": by_wear})


def _problem(model: MachineModel, means: Mapping[str, float], costs: Costs, most_levels: int) -> PolicyProblem:
    """Return the problem for the parts whose mean lives, in hours, are given."""
    soonest = sorted(means, key=lambda name: means[name])[:MAX_POLICY_PARTS]
    parts = [part for part in model.parts if part.name in soonest]
    left_out = [part.name for part in model.parts if part.name not in soonest]
    if not parts:
        return PolicyProblem(model=model.name, left_out=left_out)
    levels = min(most_levels, int(_MOST_STATES ** (1 / len(parts))))
    # Parts that fail in one period share a visit, so a period is a week, or less if a chance would pass one half.
    shortest = means[soonest[0]]
    period = min(max(model.hours_per_week, shortest / _MOST_PERIODS_PER_LIFE), shortest / (2 * levels))
    components = [
        Component(
            name=part.name,
            rate=-math.log1p(-(levels - 1) / (means[part.name] / period - 1)),
            cost=min(fitting_cost(part, costs), MAX_AMOUNT),
            failure_cost=min(max(failure_penalty(model, costs) - costs.call_out_fee, 0), MAX_AMOUNT),
            co2=part.co2_kg,
        )
        for part in parts
    ]
    problem = ReplacementProblem(
        components=components,
        max_level=levels,
        step=0,
        visit_fee=costs.call_out_fee,
        carbon_price=costs.carbon_price_per_kg,
        **model.replacement.model_dump(),
    )
    hours = [means[part.name] for part in parts]
    return PolicyProblem(
        model=model.name, problem=problem, period_hours=period, mean_life_hours=hours, left_out=left_out
    )


def policy_for(problem: PolicyProblem, time_limit: float) -> ReplacementPolicy:
    """Return the optimal policy, or the best found in `time_limit` seconds, with its rates per 1,000 running hours."""
    if problem.problem is None:
        return ReplacementPolicy(model=problem.model, status="optimal", solve_seconds=0, left_out=problem.left_out)
    if problem.by_wear:
        time_limit /= 2
    plan = solve(problem.problem, time_limit=time_limit, calendars=False)
    assert plan.solution is not None, "replacing every part keeps any floor"
    grid, optimum = plan.solution.grid, plan.solution.optimum
    # With the visit fee charged for doing nothing too, it no longer counts against replacing.
    _, on_a_visit = grid.best(optimum.q_values + problem.problem.visit_fee * (grid.sets == 0))

    def per_1000_hours(rate: float | None) -> float:
        return (rate or 0) * 1000 / problem.period_hours

    return ReplacementPolicy(
        model=problem.model,
        status=plan.status,
        solve_seconds=plan.solve_seconds,
        gap=plan.gap or 0,
        max_level=problem.problem.max_level,
        period_hours=problem.period_hours,
        parts=[
            PolicyPart(
                name=part.name,
                mean_life_hours=hours,
                replaced_per_1000_hours=per_1000_hours(part.frequency),
                early_share=part.early_share or 0,
            )
            for part, hours in zip(plan.components, problem.mean_life_hours, strict=True)
        ],
        left_out=problem.left_out,
        cost_per_1000_hours=per_1000_hours(plan.cost_rate),
        visits_per_1000_hours=per_1000_hours(plan.visit_rate),
        co2_kg_per_1000_hours=per_1000_hours(plan.co2_rate),
        co2_saved_kg_per_1000_hours=per_1000_hours(plan.co2_saved),
        rules=[
            PolicyRule(
                text=rule.text, cost_per_1000_hours=per_1000_hours(rule.cost_rate), over_optimum=rule.over_optimum
            )
            for rule in plan.rules
        ],
        table=PolicyTable(now=_packed(grid.sets[optimum.policy]), on_a_visit=_packed(grid.sets[on_a_visit])),
        by_wear=problem.by_wear and policy_for(problem.by_wear, time_limit),
    )


def advise(policy: ReplacementPolicy, health: MachineHealth) -> ReplacementAdvice:
    """Return what the policy does with this machine as it is. A part that `health` omits counts as new."""
    if health.retired:
        return ReplacementAdvice(summary="Replace nothing: the machine is retired.")
    fitted = {part.name: part for part in health.components}
    broken = [name for name, part in fitted.items() if part.broken_since]
    levels = _levels(policy, fitted)
    now, on_a_visit = _actions(policy, levels)
    by_wear = decide_by_wear(policy, fitted)
    if by_wear:
        now = [name for name in now if by_wear.get(name, True)]
        on_a_visit = [name for name in fitted if by_wear.get(name, name in on_a_visit)]
    if broken:  # The technician is coming anyway.
        now = on_a_visit
    early = [name for name in now if name not in broken]
    return ReplacementAdvice(
        levels=levels,
        max_level=policy.max_level,
        replace=broken + early,
        on_next_visit=[] if broken or early else on_a_visit,
        by_wear=by_wear,
        summary=_summary(broken, early, on_a_visit),
    )


def _summary(broken: list[str], early: list[str], on_a_visit: list[str]) -> str:
    if broken:
        failed = f"Replace {listed(broken)}, which {'has' if len(broken) == 1 else 'have'} failed"
        if early:
            return f"{failed}, and on the same visit {listed(early)}."
        return f"{failed}, and nothing else."
    if early:
        return f"Replace {listed(early)} now."
    if on_a_visit:
        return f"Replace nothing now; if a technician comes anyway, replace {listed(on_a_visit)}."
    return "Replace nothing now."


def decide_by_wear(policy: ReplacementPolicy, fitted: Mapping[str, PartHealth]) -> dict[str, bool]:
    """Tell, for each working part with a reading, whether the finer policy replaces it on a visit."""
    if policy.by_wear is None:
        return {}
    levels = _levels(policy.by_wear, fitted)
    _, on_a_visit = _actions(policy.by_wear, levels)
    working = (fitted[name] for name in levels if name in fitted and not fitted[name].broken_since)
    return {part.name: part.name in on_a_visit for part in working if part.wear is not None}


def _levels(policy: ReplacementPolicy, fitted: Mapping[str, PartHealth]) -> dict[str, int]:
    levels = {part.name: 1 for part in policy.parts}
    for part in policy.parts:
        if part.name in fitted:
            levels[part.name] = _level(fitted[part.name], part.mean_life_hours, policy.max_level)
    return levels


def _actions(policy: ReplacementPolicy, levels: Mapping[str, int]) -> tuple[list[str], list[str]]:
    """Return the parts to replace now, and those to replace if the call-out is paid already."""
    if policy.table is None:
        return [], []
    state = 0
    for level in levels.values():
        state = state * policy.max_level + level - 1
    now, on_a_visit = (
        members(_unpacked(table)[state], [*levels]) for table in (policy.table.now, policy.table.on_a_visit)
    )
    return now, on_a_visit


def _level(part: PartHealth, mean_hours: float, max_level: int) -> int:
    """Return the part's level l, at which (L − l) / (L − 1) of the mean life remains. Only a broken part is at L."""
    if part.broken_since:
        return max_level
    levels_left = round((max_level - 1) * _mean_remaining(part.life, part.age_hours) / mean_hours)
    return max_level - min(max(levels_left, 1), max_level - 1)


def _mean_life(life: Life) -> float:
    return mean_life_hours(life.shape, life.scale_hours)


def _mean_remaining(life: Life, age_hours: float) -> float:
    """Return the mean residual life in hours, by Gauss–Laguerre quadrature.

    It is ∫ e^(−u) · scale · (H + u)^(1 / shape) du − age, where H = (age / scale)^shape.
    """
    if age_hours <= 0:
        return _mean_life(life)
    log_hazard = min(max(life.shape * math.log(age_hours / life.scale_hours), -_MAX_LOG_HAZARD), _MAX_LOG_HAZARD)
    if log_hazard < 0:
        return life.scale_hours * float(_WEIGHTS @ (math.exp(log_hazard) + _NODES) ** (1 / life.shape)) - age_hours
    # Past the scale, the same as a share of the age, which loses no digits to the subtraction.
    shares_of_age = np.expm1(np.log1p(_NODES * math.exp(-log_hazard)) / life.shape)
    return age_hours * float(_WEIGHTS @ shares_of_age)


def _rounded(hours: float) -> float:
    return float(f"{_LIFE_STEP ** round(math.log(hours, _LIFE_STEP)):.3g}")


def _packed(sets: Indices) -> str:
    """Return a set of parts for each state, as compressed text for a message."""
    return base64.b64encode(zlib.compress(sets.astype(np.uint8).tobytes())).decode()


@lru_cache(maxsize=256)
def _unpacked(table: str) -> bytes:
    return zlib.decompress(base64.b64decode(table))
