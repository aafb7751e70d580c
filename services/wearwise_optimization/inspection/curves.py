"""Cost and MTBF against the period."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wearwise_optimization.arrays import Floats
from wearwise_optimization.inspection.machine import LONGEST_MTBF, MachineArrays
from wearwise_optimization.inspection.problem import InspectionPlan, InspectionProblem
from wearwise_optimization.inspection.search import PolicySearch

_POINTS = 49
_SPAN = 5
"""The curves run from the plan's period divided by this, to the period multiplied by it."""


@dataclass(frozen=True)
class Curve:
    """The cost per hour and the MTBF at each period. Times are running hours."""

    periods: Floats
    cost_rates: Floats
    mtbfs: Floats


def curves(problem: InspectionProblem, plan: InspectionPlan) -> tuple[Curve | None, Curve | None]:
    """Return two curves, or None for one that does not apply.

    The first has the cheapest thresholds for each period, whatever the floor. The second has the plan's own.
    """
    if not problem.serviceable:
        return None, None
    machine = replace(MachineArrays.of(problem), max_failure_rate=math.inf)
    periods = (plan.period or float(np.median(machine.mttf)) / 4) * np.geomspace(1 / _SPAN, _SPAN, _POINTS)

    def curve(thresholds: Floats) -> Curve:
        costs, failures = machine.rates(np.arange(len(machine.names)), periods[:, None], thresholds).sum(axis=2)
        if plan.best_mtbf:  # The elements that cannot be serviced.
            failures += 1 / plan.best_mtbf
        costs += machine.fixed_cost_rate + machine.inspection_cost / periods
        return Curve(periods, costs, 1 / np.maximum(failures, 1 / LONGEST_MTBF))

    cheapest = curve(np.array([found.thresholds for found in PolicySearch(machine, math.inf).at(periods, zooms=2)]))
    if not plan.period:
        return cheapest, None
    return cheapest, curve(np.array([plan.thresholds.get(name, 1.0) for name in machine.names]))
