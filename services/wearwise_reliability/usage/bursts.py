"""Bursts of work in a machine's power: gentle tumbling is work, and anti-crease tumbling is not."""

from typing import NamedTuple

import numpy as np

from wearwise.catalog.detection import Detection
from wearwise_reliability.usage.cells import Floats
from wearwise_reliability.usage.trace import Flags, Places, Trace, runs, within

_SPIN_SECONDS = 6 * 60
_SPIN_RATIO = 8
"""A spin draws this many times `running_w`, on average over that time."""

_LONGEST_STIR_SECONDS = 3600
_STIR_CONTEXT_SECONDS = 10 * 60
"""A short spell has too few readings to judge alone, so those of this long before it count too."""
_LEAST_REVERSALS = 3
_SECONDS_PER_REVERSAL = 240
_LEAST_SWING = 0.05
"""Of the power, and a watt at least. A lit display or an open valve is steadier than a turning drum."""

_TUMBLE_SECONDS = 65
_TUMBLE_REST_SECONDS = 55
_LEAST_TUMBLES = 3
"""A washer's anti-crease tumbling: that many bursts or more after a spin, each so short and after so long a rest."""


class Bursts(NamedTuple):
    """`first` and `last` are places in the trace. `heated_until` is in seconds since 1970, or 0 if unheated."""

    first: Places
    last: Places
    heated_until: Floats
    follows_spin: Flags
    """Whether the last minutes up to its end were a spin."""


def find_bursts(trace: Trace, detection: Detection) -> Bursts:
    """The unbroken stretches of work in a trace, less anti-crease tumbling."""
    high_w = trace.high_w - trace.floor_w
    # Where tumbling must be told from work, work is power that stays up; elsewhere it is power that comes up at all.
    level = high_w
    if detection.tumble_seconds:
        level = trace.low_w - trace.floor_w
    working = ((level >= detection.running_w) | (high_w >= detection.heating_w) | trace.unseen_work) & ~trace.broken
    bursts = _bursts(trace, working, detection)
    if not len(bursts.first):
        return bursts
    if detection.tumble_seconds:
        is_long = trace.end[bursts.last] - trace.start[bursts.first] >= detection.tumble_seconds
        return _only(bursts, is_long | (bursts.heated_until > 0))
    stirred = _stirred(trace, bursts, detection)
    if stirred.any():
        bursts = _bursts(trace, working | stirred, detection)
    return _only(bursts, ~_is_anti_crease(trace, bursts))


def _only(bursts: Bursts, kept: Flags) -> Bursts:
    return Bursts(bursts.first[kept], bursts.last[kept], bursts.heated_until[kept], bursts.follows_spin[kept])


def _bursts(trace: Trace, working: Flags, detection: Detection) -> Bursts:
    first, last = runs(working)
    if not len(first):
        return Bursts(first, last, np.empty(0), np.empty(0, bool))
    heated_until = np.maximum.reduceat(np.where(trace.heating & working, trace.end, 0), first)
    end = trace.end[last]
    mean_w = (trace.kwh_by(end) - trace.kwh_by(end - _SPIN_SECONDS)) * 3.6e6 / _SPIN_SECONDS - trace.floor_w
    is_unheated = np.maximum.accumulate(heated_until) <= end - _SPIN_SECONDS
    return Bursts(first, last, heated_until, is_unheated & (mean_w >= _SPIN_RATIO * detection.running_w))


def _stirred(trace: Trace, bursts: Bursts, detection: Detection) -> Flags:
    """Gentle tumbling: it follows work that is no spin, is never down at rest, and swings up and down."""
    level = trace.mean_w - trace.floor_w
    at_rest = np.append(
        np.flatnonzero((trace.high_w - trace.floor_w < detection.standby_w / 2) | trace.broken), len(level)
    )
    firsts = bursts.last + 1
    next_bursts = np.append(bursts.first[1:], len(level))
    ends = np.minimum(at_rest[np.searchsorted(at_rest, firsts)], next_bursts)
    is_long = trace.end[ends - 1] - trace.end[bursts.last] >= detection.pause_minutes * 30
    stirred = np.zeros(len(level), bool)
    for burst in np.flatnonzero(is_long & ~bursts.follows_spin):
        first, end = firsts[burst], ends[burst]
        if end < next_bursts[burst] or burst == len(firsts) - 1:  # The last of the wash, and then standby.
            end = first + np.append(level[first:end] < detection.standby_w, True).argmax()
        seconds = trace.seconds[first:end].sum()
        if (
            0 < seconds <= _LONGEST_STIR_SECONDS
            and level[first:end] @ trace.seconds[first:end] >= detection.standby_w * seconds
        ):
            since = np.searchsorted(trace.start, trace.start[first] - _STIR_CONTEXT_SECONDS)
            reversals = _gentle_reversals(level[since:end], detection)
            stirred[first:end] = reversals >= max(_LEAST_REVERSALS, seconds / _SECONDS_PER_REVERSAL)
    return stirred


def _gentle_reversals(level: Floats, detection: Detection) -> int:
    """How often power that is above rest, and not far above `running_w`, turns from rising to falling or back."""
    level = level[(level >= detection.standby_w / 2) & (level < 2 * detection.running_w)]
    swings = np.diff(level)
    directions = np.sign(swings[np.abs(swings) >= np.maximum(_LEAST_SWING * level[1:], 1)])
    return int(np.count_nonzero(np.diff(directions)))


def _is_anti_crease(trace: Trace, bursts: Bursts) -> Flags:
    start, end = trace.start[bursts.first], trace.end[bursts.last]
    has_rested = np.append(False, start[1:] - end[:-1] >= _TUMBLE_REST_SECONDS)
    first, last = runs(has_rested & (end - start <= _TUMBLE_SECONDS) & (bursts.heated_until == 0))
    is_tumbling = (last - first + 1 >= _LEAST_TUMBLES) & bursts.follows_spin[first - 1]
    return within(len(start), first[is_tumbling], last[is_tumbling])
