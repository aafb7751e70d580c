"""A board's ageing, weights and prices, in exact arithmetic.

Figures are taken as the decimals that were written, so a part exactly at a threshold is past it, three parts at 0.10
fit in 0.30, and plans that are equal on paper are equal here.
"""

import math
from collections.abc import Sequence
from decimal import Context, Decimal
from itertools import count
from typing import NamedTuple

from wearwise_optimization.repair.knapsack import KnapsackItem
from wearwise_optimization.repair.problem import RepairPart, RepairPlan, RepairProblem
from wearwise_optimization.result import Status

WEIGHT_PER_AGEING = Decimal("0.2")
"""The paper's factor from a part's ageing to its weight in the objective."""
UNITS_PER_CURRENCY = 1_000_000
"""Money is counted in millionths, as small parts are priced in fractions of a cent."""

_MAX_BUDGET_STEPS = 15
_EXACT = Context(prec=60)
"""Enough digits for the product of three floats."""


def money_units(amount: float) -> int:
    """Return an amount of money in whole millionths."""
    return round(amount * UNITS_PER_CURRENCY)


class AgedPart(NamedTuple):
    """A part of the board, with its ageing and its weight in the objective."""

    part: RepairPart
    ageing: float
    """h = min(1, operating_hours·failure_rate / 10⁶)."""
    urgent: bool
    weight: Decimal
    """0.2·h, times `urgency_factor` if urgent; 0 if the part is no candidate."""


class AgedBoard:
    """A repair problem as a bounded knapsack.

    Attributes:
        parts: Every part of the board.
        fee: The service fee, in `money_units`.
        candidates: The parts that are aged enough to be replaced.
        items: For each candidate, its weight as a whole number and its price in `money_units`.
    """

    def __init__(self, problem: RepairProblem) -> None:
        self.parts = _aged_parts(problem)
        self.fee = money_units(problem.service_fee)
        self.candidates = [aged for aged in self.parts if aged.weight and aged.part.count]
        self._total_ageing = math.fsum(aged.ageing * aged.part.count for aged in self.parts)
        ratios = [aged.weight.as_integer_ratio() for aged in self.candidates]
        self._scale = math.lcm(*(denominator for _, denominator in ratios))
        self.items = [
            KnapsackItem(numerator * (self._scale // denominator), money_units(aged.part.price), aged.part.count)
            for aged, (numerator, denominator) in zip(self.candidates, ratios, strict=True)
        ]

    def capacity(self, budget: float) -> int:
        """Return what the budget leaves for parts, in `money_units`. It is negative if the budget is below the fee."""
        return money_units(budget) - self.fee

    def budget_steps(self) -> list[float]:
        """Return about a dozen round budgets, from the fee to the first that replaces every candidate."""
        whole = sum(item.price * item.units for item in self.items)
        cent = UNITS_PER_CURRENCY // 100
        sizes = (cent * 10**power * digit for power in count() for digit in (1, 2, 3, 5))
        size = next(size for size in sizes if size * _MAX_BUDGET_STEPS >= whole)
        return [(self.fee + capacity) / UNITS_PER_CURRENCY for capacity in range(0, whole + size, size)]

    def plan(self, counts: Sequence[int], status: Status, seconds: float, bound: int = 0) -> RepairPlan:
        """Describe a solution of the knapsack as a repair plan.

        Args:
            counts: How many of each item to replace.
            seconds: How long the solve took.
            bound: A value that no solution exceeds, in the items' units of value.
        """
        replace: dict[str, int] = {}
        urgent: dict[str, None] = {}
        ageing: list[float] = []
        value = parts_cost = 0
        for aged, item, number in zip(self.candidates, self.items, counts, strict=True):
            if number:
                replace[aged.part.name] = replace.get(aged.part.name, 0) + number
                ageing.append(aged.ageing * number)
                value += item.value * number
                parts_cost += item.price * number
                if aged.urgent:
                    urgent[aged.part.name] = None
        return RepairPlan(
            status=status,
            solve_seconds=seconds,
            objective=value / self._scale,
            bound=max(bound, value) / self._scale,
            replace=replace,
            cost=(parts_cost + self.fee if replace else 0) / UNITS_PER_CURRENCY,
            parts_cost=parts_cost / UNITS_PER_CURRENCY,
            replacement_ratio=math.fsum(ageing) / self._total_ageing if self._total_ageing else 0,
            urgent=list(urgent),
            counts=list(counts),
        )


def _aged_parts(problem: RepairProblem) -> list[AgedPart]:
    least, urgent_from = _written(problem.min_ageing), _written(problem.urgent_ageing)
    urgent_weight = _EXACT.multiply(WEIGHT_PER_AGEING, _written(problem.urgency_factor))
    parts = []
    for part in problem.parts:
        hazard = _EXACT.multiply(_written(problem.hours_of(part)), _written(part.failure_rate)).scaleb(-6, _EXACT)
        ageing = min(hazard, Decimal(1))
        urgent = ageing >= urgent_from
        if ageing < least:
            weight = Decimal(0)
        elif urgent:
            weight = _EXACT.multiply(ageing, urgent_weight)
        else:
            weight = _EXACT.multiply(ageing, WEIGHT_PER_AGEING)
        parts.append(AgedPart(part, float(ageing), urgent, weight))
    return parts


def _written(number: float) -> Decimal:
    """Return the decimal that was written: 0.1, and not the nearest binary fraction."""
    return Decimal(repr(number))
