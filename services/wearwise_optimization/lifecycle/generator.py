"""Instances drawn as in Foussard, 2021, section 5.1.1. The paper gives the means; lives and spreads are assumed."""

import random

from wearwise_optimization.lifecycle.problem import Component, LifecycleProblem, Operation, Priority

_YEARS = 30
_REVENUE_PER_DAY = 50
_RESOURCES_PER_DAY = 1.7
_NAMES = ("valve", "control_card", "pump", "heater", "drain")


def generate(
    seed: int, periods: int = 120, components: int = 5, decay: bool = True, priority: Priority = "cost"
) -> LifecycleProblem:
    """A washer over 30 years, with one overhaul for each component. A seed is the same machine at any `periods`."""
    draw = random.Random(seed)
    days = _YEARS * 365 / periods
    names = [_NAMES[index] if index < len(_NAMES) else f"part_{index + 1}" for index in range(components)]

    def normal(mean: float, spread: float, digits: int) -> float:
        return round(max(mean / 10, draw.gauss(mean, spread)), digits)

    def new_and_used() -> list[int]:
        return sorted(round(draw.uniform(*span) / components) for span in ((2000, 15000), (1000, 5000)))

    (salvage_worn, salvage_new), (waste_new, waste_worn) = new_and_used(), new_and_used()
    resources = _RESOURCES_PER_DAY * days / components
    parts = [
        Component(
            name=name,
            degradation=min(1, round(_YEARS / periods / draw.uniform(9, 13), 5)),
            resources_new=round(resources, 2),
            resources_worn=round(2 * resources, 2),
            salvage_new=salvage_new,
            salvage_worn=salvage_worn,
            waste_new=waste_new,
            waste_worn=waste_worn,
        )
        for name in names
    ]
    operations = []
    for main in names:
        cost, used, waste = (normal(2000, 400, 0) for _ in range(3))
        regeneration = {name: normal(*((0.6, 0.1) if name == main else (0.3, 0.05)), 3) for name in names}
        decays = {name: normal(*((0.2, 0.03) if name == main else (0.1, 0.02)), 3) for name in names}
        operations.append(
            Operation(
                name=f"overhaul_{main}",
                cost=cost,
                resources=used,
                waste=waste,
                regeneration=regeneration,
                decay=decays if decay else {},
            )
        )
    revenue = round(_REVENUE_PER_DAY * days, 2)
    return LifecycleProblem(
        periods=periods, revenue=revenue, priority=priority, components=parts, operations=operations
    )
