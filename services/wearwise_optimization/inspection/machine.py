"""A problem as arrays, and the evaluation of a policy."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwise_optimization.arrays import Floats, Indices
from wearwise_optimization.inspection import chain
from wearwise_optimization.inspection.lives import life_of
from wearwise_optimization.inspection.phases import COARSE, FINE, Resolution
from wearwise_optimization.inspection.problem import ElementOutcome, EvaluatedPolicy, InspectionProblem, Policy

LONGEST_MTBF = 1e30
"""Stands for any longer one, since JSON has no infinity."""


@dataclass(frozen=True)
class MachineArrays:
    """An `InspectionProblem` as arrays, with a row for each element that can be serviced.

    `family` and `form` give each life, as in `lives`. `fixed_cost_rate` is what the other elements cost an hour,
    whatever is done. Everywhere, a threshold of 1 means no service.
    """

    names: list[str]
    family: Indices
    form: Floats
    mttf: Floats
    failure_cost: Floats
    service_cost: Floats
    inspection_cost: float
    fixed_cost_rate: float
    max_failure_rate: float
    """The failures per hour that the floor leaves to the serviceable elements."""

    @classmethod
    def of(cls, problem: InspectionProblem) -> Self:
        elements = problem.serviceable
        others = [element for element in problem.elements if element.service_cost is None]
        lives = [life_of(element) for element in elements]
        return cls(
            names=[element.name for element in elements],
            family=np.array([family for family, _ in lives], dtype=np.intp),
            form=np.array([form for _, form in lives]),
            mttf=np.array([element.mttf for element in elements]),
            failure_cost=np.array([element.failure_cost for element in elements]),
            service_cost=np.array([element.service_cost for element in elements]),
            inspection_cost=problem.inspection_cost,
            fixed_cost_rate=math.fsum(element.failure_cost / element.mttf for element in others),
            max_failure_rate=1 / max(problem.min_mtbf, 1e-300) - math.fsum(1 / element.mttf for element in others),
        )

    def rates(self, element: Indices, period: Floats, threshold: Floats) -> Floats:
        """Return cost and failures per hour on a new first axis, from the coarse grid. The arguments broadcast."""
        element, period, threshold = np.broadcast_arrays(element, period, threshold)
        rows = element.ravel()
        mttf = self.mttf[rows]
        counts = chain.rates(self.family[rows], self.form[rows], period.ravel() / mttf, threshold.ravel(), COARSE)
        failures, services = counts / mttf
        costs = self.failure_cost[rows] * failures + self.service_cost[rows] * services
        return np.stack([costs, failures]).reshape(2, *element.shape)

    def least_rates(self, element: Indices, periods: Floats, thresholds: Floats, resolution: Resolution) -> Floats:
        """Return `chain.least_rates` per hour, for periods in hours."""
        mttf, costs = self.mttf[element], np.stack([self.service_cost, self.failure_cost])[:, element]
        family, form = self.family[element], self.form[element]
        return chain.least_rates(family, form, periods / mttf, thresholds, costs, resolution) / mttf

    @property
    def unserviced_cost_rate(self) -> float:
        """The cost per hour of running to failure."""
        return self.fixed_cost_rate + float((self.failure_cost / self.mttf).sum())

    @property
    def ideal_cost_rate(self) -> float:
        """The cost per hour with free inspections and every life used to its end. No policy costs less."""
        return self.fixed_cost_rate + float((np.minimum(self.failure_cost, self.service_cost) / self.mttf).sum())

    def periods_that_could_beat(self, cost_rate: float) -> tuple[float, float]:
        """Return the shortest and the longest period at which a policy could cost less than `cost_rate`.

        Shorter ones cost too much in inspections. Longer ones forestall too few failures: at most one of each element.
        """
        shortest = self.inspection_cost / max(cost_rate - self.ideal_cost_rate, 1e-200)
        best_saving = float(np.maximum(self.failure_cost - self.service_cost, 0).sum()) - self.inspection_cost
        saving_needed = self.unserviced_cost_rate - cost_rate
        excess_failures = float((1 / self.mttf).sum()) - self.max_failure_rate
        longest = math.inf
        if saving_needed > 0:
            longest = best_saving / saving_needed
        if excess_failures > 0:
            longest = min(longest, len(self.names) / excess_failures)
        return shortest, longest


def evaluate(problem: InspectionProblem, policy: Policy) -> EvaluatedPolicy:
    """Return a policy's long-run cost per hour and its MTBF. With nothing serviced there are no inspections."""
    thresholds = {name: level for name, level in policy.thresholds.items() if level < 1}
    period = policy.period if thresholds else None
    serviced: dict[str, list[float]] = {}
    inspection_cost_rate = 0.0
    if period:
        inspection_cost_rate = problem.inspection_cost / period
        machine = MachineArrays.of(problem)
        levels = np.array([thresholds.get(name, 1.0) for name in machine.names])
        counts = chain.rates(machine.family, machine.form, period / machine.mttf, levels, FINE)
        serviced = dict(zip(machine.names, counts.T.tolist(), strict=True))
    elements = []
    for element in problem.elements:
        failures, services = (count / element.mttf for count in serviced.get(element.name, [1, 0]))
        elements.append(
            ElementOutcome(
                name=element.name,
                threshold=thresholds.get(element.name),
                failure_rate=failures * 1e6,
                service_rate=services * 1e6,
                cost_rate=element.failure_cost * failures + (element.service_cost or 0) * services,
            )
        )
    return EvaluatedPolicy(
        period=period,
        thresholds=thresholds,
        cost_rate=math.fsum(each.cost_rate for each in elements) + inspection_cost_rate,
        mtbf=1 / max(math.fsum(each.failure_rate for each in elements) / 1e6, 1 / LONGEST_MTBF),
        elements=elements,
    )
