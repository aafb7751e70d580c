"""Lagrangian relaxation of the assignment: a bound where it is too large to prove, and a guide to good weeks.

Put a multiplier, or price, λ[w] on each week's capacity, u[j] on doing each job once and μ[s, w] on each visit's size.
The visits are then independent, and for any prices

    Σ λ · capacity + Σ u + Σ_visits max(0, μ + Σ_jobs max(0, value − λ · use − u − μ · share) − charge − λ · fee)

bounds the objective (Fisher, The Lagrangian relaxation method, Management Science 27, 1981). The prices are tuned by
subgradient steps with momentum.
"""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wearwise_optimization.arrays import Floats
from wearwise_optimization.visits.assignment import Assignment
from wearwise_optimization.visits.problem_data import MONEY

_STEPS = 400
_FINAL_STEP = 0.01
"""The size of the last step, as a share of the first."""
# The first step of each kind of price, as a share of the values that it is set against. Only the bound's strength
# depends on these.
_CAPACITY_STEP = 0.1
_JOB_STEP = 0.05
_VISIT_STEP = 0.3
_FIRST_CAPACITY_PRICE = 0.5
"""The share of a known plan's objective that the capacity is first taken to be worth."""
_OLD_WEIGHT, _NEW_WEIGHT = 0.7, 0.3
"""The weights of the last direction and of the new subgradient, in the next direction."""


class Relaxation(NamedTuple):
    """The lowest bound found, and what its prices say of the jobs."""

    bound: float
    reduced_values: Floats
    """By job and week: how far the bound falls if the job is forced into it, as a negative number; else 0 or more."""
    priced: Assignment
    """The assignment with capacity and visit size paid for at those prices. Its best weeks nearly keep the limits."""


def relax(assignment: Assignment, known: float, deadline: float) -> Relaxation:
    """Tune the prices, for _STEPS steps or until `deadline`. `known` is any plan's objective, for their scale."""
    value, site = assignment.value, assignment.site
    jobs, horizon = value.shape
    limited = np.isfinite(assignment.capacity[0])
    unit = np.where(limited, np.maximum(assignment.capacity.max(axis=0), 1e-6), np.inf)
    use, capacity = assignment.use / unit, np.where(limited, assignment.capacity, 0) / unit
    fee = assignment.fee / unit[MONEY]
    by_site = csr_array((np.ones(jobs), (site, np.arange(jobs))), shape=(len(fee), jobs))

    capacity_price = np.tile(limited * _FIRST_CAPACITY_PRICE * known / horizon / max(limited.sum(), 1), (horizon, 1))
    job_price = np.zeros(jobs)
    capacity_direction, job_direction = np.zeros((horizon, 2)), np.zeros(jobs)
    capacity_step = _CAPACITY_STEP * known / horizon
    job_step = _JOB_STEP * value.max(axis=1)
    share = assignment.share[:, None]
    visit_price, visit_direction = np.zeros((2, *fee.shape))
    squared_shares = np.maximum(np.bincount(site, share[:, 0] ** 2, len(fee)), 1)
    visit_step = _VISIT_STEP * (by_site @ (value * share)) / squared_shares[:, None]
    least_bound, reduced_values, prices = np.inf, value, (capacity_price, visit_price)
    for step in range(_STEPS):
        profit = value - use @ capacity_price.T - job_price[:, None] - share * visit_price[site]
        visit_profit = visit_price + by_site @ profit.clip(0) - assignment.charge - fee * capacity_price[:, MONEY]
        bound = float((capacity_price * capacity).sum() + job_price.sum() + visit_profit.clip(0).sum())
        if bound < least_bound:
            least_bound, prices = bound, (capacity_price, visit_price)
            reduced_values = profit + visit_profit.clip(max=0)[site]
        if time.perf_counter() > deadline:
            break
        visited = visit_profit > 0
        done = ((profit > 0) & visited[site]).astype(float)
        overrun = done.T @ use - capacity
        overrun[:, MONEY] += (fee * visited).sum(axis=0)
        capacity_direction = _with_momentum(capacity_direction, overrun.clip(-1, 1))
        job_direction = _with_momentum(job_direction, (done.sum(axis=1) - 1).clip(max=1))
        visit_direction = _with_momentum(visit_direction, (by_site @ (done * share) - visited).clip(max=1))
        shrink = _FINAL_STEP ** (step / _STEPS)
        capacity_price = (capacity_price + shrink * capacity_step * capacity_direction).clip(0)
        job_price = (job_price + shrink * job_step * job_direction).clip(0)
        visit_price = (visit_price + shrink * visit_step * visit_direction).clip(0)
    capacity_price, visit_price = prices
    priced = replace(
        assignment,
        value=(value - use @ capacity_price.T - share * visit_price[site]).clip(0),
        charge=assignment.charge + fee * capacity_price[:, MONEY] - visit_price,
    )
    return Relaxation(least_bound, reduced_values, priced)


def _with_momentum(direction: Floats, subgradient: Floats) -> Floats:
    return _OLD_WEIGHT * direction + _NEW_WEIGHT * subgradient
