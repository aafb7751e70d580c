"""Calendars of fixed intervals: the price of any, and the best in powers of two (Paspalas, 2024, section 3.4).

A calendar replaces each part by its mean life 1 / rate. It knows nothing of levels or of the floor.
"""

import math
from fractions import Fraction

import numpy as np

from wearwise_optimization.arrays import Floats
from wearwise_optimization.replacement.problem import GivenCalendar, ReplacementProblem
from wearwise_optimization.replacement.result import Calendar, CalendarVisit
from wearwise_optimization.replacement.sets import SetCosts

MAX_VISITS = 200
"""The most visits in a cycle that is listed or searched."""
ROUNDING = 1e-9
"""Times that differ by this share are the same."""

_LONGEST_CYCLE = 10**15
"""In periods. A calendar that takes longer to repeat is reported with no cycle."""


def wearing(problem: ReplacementProblem) -> ReplacementProblem:
    """Return the problem without the parts that never wear out."""
    return problem.model_copy(update={"components": [part for part in problem.components if part.wears]})


def mean_lives(problem: ReplacementProblem) -> Floats:
    """Return each part's life as a calendar takes it: 1 / rate, in periods."""
    return np.array([1 / part.rate for part in problem.components])


def price_given(problem: ReplacementProblem, given: GivenCalendar) -> Calendar:
    """Return the cost of the user's own calendar.

    With a base, a part that has no interval takes the longest multiple of the base within its life, and at least one.
    """
    intervals = {name: _as_written(interval) for name, interval in given.intervals.items()}
    for part in wearing(problem).components:
        if given.base and part.name not in intervals:
            intervals[part.name] = _as_written(given.base) * max(1, int((1 + ROUNDING) / part.rate / given.base))
    calendar = price(problem, intervals, _as_written(given.cycle) if given.cycle else None)
    return calendar.model_copy(update={"base": given.base})


def price(problem: ReplacementProblem, intervals: dict[str, Fraction], cycle: Fraction | None = None) -> Calendar:
    """Return the cost of replacing each part at the multiples of its interval, and all at the end of `cycle`.

    The parts of a set all fall due at the multiples of their intervals' least common multiple. Inclusion and exclusion
    then give how often exactly that set does, with no need to walk through the cycle.
    """
    parts = [part for part in problem.components if part.name in intervals]
    set_costs = SetCosts(problem.model_copy(update={"components": parts}))
    tick = Fraction(1, math.lcm(*(time.denominator for time in [*intervals.values(), cycle or Fraction(1)])))
    ticks = {part.name: int(intervals[part.name] / tick) for part in parts}
    together = [1]
    for interval in ticks.values():
        together += [math.lcm(interval, others) for others in together]
    end = together[-1]
    if cycle:
        end = int(cycle / tick)
    counts = np.array([(end - 1) // interval + 1 for interval in together], object)
    for bit in range(len(parts)):
        halves = counts.reshape(-1, 2, 1 << bit)
        halves[:, 0] -= halves[:, 1]
    length = end * tick
    frequencies = np.array([count * length.denominator / length.numerator for count in counts])
    visits = None
    if counts[1:].sum() <= MAX_VISITS:
        times = sorted({time for interval in ticks.values() for time in [*range(interval, end, interval), end]})
        visits = [
            CalendarVisit(
                time=float(time * tick), replace=[name for name in ticks if time == end or time % ticks[name] == 0]
            )
            for time in times
        ]
    longest = {name: float(min(interval, end) * tick) for name, interval in ticks.items()}
    return Calendar(
        cost_rate=float(frequencies @ set_costs.cost),
        co2_rate=float(frequencies @ set_costs.co2),
        cycle=float(length) if parts and length < _LONGEST_CYCLE else None,
        intervals=longest,
        overdue=[part.name for part in parts if longest[part.name] * part.rate > 1 + ROUNDING],
        visits=visits,
    )


def best_power_of_two(problem: ReplacementProblem) -> Calendar:
    """Return the cheapest calendar whose intervals are all base · 2^m. Every part must wear.

    The best base is as long as some part's life allows, so it is that life halved until it is within the shortest.
    """
    lives, costs = mean_lives(problem), SetCosts(problem).cost
    bases = {float(life / 2 ** math.ceil(math.log2(life / lives.min()) - ROUNDING)) for life in lives}
    options = {base: _best_powers(np.floor(np.log2(lives / base) + ROUNDING), costs) for base in sorted(bases)}
    base = min(options, key=lambda base: options[base][0] / base)
    powers = options[base][1]
    calendar = price(problem, {name: Fraction(base) * 2**m for name, m in zip(problem.names, powers, strict=True)})
    return calendar.model_copy(update={"base": base, "status": "optimal", "lower_bound": calendar.cost_rate})


def _best_powers(highest: Floats, costs: Floats) -> tuple[float, list[int]]:
    """Return the least cost per base period, and each part's m ≤ `highest`. A part may go early for a discount.

    The sets S_j = {parts with m ≤ j} are nested, and S_j is replaced at one base period in 2^(j + 1). So the least
    cost up to j is f_j(S) = cost(S) / 2^(j + 1) + min of f_(j − 1) over the subsets of S.
    """
    sets, top = np.arange(len(costs)), int(highest.max())
    before, tables = np.zeros(len(costs)), []
    for power in range(top):
        due = sum(1 << bit for bit, most in enumerate(highest) if most <= power)
        holds_due = (sets & due) == due
        tables.append(np.where(holds_due, before + costs / 2 ** (power + 1), np.inf))
        before = tables[-1].copy()
        for bit in range(len(highest)):
            halves = before.reshape(-1, 2, 1 << bit)
            np.minimum(halves[:, 1], halves[:, 0], out=halves[:, 1])
    chosen, powers = len(costs) - 1, [top] * len(highest)
    for power in reversed(range(top)):
        is_subset = (sets & chosen) == sets
        chosen = int(np.where(is_subset, tables[power], np.inf).argmin())
        for bit in range(len(highest)):
            if chosen >> bit & 1:
                powers[bit] = power
    return float(before[-1] + costs[-1] / 2**top), powers


def _as_written(number: float) -> Fraction:
    """Return the decimal that was written: 5.55 is 111/20, not the nearest binary fraction."""
    return Fraction(repr(number))
