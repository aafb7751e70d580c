"""A seeded simulation of a policy, life by life. It shares nothing with the chain, and so checks it."""

import numpy as np

from wearwise_optimization.arrays import Floats
from wearwise_optimization.inspection.lives import FAMILIES, life_of
from wearwise_optimization.inspection.machine import LONGEST_MTBF
from wearwise_optimization.inspection.problem import Element, InspectionProblem, Policy, Simulated

_RUNS = 200
"""Independent replications, whose scatter gives the confidence intervals."""
_WARM_UP_LIVES = 20
"""Left out at the start of each run."""
_STUDENT_99 = 2.601
"""The two-sided 99% point of Student's t for that many runs."""
_RARE_EVENTS = 5.3
"""The upper 99% limit of a Poisson count of none. Below a few times this, the runs' variance understates the doubt."""


def simulate(problem: InspectionProblem, policy: Policy, seed: int = 0, lives: int = 200_000) -> Simulated:
    """Estimate a policy's cost per hour and MTBF, from `lives` simulated lives of each serviced element.

    An element that is never serviced fails at the rate 1 / MTTF, and is not simulated.
    """
    thresholds = {name: level for name, level in policy.thresholds.items() if level < 1}
    serviced = [element for element in problem.elements if element.name in thresholds]
    others = [element for element in problem.elements if element.name not in thresholds]
    rates = np.array([sum(each.failure_cost / each.mttf for each in others), sum(1 / each.mttf for each in others)])
    margins = np.zeros(2)
    lives_per_run = max(lives // _RUNS, 1)
    if serviced and policy.period:
        levels = np.array([thresholds[element.name] for element in serviced])
        failures, hours = _runs(serviced, policy.period, levels, lives_per_run, np.random.default_rng(seed))
        service_cost = np.array([[element.service_cost] for element in serviced])
        failure_cost = np.array([[element.failure_cost] for element in serviced])
        # Ratio estimators of cost and of failures per hour, with their errors by the delta method.
        totals = np.stack([failure_cost * failures + service_cost * (lives_per_run - failures), failures])
        ratios = totals.sum(axis=2, keepdims=True) / hours.sum(axis=1, keepdims=True)
        errors = (totals - ratios * hours) / hours.mean(axis=1, keepdims=True)
        rates = rates + ratios.sum(axis=(1, 2)) + np.array([problem.inspection_cost / policy.period, 0])
        margins = _STUDENT_99 * np.sqrt(errors.var(axis=2, ddof=1).sum(axis=1) / _RUNS)
        rarer = np.minimum(failures.sum(axis=1), (lives_per_run - failures).sum(axis=1))
        unseen = (rarer < 4 * _RARE_EVENTS) * _RARE_EVENTS / hours.sum(axis=1)
        margins += [(unseen * np.abs(failure_cost - service_cost)[:, 0]).max(), unseen.max()]
    (cost_rate, failure_rate), (cost_margin, failure_margin) = rates.tolist(), margins.tolist()
    return Simulated(
        cost_rate=cost_rate,
        cost_rate_interval=(max(cost_rate - cost_margin, 0), cost_rate + cost_margin),
        mtbf=_mtbf(failure_rate),
        mtbf_interval=(_mtbf(failure_rate + failure_margin), _mtbf(failure_rate - failure_margin)),
        lives=lives_per_run * _RUNS * len(serviced),
        seed=seed,
    )


def _runs(
    elements: list[Element], period: float, levels: Floats, lives: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return the failures and the hours of each element (row) in each run (column)."""
    failures, hours = np.zeros((2, len(elements), _RUNS))
    to_inspection = period * (1 - random.random(hours.shape))
    laws = [(element.mttf, *life_of(element)) for element in elements]
    for first in range(-_WARM_UP_LIVES, lives, _WARM_UP_LIVES):
        size = (min(_WARM_UP_LIVES, lives - first), _RUNS)
        for life in np.stack([mttf * FAMILIES[family].draw(form, random, size) for mttf, family, form in laws], axis=1):
            passed = np.ceil(np.maximum(levels[:, None] * life - to_inspection, 0) / period)
            found_worn = to_inspection + passed * period
            fails = life <= found_worn
            to_inspection = np.where(fails, found_worn - life, period)
            if first >= 0:
                failures += fails
                hours += np.minimum(life, found_worn)
    return failures, hours


def _mtbf(failure_rate: float) -> float:
    return 1 / max(failure_rate, 1 / LONGEST_MTBF)
