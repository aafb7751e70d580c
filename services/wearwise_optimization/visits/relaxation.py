"""A bound for assignments too large to prove, and a guide to the choices that matter in them.

Put a price λ[w] on each week's room, u[j] on using up each job and μ[s, w] on each visit's size. Visits then part ways,
and for any prices

    Σ λ · room + Σ u + Σ_visits max(0, μ + Σ_jobs max(0, value − λ · use − u − μ · share) − charge − λ · fee)

bounds the objective (Fisher, The Lagrangian relaxation method, Management Science 27, 1981). Prices are tuned by
subgradient steps with momentum.
"""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wearwise_optimization.arrays import Floats
from wearwise_optimization.visits.assignment import Assignment
from wearwise_optimization.visits.stock import MONEY

_STEPS = 400
_FINAL_STEP = 0.01
"""As a share of the first."""


class Relaxation(NamedTuple):
    bound: float
    promise: Floats
    """How far the bound falls if a job is forced into a week, as a negative number; 0 or more where it does not."""
    priced: Assignment
    """The assignment with room and visit size paid for at those prices. Its best weeks nearly keep to the limits."""


def relax(assignment: Assignment, known: float, deadline: float) -> Relaxation:
    """`known` is the objective of some plan, which sets the scale of the prices."""
    value, site = assignment.value, assignment.site
    jobs, horizon = value.shape
    limited = np.isfinite(assignment.room[0])
    unit = np.where(limited, np.maximum(assignment.room.max(axis=0), 1e-6), np.inf)
    use, room = assignment.use / unit, np.where(limited, assignment.room, 0) / unit
    fee = assignment.fee / unit[MONEY]
    by_site = csr_array((np.ones(jobs), (site, np.arange(jobs))), shape=(len(fee), jobs))

    room_price = np.tile(limited * 0.5 * known / horizon / max(limited.sum(), 1), (horizon, 1))
    job_price = np.zeros(jobs)
    room_drift, job_drift = np.zeros((horizon, 2)), np.zeros(jobs)
    room_step, job_step = 0.1 * known / horizon, 0.05 * value.max(axis=1)
    share = assignment.share[:, None]
    visit_price, visit_drift = np.zeros((2, *fee.shape))
    visit_step = (
        0.3 * (by_site @ (value * share)) / np.maximum(np.bincount(site, share[:, 0] ** 2, len(fee)), 1)[:, None]
    )
    least_bound, promise, prices = np.inf, value, (room_price, visit_price)
    for step in range(_STEPS):
        profit = value - use @ room_price.T - job_price[:, None] - share * visit_price[site]
        visit_profit = visit_price + by_site @ profit.clip(0) - assignment.charge - fee * room_price[:, MONEY]
        bound = float((room_price * room).sum() + job_price.sum() + visit_profit.clip(0).sum())
        if bound < least_bound:
            least_bound, prices = bound, (room_price, visit_price)
            promise = profit + visit_profit.clip(max=0)[site]
        if time.perf_counter() > deadline:
            break
        visited = visit_profit > 0
        done = ((profit > 0) & visited[site]).astype(float)
        overrun = done.T @ use - room
        overrun[:, MONEY] += (fee * visited).sum(axis=0)
        room_drift = 0.7 * room_drift + 0.3 * overrun.clip(-1, 1)
        job_drift = 0.7 * job_drift + 0.3 * (done.sum(axis=1) - 1).clip(max=1)
        visit_drift = 0.7 * visit_drift + 0.3 * (by_site @ (done * share) - visited).clip(max=1)
        shrink = _FINAL_STEP ** (step / _STEPS)
        room_price = (room_price + shrink * room_step * room_drift).clip(0)
        job_price = (job_price + shrink * job_step * job_drift).clip(0)
        visit_price = (visit_price + shrink * visit_step * visit_drift).clip(0)
    room_price, visit_price = prices
    priced = replace(
        assignment,
        value=(value - use @ room_price.T - share * visit_price[site]).clip(0),
        charge=assignment.charge + fee * room_price[:, MONEY] - visit_price,
    )
    return Relaxation(least_bound, promise, priced)
