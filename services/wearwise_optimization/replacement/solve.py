"""The optimal replacement policy, with its long-run figures, its short rules and the calendars."""

import math
import time
from typing import Literal

import numpy as np

from wearwise.errors import InputError
from wearwise_optimization.replacement.calendars import best_power_of_two, price_given, wearing
from wearwise_optimization.replacement.chain import Chain
from wearwise_optimization.replacement.common_cycle import best_common_cycle
from wearwise_optimization.replacement.grid import Grid
from wearwise_optimization.replacement.iteration import iterate
from wearwise_optimization.replacement.outcomes import Outcomes
from wearwise_optimization.replacement.problem import ReplacementProblem
from wearwise_optimization.replacement.result import Action, Calendars, ReplacementPlan, Solution
from wearwise_optimization.replacement.rules import short_rules

Method = Literal["auto", "iteration", "lp"]

MAX_LP_STATES = 10_000
MAX_LP_ENTRIES = 2_000_000
MAX_LISTED_STATES = 2_000


def solve(
    problem: ReplacementProblem, method: Method = "auto", time_limit: float = 60, *, calendars: bool = True
) -> ReplacementPlan:
    """Minimise the long-run cost per period. `auto` picks `iteration`, which the LP beats at no size that matters.

    The LP decides only the states that its optimum visits. Iteration from its duals decides the rest, and gives the
    bounds. If the LP has not finished in half the time, iteration does it all, and `method` says so.
    """
    if method == "lp":
        _refuse_a_large_lp(problem)
        from wearwise_optimization.replacement.lp import solve_lp
    start = time.perf_counter()
    grid = Grid(problem)
    if reason := _broken_floor(grid):
        return ReplacementPlan(
            status="infeasible",
            reason=reason,
            method="lp" if method == "lp" else "iteration",
            states=grid.size,
            solve_seconds=time.perf_counter() - start,
        )
    lp = solve_lp(grid, start + 0.5 * time_limit) if method == "lp" else None
    optimum = iterate(grid, start + 0.7 * time_limit, lp.values if lp else None)
    run = Chain(grid, optimum.policy).long_run(1e-8 if grid.size <= MAX_LISTED_STATES else 1e-5, start + time_limit)
    solution = Solution(grid, optimum, run.shares)
    outcomes = Outcomes(solution)
    failures = float(run.shares @ grid.failure_costs[optimum.policy])
    estimate = lp.cost_rate if lp and optimum.proven else float(outcomes.frequencies @ grid.prices.cost) + failures
    cost_rate = min(max(estimate, optimum.lower), optimum.upper) if run.settled else optimum.upper
    co2_rate = float(outcomes.frequencies @ grid.prices.co2)
    listed = grid.size <= MAX_LISTED_STATES
    return ReplacementPlan(
        status="optimal" if optimum.proven else "feasible",
        method="lp" if lp else "iteration",
        states=grid.size,
        cost_rate=cost_rate,
        lower_bound=optimum.lower,
        upper_bound=optimum.upper,
        gap=1 - optimum.lower / optimum.upper if optimum.upper > optimum.rounding else 0,
        money_rate=float(outcomes.frequencies @ grid.prices.money) + failures if problem.carbon_price else cost_rate,
        co2_rate=co2_rate,
        co2_saved=float(outcomes.co2_saved.sum()),
        visit_rate=outcomes.visit_rate,
        performance_at_replacement=outcomes.performance_at_replacement(),
        settled=run.settled,
        components=[outcomes.component(index) for index in range(len(problem.components))],
        replacements=outcomes.sets(),
        calendar=_calendars(problem, start + time_limit) if calendars else None,
        rules=short_rules(grid, optimum, run, cost_rate, start + time_limit) if optimum.proven else [],
        policy=[Action(levels=levels, replace=parts) for levels, parts in solution.actions()] if listed else None,
        solution=solution,
        solve_seconds=time.perf_counter() - start,
    )


def _calendars(problem: ReplacementProblem, deadline: float) -> Calendars:
    worn = wearing(problem)
    power_of_two = best_power_of_two(worn) if worn.components else None
    return Calendars(
        power_of_two=power_of_two,
        common_cycle=best_common_cycle(worn, power_of_two, deadline) if power_of_two else None,
        given=price_given(problem, problem.calendar) if problem.calendar else None,
    )


def _broken_floor(grid: Grid) -> str | None:
    """Replacing every part keeps any floor. Without that choice, all parts can be one level short of the last."""
    if grid.problem.opportunistic or not np.isinf(grid.costs[grid.relevant]).any():
        return None
    lowest = 1 - float(grid.losses[:, -2].sum())
    return (
        f"min_performance {grid.problem.min_performance:g} cannot be kept: with opportunistic false, no part is "
        f"replaced before level {grid.last + 1}, and with every part at level {grid.last} performance is {lowest:.6g}. "
        f"Set opportunistic to true, lower max_level, or lower min_performance to {math.floor(lowest * 1e4) / 1e4:g}."
    )


def _refuse_a_large_lp(problem: ReplacementProblem) -> None:
    levels, parts = problem.max_level, len(problem.components)
    entries = ((3 if problem.opportunistic else 2) * (levels - 1) + 1) ** parts
    if problem.states > MAX_LP_STATES or entries > MAX_LP_ENTRIES:
        raise InputError(
            f"--method lp: this LP has {problem.states:,} states and up to {entries:,} transitions; its limits are "
            f"{MAX_LP_STATES:,} and {MAX_LP_ENTRIES:,}. Leave --method out, or reduce max_level or the components."
        )
