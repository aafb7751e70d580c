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
from wearwise_optimization.visits.ageing import best_ages
from wearwise_optimization.visits.stock import HOURS, Stock

LONGEST_WAIT = 260
"""Weeks. The planner looks no further ahead."""

_TINY = 1e-12


class Rhythm(NamedTuple):
    """One entry for each site, but for `mistiming`."""

    ride_share: Floats
    """The share of the work due that a breakdown visit has room for: 1 with no limits."""
    breakdowns_per_week: Floats
    """p."""
    interval: Integers
    """τ."""
    overhead: Floats
    """ψ."""
    mistiming: Floats
    """Each part's share of κ v / 2: what its successor too will lose a week by missing its best age."""


def failures_per_week(stock: Stock) -> Floats:
    """Of each part in the long run, if it is replaced at its best age."""
    return stock.pace * stock.best.failure_share / stock.best.length


def find_rhythm(stock: Stock, failing: Floats, due: Flags) -> Rhythm:
    """`failing` is each part's chance of failing this week, and `due` whether it is past its best age."""
    breakdowns = stock.per_site(failures_per_week(stock)) + stock.call_outs
    coming_due = stock.pace * (1 - stock.best.failure_share) / stock.best.length
    share = _ride_share(stock, failing, due, coming_due, breakdowns)

    weeks = np.arange(LONGEST_WAIT)
    waiting = np.exp(-breakdowns[:, None] * weeks)
    mean_wait = waiting.cumsum(axis=1)
    mean_miss = (waiting * weeks).cumsum(axis=1) / mean_wait
    variance = (waiting * weeks**2).cumsum(axis=1) / mean_wait - mean_miss**2
    fees = (stock.fee * np.exp(-breakdowns))[:, None] * waiting / mean_wait
    stiffness = coming_due * _curvature(stock)
    overhead = fees + stock.per_site(stiffness)[:, None] * variance / 2

    # Where parts are few, calling each one's own visit does better than any fixed interval, and bounds all three.
    fee = stock.fee[stock.site]
    alone = best_ages(stock.new_shape, stock.new_scale, stock.planned + fee, stock.penalty - fee)
    free = best_ages(stock.new_shape, stock.new_scale, stock.planned, stock.penalty)
    unshared = stock.pace * (alone.cost_rate - free.cost_rate)
    longest = np.full(len(stock.sites), float(LONGEST_WAIT))
    np.minimum.at(longest, stock.site, alone.age / np.maximum(stock.pace, _TINY))
    interval = np.minimum(overhead.argmin(axis=1) + 1, np.ceil(longest).astype(np.int64))
    mistiming = np.minimum(stiffness * variance[stock.site, interval[stock.site] - 1] / 2, unshared)
    return Rhythm(share, breakdowns, interval, np.minimum(overhead.min(axis=1), stock.per_site(unshared)), mistiming)


def usual_room(stock: Stock, failing: Floats) -> Floats:
    """The money and hours that an average week's repairs leave."""
    room: Floats = np.median(stock.allowance, axis=0) - failing @ _repair_use(stock)
    return np.maximum(room, 0)


def _repair_use(stock: Stock) -> Floats:
    return stock.use + np.array([stock.problem.costs.emergency_fee, 0], np.float64)


def _curvature(stock: Stock) -> Floats:
    """penalty · h′ at the best age, per week squared."""
    age = np.where(np.isfinite(stock.best.age), stock.best.age, stock.new_scale)
    shape = stock.new_shape
    bend: Floats = shape * (shape - 1) * (age / stock.new_scale) ** shape * (stock.pace / age) ** 2
    return stock.penalty * bend


def _ride_share(stock: Stock, failing: Floats, due: Flags, coming_due: Floats, breakdowns: Floats) -> Floats:
    """The room beside a repair, over the work that is due now or comes due between two breakdowns.

    The size of a visit is set only against the work that comes due: a backlog that breakdowns clear is worth no call.
    """
    visit_hours = stock.problem.costs.hours_per_visit
    share: Floats = np.ones(len(stock.sites))
    if not (stock.limited or visit_hours):
        return share
    between = stock.per_site(coming_due[:, None] * stock.use) / np.maximum(-np.expm1(-breakdowns), _TINY)[:, None]
    if visit_hours:
        share = np.minimum(share, visit_hours / (between[:, HOURS] + _TINY))
    if stock.limited:
        room = _room_on_a_breakdown_visit(stock, failing)
        work = np.maximum(stock.per_site(due[:, None] * stock.use), between)
        share = np.minimum(share, ((room + _TINY) / (work + _TINY)).min(axis=1))
    return share


def _room_on_a_breakdown_visit(stock: Stock, failing: Floats) -> Floats:
    """A site's mean share of what is left in a week with its own repair and a Poisson number of others."""
    expected = max(float(failing.sum()), _TINY)
    others = np.arange(int(expected + 6 * expected**0.5 + 6))
    chance = np.exp(others * np.log(expected) - expected - gammaln(others + 1))
    repair = failing @ _repair_use(stock) / expected
    left = (np.median(stock.allowance, axis=0) - (1 + others[:, None]) * repair).clip(0, 1e18)
    visited = -np.expm1(-stock.per_site(failing))
    sharers = 1 + (visited.sum() - visited)[:, None] * others / expected
    room: Floats = (chance / sharers) @ left
    return room
