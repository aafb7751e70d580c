"""The best plan for a life-cycle problem."""

import time
from typing import Literal

from wearwise.errors import InputError
from wearwise_optimization.lifecycle.heuristic import plan_by_heuristic
from wearwise_optimization.lifecycle.objective import ObjectivePrices
from wearwise_optimization.lifecycle.priorities import lifespan_bound, weights_of
from wearwise_optimization.lifecycle.problem import LifecycleProblem, Weights
from wearwise_optimization.lifecycle.replay import BoundedSchedule, EvaluatedSchedule
from wearwise_optimization.lifecycle.search import search, why_unsupported
from wearwise_optimization.result import Result, relative_gap, status_of

Method = Literal["auto", "search", "milp", "heuristic"]


class LifecyclePlan(EvaluatedSchedule, Result):
    """The best plan found, and how sure that is. Retiring at once is always allowed, so none is infeasible."""

    objective: float
    bound: float
    """No plan has a lower objective."""
    gap: float
    """(objective − bound) / the larger of the two in size."""
    method: Method
    weights: Weights


def solve(problem: LifecycleProblem, method: Method = "auto", time_limit: float = 60) -> LifecyclePlan:
    """Return the plan of least weighted score.

    Args:
        method: `auto` is the label search, and then the MILP if the search does not apply or runs out of memory. Both
            start from the heuristic's plan.
        time_limit: In seconds. After it, the best plan so far is returned with a bound.

    Raises:
        InputError: If `search` is asked for and cannot take the problem.
    """
    started = time.perf_counter()
    deadline = started + time_limit
    weights = weights_of(problem)
    prices = ObjectivePrices.of(problem, weights)
    reason = why_unsupported(problem, prices)
    if reason and method == "search":
        raise InputError(f"the search cannot solve this problem: {reason}. Use the method auto or milp.")

    used: Method = "heuristic"
    attempt = BoundedSchedule(plan_by_heuristic(problem, prices), prices.ideal(lifespan_bound(problem)), proven=False)
    if method in ("auto", "search") and not reason:
        used, attempt = "search", _improved(attempt, search(problem, weights, attempt.outcome, deadline))
    if method in ("auto", "milp") and not attempt.proven and time.perf_counter() < deadline:
        from wearwise_optimization.lifecycle.milp import solve_milp  # OR-Tools takes memory that few solves need.

        if found := solve_milp(problem, weights, attempt.outcome, deadline):
            used, attempt = "milp", _improved(attempt, found)

    # With no operations the only choice is when to retire, and the heuristic tries every period.
    proven = attempt.proven or not problem.operations
    objective = attempt.outcome.score(weights)
    bound = objective if proven else min(attempt.bound, objective)
    return LifecyclePlan(
        **dict(attempt.outcome),
        status=status_of(proven),
        objective=objective,
        bound=bound,
        gap=relative_gap(objective, bound),
        method=used,
        weights=weights,
        solve_seconds=time.perf_counter() - started,
    )


def _improved(before: BoundedSchedule, after: BoundedSchedule) -> BoundedSchedule:
    return after._replace(bound=max(before.bound, after.bound))
