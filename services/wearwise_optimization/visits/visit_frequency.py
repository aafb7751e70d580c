"""How often a technician comes to each site anyway, and how often it pays to call one.

Breakdowns bring visits at a rate p a week. A site that calls a visit after τ weeks without one waits
N = min(time to a breakdown, τ) between visits. Parts then miss their best age by a spread of weeks with variance v(τ),
which costs κ v / 2 a week, where κ sums each part's rate of coming due times the curvature of its cost about its best
age. So visits cost, above the floor of free visits,

    ψ = min over τ of  fee · P(N = τ) / E[N] + κ v(τ) / 2   a week.

This joins opportunity-based age replacement (Dekker and Dijkstra, Naval Research Logistics 39, 1992) to the penalty
functions of Wildeman, Dekker and Smit (European Journal of Operational Research 99, 1997).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.age_replacement import best_ages
from wearwise_optimization.visits.problem_data import HOURS, ProblemData

LONGEST_WAIT = 260
"""Weeks. The planner looks no further ahead."""

_TINY = 1e-12
"""Keeps divisions away from zero."""
_POISSON_DEVIATIONS = 6
"""The number of other repairs in a week is summed to this many standard deviations past its mean."""
_UNLIMITED = 1e18
"""Stands for no limit, where infinity would be multiplied by 0."""


class VisitFrequency(NamedTuple):
    """How often each site is visited, in the long run. Arrays are by site, but `timing_penalty` is by part."""

    opportunity_share: Floats
    """The share of the work due that fits on a breakdown's visit: 1 with no limits."""
    breakdowns_per_week: Floats
    """p: the visits a week that breakdowns and jams bring."""
    interval: Integers
    """τ: the weeks without a visit after which it is best to call one."""
    overhead: Floats
    """ψ: what visits then cost a week, in fees and in parts that miss their best age."""
    timing_penalty: Floats
    """Each part's share of κ v / 2: what its successor too will lose a week by missing its best age."""


def failures_per_week(data: ProblemData) -> Floats:
    """Return each part's failures a week in the long run, if it is replaced at its best age."""
    return data.hours_per_week * data.best.failure_share / data.best.length


def best_frequency(data: ProblemData, failing: Floats, due: Flags) -> VisitFrequency:
    """Return the best interval between visits at each site, and what follows from it.

    Args:
        failing: Each part's chance of failing this week.
        due: Whether it is past its best age.
    """
    breakdowns = data.per_site(failures_per_week(data)) + data.call_outs
    coming_due = data.hours_per_week * (1 - data.best.failure_share) / data.best.length
    share = _opportunity_share(data, failing, due, coming_due, breakdowns)

    # A column for each τ, from 1 week up.
    weeks = np.arange(LONGEST_WAIT)
    waiting = np.exp(-breakdowns[:, None] * weeks)
    mean_wait = waiting.cumsum(axis=1)
    mean_miss = (waiting * weeks).cumsum(axis=1) / mean_wait
    variance = (waiting * weeks**2).cumsum(axis=1) / mean_wait - mean_miss**2
    fees = (data.fee * np.exp(-breakdowns))[:, None] * waiting / mean_wait
    weekly_curvature = coming_due * _curvature(data)
    overhead = fees + data.per_site(weekly_curvature)[:, None] * variance / 2

    # Where parts are few, calling each one's own visit does better than any fixed interval, and bounds all three.
    fee = data.fee[data.site]
    alone = best_ages(data.new_shape, data.new_scale, data.planned + fee, data.penalty - fee)
    free = best_ages(data.new_shape, data.new_scale, data.planned, data.penalty)
    unshared = data.hours_per_week * (alone.cost_rate - free.cost_rate)
    longest = np.full(len(data.sites), float(LONGEST_WAIT))
    np.minimum.at(longest, data.site, alone.age / np.maximum(data.hours_per_week, _TINY))
    interval = np.minimum(overhead.argmin(axis=1) + 1, np.ceil(longest).astype(np.int64))
    timing_penalty = np.minimum(weekly_curvature * variance[data.site, interval[data.site] - 1] / 2, unshared)
    return VisitFrequency(
        share, breakdowns, interval, np.minimum(overhead.min(axis=1), data.per_site(unshared)), timing_penalty
    )


def usual_capacity(data: ProblemData, failing: Floats) -> Floats:
    """Return the money and hours that an average week's repairs leave of its limits."""
    capacity: Floats = np.median(data.weekly_limits, axis=0) - failing @ _repair_use(data)
    return np.maximum(capacity, 0)


def _repair_use(data: ProblemData) -> Floats:
    """Return the money and hours that each part's repair takes, with the emergency fee."""
    return data.use + np.array([data.problem.costs.emergency_fee, 0], np.float64)


def _curvature(data: ProblemData) -> Floats:
    """Return the second derivative of each part's cost at its best age, penalty · h′, per week squared."""
    age = np.where(np.isfinite(data.best.age), data.best.age, data.new_scale)
    shape = data.new_shape
    bend: Floats = shape * (shape - 1) * (age / data.new_scale) ** shape * (data.hours_per_week / age) ** 2
    return data.penalty * bend


def _opportunity_share(
    data: ProblemData, failing: Floats, due: Flags, coming_due: Floats, breakdowns: Floats
) -> Floats:
    """Return the share of each site's work that fits beside a repair.

    The work is what is due now, or comes due between two breakdowns. The size of a visit is set only against the
    latter, since a backlog that breakdowns clear is worth no call.
    """
    visit_hours = data.problem.costs.hours_per_visit
    share: Floats = np.ones(len(data.sites))
    if not (data.limited or visit_hours):
        return share
    weekly_chance = np.maximum(-np.expm1(-breakdowns), _TINY)
    between = data.per_site(coming_due[:, None] * data.use) / weekly_chance[:, None]
    if visit_hours:
        share = np.minimum(share, visit_hours / (between[:, HOURS] + _TINY))
    if data.limited:
        capacity = _capacity_on_a_breakdown_visit(data, failing)
        work = np.maximum(data.per_site(due[:, None] * data.use), between)
        share = np.minimum(share, ((capacity + _TINY) / (work + _TINY)).min(axis=1))
    return share


def _capacity_on_a_breakdown_visit(data: ProblemData, failing: Floats) -> Floats:
    """Return each site's mean share of what a week leaves after its own repair and a Poisson number of others."""
    expected = max(float(failing.sum()), _TINY)
    others = np.arange(int(expected + _POISSON_DEVIATIONS * expected**0.5 + _POISSON_DEVIATIONS))
    chance = np.exp(others * np.log(expected) - expected - gammaln(others + 1))
    repair = failing @ _repair_use(data) / expected
    left = (np.median(data.weekly_limits, axis=0) - (1 + others[:, None]) * repair).clip(0, _UNLIMITED)
    visited = -np.expm1(-data.per_site(failing))
    sharers = 1 + (visited.sum() - visited)[:, None] * others / expected
    capacity: Floats = (chance / sharers) @ left
    return capacity
