"""Whether a machine has been idle for longer than its own pattern explains. It needs no like neighbour, and no times.

Its use is measured against that of the site's other machines, so that a closed week is no evidence. Where there are
none, it is measured against the clock, and a holiday cannot be told from a fault.
"""

from typing import NamedTuple

import numpy as np

from wearwise_reliability.alerts.periods import DAY, HOUR, Spans
from wearwise_reliability.alerts.site import MonitoredMachine, MonitoredSite
from wearwise_reliability.usage.cells import Integers

SHORTEST_SECONDS = 5 * DAY
"""Longer than a long weekend."""

_LEAST_MISSED = 12
"""Cycles."""
_MEMORY_SECONDS = 56 * DAY
_LEAST_KNOWN_SECONDS = 2 * DAY
_HABIT_MARGIN = 1.5


class Missed(NamedTuple):
    """It usually has `per_day` cycles, and has missed about `expected`."""

    raised: int
    per_day: float
    expected: float


def missed_cycles(
    site: MonitoredSite, machine: MonitoredMachine, watched: Spans, since: int, until: int
) -> Missed | None:
    """From `since` to `until`, in which it had no cycle. None unless the evidence sufficed.

    `watched` is when a plug, a feed or payments would have shown one. Counts show it only when they are taken.
    """
    known = Spans.of([*watched.pairs(), *machine.activity.counted])
    last_run = int(machine.starts[np.searchsorted(machine.starts, since, "right") - 1])
    before = known.within(max(last_run - _MEMORY_SECONDS, int(machine.starts[0])), last_run)
    own, seconds = before.among(machine.starts), int((before.until - before.since).sum())
    times = _times_known(machine, watched, since, until)
    if seconds < _LEAST_KNOWN_SECONDS or not len(times) or len(own) < _LEAST_MISSED:
        return None
    idle = known.within(since, until)
    idle_seconds = idle.seconds_before(times)
    expected = len(own) * idle_seconds / seconds
    others = np.sort(np.concatenate([each.starts for each in site.machines if each is not machine] or [own[:0]]))
    if others_before := len(before.among(others)):
        expected = np.minimum(expected, len(own) * np.searchsorted(idle.among(others), times, "right") / others_before)
    usual_rest = np.sort(np.diff(before.seconds_before(own)))[-2]
    proved = (expected >= _LEAST_MISSED) & (idle_seconds >= max(SHORTEST_SECONDS, _HABIT_MARGIN * usual_rest))
    if not proved.any():
        return None
    return Missed(int(times[proved.argmax()]), len(own) * DAY / seconds, float(expected[-1]))


def _times_known(machine: MonitoredMachine, watched: Spans, since: int, until: int) -> Integers:
    """The times at which it was known to be idle still: each hour while it was watched, and each count."""
    last = min(until, int(watched.until.max(initial=0)))
    hours = watched.among(np.arange(since // HOUR * HOUR + HOUR, last + 1, HOUR))
    counts = [taken for _, taken in machine.activity.counted if since < taken <= until]
    return np.union1d(hours, np.array(counts, np.int64))
