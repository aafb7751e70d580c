"""Sets of parts. A set is an integer whose bit i says whether it holds component i."""

from collections.abc import Sequence

import numpy as np

from wearwise_optimization.arrays import Floats
from wearwise_optimization.replacement.problem import ReplacementProblem


def totals(values: Sequence[float]) -> Floats:
    """Return, for every set, the sum of its members' values."""
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def members(chosen: int, names: Sequence[str]) -> list[str]:
    """Return the names of the parts in the set `chosen`."""
    return [name for bit, name in enumerate(names) if chosen >> bit & 1]


class SetCosts:
    """What replacing each set takes: `money`, `co2`, and `cost`, which is the money with the CO₂ at its price."""

    def __init__(self, problem: ReplacementProblem) -> None:
        parts = problem.components
        counts = totals([1] * len(parts)).astype(np.intp)
        discounts = np.array([1, 1, *problem.discounts])[np.minimum(counts, len(problem.discounts) + 1)]
        self.money: Floats = discounts * totals([part.cost for part in parts]) + problem.visit_fee * (counts > 0)
        self.co2 = totals([part.co2 for part in parts])
        self.cost: Floats = self.money + problem.carbon_price * self.co2
        self.least: Floats = np.array([discounts.min() * part.cost + problem.carbon_price * part.co2 for part in parts])
        """The least that each part adds to a set's cost."""
