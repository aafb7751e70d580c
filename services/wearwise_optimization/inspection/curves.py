"""Cost and MTBF against the period."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wearwise_optimization.arrays import Floats
from wearwise_optimization.inspection.machine import LONGEST_MTBF, Machine
from wearwise_optimization.inspection.problem import InspectionPlan, InspectionProblem
from wearwise_optimization.inspection.search import Search

_POINTS = 49
_SPAN = 5


@dataclass(frozen=True)
class Curve:
    periods: Floats
    cost_rates: Floats
    mtbfs: Floats


def curves(problem: InspectionProblem, plan: InspectionPlan) -> tuple[Curve | None, Curve | None]:
    """With the cheapest thresholds for each period, whatever the floor; and with the plan's own, if it has any."""
    if not problem.serviceable:
        return None, None
    machine = replace(Machine.of(problem), allowance=math.inf)
    periods = (plan.period or float(np.median(machine.mttf)) / 4) * np.geomspace(1 / _SPAN, _SPAN, _POINTS)

    def curve(thresholds: Floats) -> Curve:
        costs, failures = machine.rates(np.arange(len(machine.names)), periods[:, None], thresholds).sum(axis=2)
        failures += 1 / plan.best_mtbf if plan.best_mtbf else 0
        costs += machine.fixed_cost_rate + machine.inspection_cost / periods
        return Curve(periods, costs, 1 / np.maximum(failures, 1 / LONGEST_MTBF))

    cheapest = curve(np.array([found.thresholds for found in Search(machine, math.inf).at(periods, zooms=2)]))
    return cheapest, curve(
        np.array([plan.thresholds.get(name, 1.0) for name in machine.names])
    ) if plan.period else None
