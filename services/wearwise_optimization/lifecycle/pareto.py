"""The trade-off between cost, lifespan, resources and waste."""

import itertools
import time
from collections import deque

import numpy as np

from wearwise_optimization.lifecycle.prices import Floats
from wearwise_optimization.lifecycle.priorities import EMPHASIS, ranges, scaled
from wearwise_optimization.lifecycle.problem import LifecycleProblem, Weights
from wearwise_optimization.lifecycle.solve import LifecyclePlan, Method, solve

MAX_SOLVES = 32
_OBJECTIVES = tuple(Weights.model_fields)
_ALONE = 1e4
"""An objective's emphasis at its own end of the front. The others still break ties."""


def pareto(problem: LifecycleProblem, method: Method = "auto", time_limit: float = 60) -> list[LifecyclePlan]:
    """Plans that none of the others beats on all four objectives, cheapest first. Each is the best for its weights.

    It starts from the named priorities and from each objective alone. Between two plans it tries the mix of their
    weights at which they tie, which finds a new plan if there is one on that line (dichotomic search).
    """
    deadline = time.perf_counter() + time_limit
    spans = ranges(problem)
    anchors = [scaled(spans, emphasis) for emphasis in (*EMPHASIS.values(), *({name: _ALONE} for name in _OBJECTIVES))]
    plans: dict[tuple[float, ...], LifecyclePlan] = {}
    solves = 0

    def is_new(weights: Weights) -> LifecyclePlan | None:
        nonlocal solves
        # No solve may starve the rest, though most leave nearly all of their share.
        share = (deadline - time.perf_counter()) / min(8, MAX_SOLVES - solves)
        plan = solve(problem.model_copy(update={"weights": weights, "priority": None}), method, share)
        solves += 1
        known = plans.setdefault(tuple(float(f"{value:.10g}") for value in _minimised(plan)), plan)
        return plan if known is plan else None

    pairs = deque(itertools.combinations([plan for weights in anchors if (plan := is_new(weights))], 2))
    while pairs and solves < MAX_SOLVES and time.perf_counter() < deadline:
        one, other = pairs.popleft()
        if (weights := _tie(one, other)) and (plan := is_new(weights)):
            pairs += [(one, plan), (plan, other)]
    points = np.array(list(plans))
    front = [plan for point, plan in plans.items() if (points <= point).all(axis=1).sum() == 1]
    return sorted(front, key=lambda plan: plan.cost)


def _minimised(plan: LifecyclePlan) -> Floats:
    return np.array([plan.resources, plan.waste, plan.cost, -plan.lifespan])


def _tie(one: LifecyclePlan, other: LifecyclePlan) -> Weights | None:
    """The mix of two plans' weights at which they score the same, if each wins at its own."""
    lead = other.score(one.weights) - one.objective
    lag = one.score(other.weights) - other.objective
    if lead <= 0 or lag <= 0:
        return None
    share = lead / (lead + lag)
    ends = ((name, getattr(one.weights, name), getattr(other.weights, name)) for name in _OBJECTIVES)
    return Weights(**{name: min(max(first, last), first + share * (last - first)) for name, first, last in ends})
