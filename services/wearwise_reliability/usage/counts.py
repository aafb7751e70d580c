"""Cycles from counts: turns since the count before, or a lifetime counter, which may reset, roll over or be misread."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearwise.messages.use import UNKNOWN
from wearwise_reliability.usage.cells import Floats, Integers
from wearwise_reliability.usage.cycle_table import (
    COUNT,
    CycleAssumptions,
    Cycles,
    in_order,
    new_cycles,
    starts_of,
    taken,
)
from wearwise_reliability.usage.records import Records, times_of

_ROLLOVERS = np.array([10**3, 10**4, 2**16, 10**5, 10**6])
_LONE_PERIOD_SECONDS = 7 * 86_400
"""What a machine's only count of turns is taken to cover."""
_QUICKEST_SECONDS = 10 * 60
"""No pocket starts more often than this, for long."""
_BUSIEST = 3
"""Times its usual rate: more than this is not explained by a reset or a rollover."""
_SPARE_TURNS = 20
"""Allowed beyond either limit, since a count's time may be rough."""


class Periods(NamedTuple):
    """Each runs from one count to the next, in seconds since 1970. Its `turns` and `cents` may be UNKNOWN."""

    since: Integers
    until: Integers
    turns: Integers
    cents: Integers

    def known(self) -> "Periods":
        """Those whose turns are known."""
        return Periods(*(column[self.turns != UNKNOWN] for column in self))


def turn_periods(counts: Records, assumptions: CycleAssumptions, installed: int) -> Periods:
    """The periods of one pocket's counts of turns.

    The first is taken to be as long as the second, but not to begin before `installed`, in seconds since 1970.
    """
    until = times_of(counts)
    first_length = until[1] - until[0] if len(until) > 1 else _LONE_PERIOD_SECONDS
    since = np.append(until[0] - first_length, until[:-1])
    turns = counts["quantity"].astype(np.int64)
    turns[turns > _most_possible(until - since, assumptions)] = UNKNOWN
    return Periods(np.maximum(since, installed), until, turns, counts["cents"].astype(np.int64))


def counter_periods(counts: Records, assumptions: CycleAssumptions) -> Periods:
    """The periods between one pocket's readings of a lifetime counter.

    A fall is a rollover if that gives a likely number of turns, and else a reset if that does.
    """
    rate = _usual_rate(counts, assumptions)
    counts = taken(counts, ~_is_misread(counts, rate))
    time, value = times_of(counts), counts["quantity"].astype(np.int64)
    seconds, rise = np.diff(time), np.diff(value)
    likely = _most_likely(seconds, rate)
    rollover = _ROLLOVERS[np.minimum(np.searchsorted(_ROLLOVERS, value[:-1], "right"), len(_ROLLOVERS) - 1)]
    rolled = rise + rollover
    turns = np.select(
        [
            rise > _most_possible(seconds, assumptions),
            rise >= 0,
            (rolled > 0) & (rolled <= likely),
            value[1:] <= likely,
        ],
        [UNKNOWN, rise, rolled, value[1:]],
        UNKNOWN,
    )
    return Periods(time[:-1], time[1:], turns, counts["cents"][1:].astype(np.int64))


def unseen_cycles(periods: Periods, seen_starts: Integers, assumptions: CycleAssumptions) -> Cycles:
    """The counted turns that no other source saw, spread evenly over their periods. `seen_starts` are in order.

    A count's time is often only a date, so a period in which more was seen than counted offsets those before it.
    """
    seen = np.searchsorted(seen_starts, periods.until) - np.searchsorted(seen_starts, periods.since)
    unseen = _shortfalls(periods.turns - seen)
    period = np.repeat(np.arange(len(unseen)), unseen)
    place = np.arange(len(period)) - (np.cumsum(unseen) - unseen)[period]
    start = periods.since[period] + (periods.until - periods.since)[period] * (place + 0.5) / unseen[period]
    return new_cycles(COUNT, start, assumptions.cycle_seconds, assumed=True)


def with_amounts(cycles: Cycles, periods: Periods) -> Cycles:
    """What a period took beyond its cycles' own amounts is shared among those that have none, or else among all."""
    cycles = in_order([cycles])
    cents, starts = cycles["cents"], starts_of(cycles)
    has_amount = periods.cents != UNKNOWN
    firsts, ends = (np.searchsorted(starts, edge[has_amount]) for edge in (periods.since, periods.until))
    paid_by = np.append(0, np.cumsum(np.maximum(cents, 0), dtype=np.int64))
    rests = _shortfalls(periods.cents[has_amount] - (paid_by[ends] - paid_by[firsts]))
    for first, end, rest in zip(firsts.tolist(), ends.tolist(), rests.tolist(), strict=True):
        unpaid = first + np.flatnonzero(cents[first:end] == UNKNOWN)
        sharing = unpaid if len(unpaid) else np.arange(first, end)
        if len(sharing):
            shares = np.diff(rest * np.arange(len(sharing) + 1) // len(sharing))
            cents[sharing] = np.maximum(cents[sharing], 0) + shares
    return cycles


def _shortfalls(differences: Integers) -> Integers:
    """None below zero, and with the same sum if that is not: the steps of the greatest rising curve under their sum."""
    rising = np.minimum.accumulate(np.cumsum(differences)[::-1])[::-1]
    return np.asarray(np.diff(np.maximum(rising, 0), prepend=0))


def _usual_rate(counts: Records, assumptions: CycleAssumptions) -> float:
    """Turns a second: the median of the counter's rises, or what is assumed of its model if that is more."""
    seconds, rise = np.diff(times_of(counts)), np.diff(counts["quantity"])
    sound = (rise >= 0) & (rise <= _most_possible(seconds, assumptions))
    if not sound.any():
        return assumptions.cycles_per_second
    return max(float(np.median(rise[sound] / seconds[sound])), assumptions.cycles_per_second)


def _is_misread(counts: Records, rate: float) -> NDArray[np.bool_]:
    """A value out of line with two neighbours that agree with each other, and reached or left by an unlikely rise."""
    time, value = times_of(counts), counts["quantity"].astype(np.int64)
    leaps = np.diff(value) > _most_likely(np.diff(time), rate)
    across = value[2:] - value[:-2]
    neighbours_agree = (across >= 0) & (across <= _most_likely(time[2:] - time[:-2], rate))
    out_of_line = (value[1:-1] < value[:-2]) | (value[1:-1] > value[2:])
    misread = np.zeros(len(counts), bool)
    misread[1:-1] = neighbours_agree & out_of_line & (leaps[:-1] | leaps[1:])
    return misread


def _most_likely(seconds: Integers, rate: float) -> Floats:
    return _BUSIEST * rate * seconds + _SPARE_TURNS


def _most_possible(seconds: Integers, assumptions: CycleAssumptions) -> Integers:
    return assumptions.pockets * seconds // _QUICKEST_SECONDS + _SPARE_TURNS
