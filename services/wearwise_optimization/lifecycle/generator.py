"""Instances drawn as in Foussard, 2021, section 5.1.1. The paper gives the means; lives and spreads are assumed."""

import random

from wearwise_optimization.lifecycle.problem import Component, LifecycleProblem, Operation, Priority

_YEARS = 30
_REVENUE_PER_DAY = 50
_RESOURCES_PER_DAY = 1.7
_NAMES = ("valve", "control_card", "pump", "heater", "drain")
_LIFE_YEARS = (9, 13)
# The ranges of the whole machine's salvage or waste, at its two ends.
_LARGER_AMOUNT = (2000, 15000)
_SMALLER_AMOUNT = (1000, 5000)
# Means and standard deviations. An overhaul does most for its main component.
_OVERHAUL_AMOUNT = (2000, 400)
_MAIN_REGENERATION, _OTHER_REGENERATION = (0.6, 0.1), (0.3, 0.05)
_MAIN_DECAY, _OTHER_DECAY = (0.2, 0.03), (0.1, 0.02)


def generate(
    seed: int, periods: int = 120, components: int = 5, decay: bool = True, priority: Priority = "cost"
) -> LifecycleProblem:
    """Return a simulated washer over 30 years, with one overhaul for each component.

    Args:
        seed: The same seed gives the same machine at any number of `periods`.
        decay: Whether an overhaul regenerates less at each use.
    """
    draw = random.Random(seed)
    days = _YEARS * 365 / periods
    names = [*_NAMES, *(f"part_{number}" for number in range(len(_NAMES) + 1, components + 1))][:components]

    def normal(mean: float, spread: float, digits: int) -> float:
        return round(max(mean / 10, draw.gauss(mean, spread)), digits)

    def by_component(main: str, of_main: tuple[float, float], of_others: tuple[float, float]) -> dict[str, float]:
        laws = dict.fromkeys(names, of_others) | {main: of_main}
        return {name: normal(*law, digits=3) for name, law in laws.items()}

    def smaller_and_larger() -> list[int]:
        return sorted(round(draw.uniform(*span) / components) for span in (_LARGER_AMOUNT, _SMALLER_AMOUNT))

    salvage_worn, salvage_new = smaller_and_larger()
    waste_new, waste_worn = smaller_and_larger()
    resources = _RESOURCES_PER_DAY * days / components
    parts = [
        Component(
            name=name,
            degradation=min(1, round(_YEARS / periods / draw.uniform(*_LIFE_YEARS), 5)),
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
        cost, used, waste = (normal(*_OVERHAUL_AMOUNT, digits=0) for _ in range(3))
        regeneration = by_component(main, _MAIN_REGENERATION, _OTHER_REGENERATION)
        decays = by_component(main, _MAIN_DECAY, _OTHER_DECAY)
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
