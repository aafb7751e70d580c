"""Named priorities, as weights scaled by the objectives' ranges (Foussard, 2021, sections 4.2.2, 4.2.3 and 5.1.2)."""

import math

from wearwise.schema import MAX_AMOUNT
from wearwise_optimization.lifecycle.problem import WEAR_LIMIT, LifecycleProblem, Operation, Priority, Weights

EMPHASIS: dict[Priority, dict[str, float]] = {
    "cost": {"cost": 100},
    "balanced": {},
    "environment": {"resources": 100, "waste": 100, "lifespan": 100},
}
"""For each priority, what the objectives' scaled weights are multiplied by, if not by 1."""


def weights_of(problem: LifecycleProblem) -> Weights:
    """Return the problem's own weights, or those of its priority."""
    return problem.weights or scaled(ranges(problem), EMPHASIS[problem.priority or "cost"])


def scaled(spans: dict[str, float], emphasis: dict[str, float]) -> Weights:
    """Return weight = emphasis · widest range / own range. An objective that cannot vary gets its emphasis alone."""
    widest = max(spans.values())
    weights = {}
    for name, span in spans.items():
        scale = widest / span if span else 1
        weights[name] = min(MAX_AMOUNT, emphasis.get(name, 1) * scale)
    return Weights(**weights)


def lifespan_bound(problem: LifecycleProblem) -> int:
    """Return the most periods that any plan produces for (Lemma 4.1).

    That is the least, over the components, of (1 − wear + all regeneration) / degradation.
    """
    bound = float(problem.periods)
    for part in problem.components:
        slowest = part.degradation + min(0, part.degradation_slope) * WEAR_LIMIT
        if slowest > 0:
            regained = sum(
                operation.regenerates(part.name, use)
                for operation in problem.operations
                for use in range(problem.effective_uses(operation))
            )
            bound = min(bound, (WEAR_LIMIT - part.wear + regained) / slowest + 1e-6)
    return math.floor(bound)


def ranges(problem: LifecycleProblem) -> dict[str, float]:
    """Return each objective's upper bound less its lower bound, from the paper's table 2."""
    parts, lifespan = problem.components, lifespan_bound(problem)
    uses = [(operation, _counted_uses(problem, operation)) for operation in problem.operations]
    return {
        "resources": sum(count * operation.resources for operation, count in uses)
        + problem.periods * sum(max(part.resources_new, part.resources_worn) for part in parts),
        "waste": sum(count * operation.waste for operation, count in uses)
        + sum(abs(part.waste_worn - part.waste_new) for part in parts),
        "cost": sum(count * operation.cost for operation, count in uses)
        + sum(abs(part.salvage_new - part.salvage_worn) for part in parts)
        + problem.revenue * lifespan,
        "lifespan": lifespan,
    }


def _counted_uses(problem: LifecycleProblem, operation: Operation) -> int:
    """Return the uses to count. A steady operation has no last one, so count what its main component can take."""
    uses = problem.effective_uses(operation)
    if not uses:
        return 0
    main = max(problem.components, key=lambda part: operation.regenerates(part.name, 0))
    wear = main.wear + problem.periods * (main.degradation + max(0, main.degradation_slope))
    return math.ceil(min(uses, wear / operation.regenerates(main.name, 0)))
