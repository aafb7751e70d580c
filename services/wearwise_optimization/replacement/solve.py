"""The optimal replacement policy, with its long-run figures, its short rules and the calendars."""

import math
import time
from typing import Literal

import numpy as np

from wearwise.errors import InputError
from wearwise_optimization.replacement.calendars import best_power_of_two, price_given, wearing
from wearwise_optimization.replacement.chain import PolicyChain
from wearwise_optimization.replacement.common_cycle import best_common_cycle
from wearwise_optimization.replacement.grid import StateGrid
from wearwise_optimization.replacement.iteration import iterate
from wearwise_optimization.replacement.policy_statistics import PolicyStatistics
from wearwise_optimization.replacement.problem import ReplacementProblem
from wearwise_optimization.replacement.result import Action, Calendars, ReplacementPlan, Solution
from wearwise_optimization.replacement.rules import short_rules
from wearwise_optimization.result import status_of

Method = Literal["auto", "iteration", "lp"]

MAX_LP_STATES = 10_000
MAX_LP_ENTRIES = 2_000_000
MAX_LISTED_STATES = 2_000
# The shares of the time limit by which each step must end. The rest is for the long-run figures and the rules.
_LP_SHARE = 0.5
_ITERATION_SHARE = 0.7
_FINE_ACCURACY, _ROUGH_ACCURACY = 1e-8, 1e-5
"""The accuracy of the long-run distribution, up to MAX_LISTED_STATES and past it."""


def solve(
    problem: ReplacementProblem, method: Method = "auto", time_limit: float = 60, *, calendars: bool = True
) -> ReplacementPlan:
    """Return the policy of least long-run cost per period.

    Args:
        method: `auto` is `iteration`, which is policy iteration. `lp` first solves the linear programme, which decides
            only the states that its optimum visits; iteration from its duals decides the rest, and gives the bounds. If
            the LP has not finished in half the time, iteration does it all, and the plan's `method` says so.
        time_limit: In seconds. After it, the best policy so far is returned with bounds.
        calendars: Whether to find the best calendars too.

    Raises:
        InputError: If `lp` is asked for and the problem is too large for it.
    """
    if method == "lp":
        _refuse_a_large_lp(problem)
        from wearwise_optimization.replacement.lp import solve_lp
    start = time.perf_counter()
    grid = StateGrid(problem)
    if reason := _broken_floor(grid):
        return ReplacementPlan(
            status="infeasible",
            reason=reason,
            method="lp" if method == "lp" else "iteration",
            states=grid.size,
            solve_seconds=time.perf_counter() - start,
        )
    lp = lp_values = None
    if method == "lp" and (lp := solve_lp(grid, start + _LP_SHARE * time_limit)):
        lp_values = lp.values
    optimum = iterate(grid, start + _ITERATION_SHARE * time_limit, lp_values)
    deadline = start + time_limit
    listed = grid.size <= MAX_LISTED_STATES
    run = PolicyChain(grid, optimum.policy).long_run(_FINE_ACCURACY if listed else _ROUGH_ACCURACY, deadline)
    solution = Solution(grid, optimum, run.shares)
    outcomes = PolicyStatistics(solution)

    failures = float(run.shares @ grid.failure_costs[optimum.policy])
    estimate = float(outcomes.frequencies @ grid.set_costs.cost) + failures
    if lp and optimum.proven:
        estimate = lp.cost_rate
    cost_rate = optimum.upper
    if run.settled:
        cost_rate = min(max(estimate, optimum.lower), optimum.upper)
    money_rate = cost_rate
    if problem.carbon_price:
        money_rate = float(outcomes.frequencies @ grid.set_costs.money) + failures
    return ReplacementPlan(
        status=status_of(optimum.proven),
        method="lp" if lp else "iteration",
        states=grid.size,
        cost_rate=cost_rate,
        lower_bound=optimum.lower,
        upper_bound=optimum.upper,
        gap=1 - optimum.lower / optimum.upper if optimum.upper > optimum.rounding else 0,
        money_rate=money_rate,
        co2_rate=float(outcomes.frequencies @ grid.set_costs.co2),
        co2_saved=float(outcomes.co2_saved.sum()),
        visit_rate=outcomes.visit_rate,
        performance_at_replacement=outcomes.performance_at_replacement(),
        settled=run.settled,
        components=[outcomes.component(index) for index in range(len(problem.components))],
        replacements=outcomes.sets(),
        calendar=_calendars(problem, deadline) if calendars else None,
        rules=short_rules(grid, optimum, run, cost_rate, deadline) if optimum.proven else [],
        policy=[Action(levels=levels, replace=parts) for levels, parts in solution.actions()] if listed else None,
        solution=solution,
        solve_seconds=time.perf_counter() - start,
    )


def _calendars(problem: ReplacementProblem, deadline: float) -> Calendars:
    power_of_two = common_cycle = given = None
    worn = wearing(problem)
    if worn.components:
        power_of_two = best_power_of_two(worn)
        common_cycle = best_common_cycle(worn, power_of_two, deadline)
    if problem.calendar:
        given = price_given(problem, problem.calendar)
    return Calendars(power_of_two=power_of_two, common_cycle=common_cycle, given=given)


def _broken_floor(grid: StateGrid) -> str | None:
    """Return why no policy keeps `min_performance`, or None if one does.

    Replacing every part keeps any floor. Without that choice, all parts can be one level short of the last at once.
    """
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
    # Below the last level a part stays, drops or, given the choice, is replaced.
    outcomes = 3 if problem.opportunistic else 2
    entries = (outcomes * (levels - 1) + 1) ** parts
    if problem.states > MAX_LP_STATES or entries > MAX_LP_ENTRIES:
        raise InputError(
            f"--method lp: this LP has {problem.states:,} states and up to {entries:,} transitions; its limits are "
            f"{MAX_LP_STATES:,} and {MAX_LP_ENTRIES:,}. Leave --method out, or reduce max_level or the components."
        )
