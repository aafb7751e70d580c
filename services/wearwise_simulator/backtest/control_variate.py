"""Reducing the variance of a simulated cost, without changing its mean: a martingale control variate.

Let V(a) be what a part of age a will cost beyond a new one, under age replacement with free visits. A failure at age a
is a surprise of (failure cost − V(a)), and the hazard says how much surprise to expect. Surprises less their
expectation have mean 0 under any policy that cannot see the future, and so does the change in Σ V once the fleet has
settled. (Henderson and Glynn, Approximating martingales for variance reduction in Markov process simulation,
Mathematics of Operations Research 27, 2002.)
"""

import numpy as np
from scipy.special import gamma, gammaincc

from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.visits.age_replacement import cumulative_hazard
from wearwise_simulator.backtest.world import CostRecord, Layout, columns


def control_variate(layout: Layout, record: CostRecord, ages_before: Floats, ages_after: Floats) -> float:
    """The part of a record's cost that is chance, given the parts' ages when it was opened and closed."""
    part, age, failed = columns(record.endings)
    every = np.arange(len(ages_before))
    settled = np.where(failed, (layout.planned + layout.penalty)[part], _worn(layout, part, age))
    still_running = _accrued(layout, every, ages_after) - _accrued(layout, every, ages_before)
    return float((settled - _accrued(layout, part, age)).sum() - still_running.sum())


def _accrued(layout: Layout, part: Integers, age: Floats) -> Floats:
    """V(a) plus the expected surprise up to age a. It grows at the best cost rate, then with the hazard."""
    shape, scale = layout.shape[part], layout.scale[part]
    on_time = np.minimum(age, layout.best.age[part])
    late = cumulative_hazard(age, shape, scale) - cumulative_hazard(on_time, shape, scale)
    return layout.best.cost_rate[part] * on_time + layout.penalty[part] * late


def _worn(layout: Layout, part: Integers, age: Floats) -> Floats:
    """V(a): 0 when new, and the planned cost from the best age on."""
    shape, scale, best = layout.shape[part], layout.scale[part], layout.best.age[part]
    now, then = cumulative_hazard(np.minimum(age, best), shape, scale), cumulative_hazard(best, shape, scale)
    hours = scale * gamma(1 + 1 / shape) * (gammaincc(1 / shape, now) - gammaincc(1 / shape, then)) * np.exp(now)
    worn: Floats = layout.planned[part] - layout.penalty[part] * np.expm1(now - then)
    worn -= layout.best.cost_rate[part] * hours
    return worn
