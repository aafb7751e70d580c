"""When a machine's plug or status feed said nothing, and from when that was unusual for it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from wearwise_reliability.alerts.periods import DAY, NEVER, Span
from wearwise_reliability.alerts.site import MonitoredMachine, MonitoredSite
from wearwise_reliability.usage.days import IDLE_SILENCE_SECONDS

_HABIT_SECONDS = 28 * DAY
_MARGIN = 1.5
_SETTLING_SECONDS = 2 * DAY
"""Until a source has been heard for this long, a night's silence that ended is taken to be its habit."""


class Silence(NamedTuple):
    """It is `overdue` from a time that may be after it has `ended`, or still to come."""

    since: int
    overdue: int
    ended: int


def unusual_after(spans: Sequence[Span], place: int, least: float) -> int:
    """The seconds after which one of `spans` is unusually long, and at `least` so many.

    What has happened twice in the four weeks before is a habit, such as a plug that is off while the shop is shut.
    """
    lengths = [0, 0]
    for since, until in (spans[earlier] for earlier in reversed(range(place))):
        if since < spans[place][0] - _HABIT_SECONDS:
            break
        lengths.append(until - since)
    return round(max(least, _MARGIN * sorted(lengths)[-2]))


def silences(machine: MonitoredMachine, site: MonitoredSite) -> list[Silence]:
    """In order. The last is since it was last heard, however lately, and ends only if it is retired."""
    heard, retired = machine.activity.heard, machine.activity.retired
    spans = [(before[1], after[0]) for before, after in pairwise([*heard, (NEVER, NEVER)])]
    found = []
    for place, (since, until) in enumerate(spans):
        is_settling = since - heard[0][0] < _SETTLING_SECONDS and until - since <= IDLE_SILENCE_SECONDS
        if not is_settling:
            found.append(Silence(since, since + unusual_after(spans, place, site.offline_after), min(until, retired)))
    return found
