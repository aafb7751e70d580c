"""The trade-off between cost, lifespan, resources and waste."""

import itertools
import time
from collections import deque

import numpy as np

from wearwise_optimization.lifecycle.priorities import EMPHASIS, ranges, scaled
from wearwise_optimization.lifecycle.problem import LifecycleProblem, Weights
from wearwise_optimization.lifecycle.solve import LifecyclePlan, Method, solve

MAX_SOLVES = 32
_OBJECTIVES = tuple(Weights.model_fields)
_ALONE = 1e4
"""An objective's emphasis at its own end of the front. The others still break ties."""
_OWN_PLAN_PARTS = 3
"""The problem's own weights may take one of so many parts of the time limit."""
_OTHER_PLAN_PARTS = 8
"""Each later solve may take one of so many parts of what is left. Most leave nearly all of that."""


class TradeOffs(LifecyclePlan):
    """The plan for the problem's own weights, and the alternatives. `solve_seconds` covers them all."""

    pareto: list[LifecyclePlan]


def trade_offs(problem: LifecycleProblem, method: Method = "auto", time_limit: float = 60) -> TradeOffs:
    """Return the problem's own plan, and a sample of the Pareto front, cheapest first.

    No plan in the sample is beaten by another on all four objectives. Each is solved for its own weights: first the
    problem's, the named priorities and each objective alone. Between two plans it then tries the mix of their weights
    at which they tie, which finds a new plan if that line has one (dichotomic search). `time_limit` is in seconds, for
    all the solves together.
    """
    started = time.perf_counter()
    deadline = started + time_limit
    own = solve(problem, method, time_limit / _OWN_PLAN_PARTS)
    spans = ranges(problem)
    anchors = [scaled(spans, emphasis) for emphasis in (*EMPHASIS.values(), *({name: _ALONE} for name in _OBJECTIVES))]
    plans = {_point(own): own}
    solves = 1

    def new_plan(weights: Weights) -> LifecyclePlan | None:
        """Solve for the weights, and return the plan unless it was already known."""
        nonlocal solves
        share = (deadline - time.perf_counter()) / min(_OTHER_PLAN_PARTS, MAX_SOLVES - solves)
        plan = solve(problem.model_copy(update={"weights": weights, "priority": None}), method, share)
        solves += 1
        known = plans.setdefault(_point(plan), plan)
        return plan if known is plan else None

    ends = [own, *(plan for weights in anchors if weights != own.weights and (plan := new_plan(weights)))]
    pairs = deque(itertools.combinations(ends, 2))
    while pairs and solves < MAX_SOLVES and time.perf_counter() < deadline:
        one, other = pairs.popleft()
        if (weights := _tie(one, other)) and (plan := new_plan(weights)):
            pairs += [(one, plan), (plan, other)]
    points = np.array(list(plans))
    front = [plan for point, plan in plans.items() if (points <= point).all(axis=1).sum() == 1]
    front.sort(key=lambda plan: plan.cost)
    return TradeOffs(**dict(own) | {"solve_seconds": time.perf_counter() - started}, pareto=front)


def _point(plan: LifecyclePlan) -> tuple[float, ...]:
    """Return the four objectives as they are minimised, without the digits that rounding decides."""
    return tuple(float(f"{value:.10g}") for value in (plan.resources, plan.waste, plan.cost, -plan.lifespan))


def _tie(one: LifecyclePlan, other: LifecyclePlan) -> Weights | None:
    """Return the mix of two plans' weights at which they score the same, or None unless each wins at its own."""
    lead = other.score(one.weights) - one.objective
    lag = one.score(other.weights) - other.objective
    if lead <= 0 or lag <= 0:
        return None
    share = lead / (lead + lag)
    ends = ((name, getattr(one.weights, name), getattr(other.weights, name)) for name in _OBJECTIVES)
    return Weights(**{name: min(max(first, last), first + share * (last - first)) for name, first, last in ends})
