"""A plug's days, with the cycles that only other sources saw, and the time that those sources covered."""

from collections.abc import Iterable

import numpy as np

from wearwise_reliability.usage.cells import Integers, interleave
from wearwise_reliability.usage.cycle_table import Cycles, starts_of
from wearwise_reliability.usage.days import DAY, DAY_SECONDS, Days

_HOURS = 24
_HOUR_SECONDS = 3600
_MOST = np.iinfo(np.uint16).max


def with_cycles(metered: Days, cycles: Cycles, spans: Iterable[tuple[Integers, Integers]], pockets: int) -> Days:
    """A row for each day that has a reading, a cycle or part of a span. Spans are in seconds since 1970.

    A cycle's whole length goes to the hour in which it starts. The running hours of a stacked pair are one pocket's.
    """
    starts = starts_of(cycles)
    since, until = _union([*spans, (starts, starts)])
    if not len(since):
        return metered
    own_days = _days_touched(since, until)
    numbers = np.union1d(own_days, metered["day"])
    days = np.zeros(len(numbers), DAY)
    days["first_ms"] = np.iinfo(np.int64).max
    days[np.searchsorted(numbers, metered["day"])] = metered
    days["day"] = numbers
    _note_coverage(days, np.searchsorted(numbers, own_days), since, until)

    place = np.searchsorted(numbers, starts // DAY_SECONDS)
    hour = place * _HOURS + starts % DAY_SECONDS // _HOUR_SECONDS
    running = np.bincount(hour, cycles["seconds"] / pockets, len(days) * _HOURS).reshape(-1, _HOURS)
    days["cycles"] = np.minimum(days["cycles"] + np.bincount(place, minlength=len(days)), _MOST)
    days["running_s"] += running.sum(axis=1)
    days["running_s_by_hour"] = np.minimum(days["running_s_by_hour"] + np.ceil(running), _MOST)
    return days


def _union(spans: list[tuple[Integers, Integers]]) -> tuple[Integers, Integers]:
    """The same time as spans in order, of which no two meet."""
    since, until = (np.concatenate(column) for column in zip(*spans, strict=True))
    if not len(since):
        return since, until
    order = np.argsort(since, kind="stable")
    since, reach = since[order], np.maximum.accumulate(until[order])
    apart = since[1:] > reach[:-1]
    return since[np.append(True, apart)], reach[np.append(apart, True)]


def _days_touched(since: Integers, until: Integers) -> Integers:
    days = np.arange(since[0] // DAY_SECONDS, until[-1] // DAY_SECONDS + 1)
    next_span = np.searchsorted(until, days * DAY_SECONDS)
    return np.asarray(days[since[next_span] < (days + 1) * DAY_SECONDS])


def _note_coverage(days: Days, places: Integers, since: Integers, until: Integers) -> None:
    """On the days at `places`, each of which has part of a span."""
    opens = days["day"][places].astype(np.int64) * DAY_SECONDS
    closes = opens + DAY_SECONDS
    first_ms = np.maximum(since[np.searchsorted(until, opens)], opens) * 1000
    last_ms = np.minimum(until[np.searchsorted(since, closes) - 1] * 1000, closes * 1000 - 1)
    days["first_ms"][places] = np.minimum(days["first_ms"][places], first_ms)
    days["last_ms"][places] = np.maximum(days["last_ms"][places], last_ms)
    total = np.cumsum(until - since)
    edges = opens[:, None] + np.arange(_HOURS + 1) * _HOUR_SECONDS
    covered = np.diff(np.interp(edges, interleave(since, until), interleave(total - (until - since), total)))
    by_hour = np.maximum(days["covered_s_by_hour"][places], covered.round())
    days["covered_s_by_hour"][places] = by_hour
    days["covered_s"][places] = by_hour.sum(axis=1)
    days["cells"][places] = np.maximum(days["cells"][places], 1)
    days["has_power"][places] = True
