"""A machine's spells out of order, from its events. Pure."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from wearwise.messages.events import Event

LAPSES_AFTER = timedelta(days=30)
"""People write that a machine broke more often than that it was mended.

See docs/operator/service-log.md for what lapses.
"""

_LONGEST_WAIT_FOR_A_PART = timedelta(days=90)
"""Assumed. Up to then, a replacement of the part that failed is taken for the repair of that failure."""
_WORK = ("replacement", "overhaul", "repair")


@dataclass
class Outage:
    """From the `first` report of one fault. It is open until it is `ended_by` an event, or has `lapsed` unrecorded."""

    first: Event
    reports: list[Event]
    ended_by: Event | None = None
    lapsed: bool = False

    @property
    def last_reported(self) -> datetime:
        return self.reports[-1].time

    @property
    def is_open(self) -> bool:
        return not (self.ended_by or self.lapsed)

    @property
    def is_from_text(self) -> bool:
        return all(report.reading for report in self.reports)


def outages(events: Iterable[Event], as_of: datetime) -> list[Outage]:
    """Return one machine's outages up to `as_of`, in the order that they began.

    One of unknown cause ends with any work, or when a part is found to have failed.
    """
    found: list[Outage] = []
    current: dict[str | None, Outage] = {}
    relevant = (event for event in events if event.kind in ("failure", *_WORK) and event.time <= as_of)
    for event in sorted(relevant, key=_order):
        for part, outage in list(current.items()):
            stale = event.time - outage.last_reported > LAPSES_AFTER
            if _ends(event, outage, stale=stale):
                current.pop(part).ended_by = event
            elif stale:
                current.pop(part).lapsed = True
        if event.kind == "failure":
            if event.component not in current:
                current[event.component] = Outage(event, [])
                found.append(current[event.component])
            current[event.component].reports.append(event)
    for outage in current.values():
        outage.lapsed = outage.is_from_text and as_of - outage.last_reported > LAPSES_AFTER
    return found


def _order(event: Event) -> tuple[datetime, int, str, str]:
    """At one instant a fault comes before its cause, and both before the work."""
    rank = _WORK.index(event.kind) if event.kind in _WORK else -1
    return event.time, rank, event.component or "", event.note or ""


def _ends(event: Event, outage: Outage, *, stale: bool) -> bool:
    """Long after, only work that can be for nothing else ends it: a part that was on order, or a closed work order."""
    part = outage.first.component
    if event.kind == "failure":
        return part is None and event.component is not None and not stale
    if part is not None and event.component == part:
        return not stale or event.time - outage.last_reported < _LONGEST_WAIT_FOR_A_PART
    if event.kind == "repair" and event.component is None:
        return not stale or not (outage.is_from_text or event.reading)
    return part is None and not stale
