"""The best plan for a life-cycle problem."""

import time
from typing import Literal

from wearwise.errors import InputError
from wearwise_optimization.lifecycle.heuristic import plan_by_heuristic
from wearwise_optimization.lifecycle.prices import Prices
from wearwise_optimization.lifecycle.priorities import lifespan_bound, weights_of
from wearwise_optimization.lifecycle.problem import LifecycleProblem, Weights
from wearwise_optimization.lifecycle.replay import Attempt, Outcome
from wearwise_optimization.lifecycle.search import obstacle, search
from wearwise_optimization.result import Result

Method = Literal["auto", "search", "milp", "heuristic"]


class LifecyclePlan(Outcome, Result):
    """Retiring at once is always allowed, so a plan is never infeasible."""

    objective: float
    bound: float
    """No plan has a lower objective."""
    gap: float
    """(objective − bound) / the larger of the two in size."""
    method: Method
    weights: Weights


def solve(problem: LifecycleProblem, method: Method = "auto", time_limit: float = 60) -> LifecyclePlan:
    """`auto` is the search, and the MILP where the search does not apply or runs out of memory."""
    started = time.perf_counter()
    deadline = started + time_limit
    weights = weights_of(problem)
    prices = Prices.of(problem, weights)
    reason = obstacle(problem, prices)
    if reason and method == "search":
        raise InputError(f"the search cannot solve this problem: {reason}. Use the method auto or milp.")

    used: Method = "heuristic"
    attempt = Attempt(plan_by_heuristic(problem, prices), prices.ideal(lifespan_bound(problem)), proven=False)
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
        status="optimal" if proven else "feasible",
        objective=objective,
        bound=bound,
        gap=(objective - bound) / (max(abs(objective), abs(bound)) or 1),
        method=used,
        weights=weights,
        solve_seconds=time.perf_counter() - started,
    )


def _improved(before: Attempt, after: Attempt) -> Attempt:
    return after._replace(bound=max(before.bound, after.bound))
