"""One part's events in one machine, read as a series of lives. Logs are untidy, and these rules tidy them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from wearwise.messages.events import Event
from wearwise.messages.health import Spell

REPAIR_WAIT = timedelta(days=7)
"""A failed part counts as still broken for this long after it was last reported,"""
STANDSTILL_HOURS = 1.0
"""and for longer if the machine has run no more than this since."""

EARLY_STAMP = timedelta(hours=1)
"""A replacement typed less than this before a failure, both to the minute, is that failure's repair;"""
EARLY_DATE = timedelta(days=1)
"""as is one less than this before it, if it has only a date. Times with seconds come from a clock, and stand."""

_ORDER_AT_ONE_INSTANT = {"inspection": 0, "failure": 1, "replacement": 2}


class Inspection(NamedTuple):
    time: datetime
    age_hours: float
    wear: float


@dataclass(frozen=True)
class PartHistory:
    """The lives spent in one place in a machine, and the state of the part now there."""

    spells: list[Spell] = field(default_factory=list)
    age_hours: float = 0
    """A broken part has the age at which it failed."""
    renewed: datetime | None = None
    broken_since: datetime | None = None
    inspections: list[Inspection] = field(default_factory=list)
    """Those of the part now fitted that measured its wear, oldest first."""
    reported_again: datetime | None = None
    """The latest further report of the failure at `broken_since`."""


def part_history(
    events: Sequence[Event],
    hours_at: Callable[[datetime], float],
    *,
    watched_from: datetime | None,
    as_of: datetime,
    zone: tzinfo = UTC,
) -> PartHistory:
    """The history of one part of one machine, from its events in any order. Those after `as_of` are passed over.

    `hours_at` gives the machine's total running hours. Failures are known to have been recorded from `watched_from`
    on, so only the time since then is evidence; with None there is no such time, and there are no spells.
    """
    log = sorted(
        {event for event in events if event.kind in _ORDER_AT_ONE_INSTANT and event.time <= as_of},
        key=lambda event: (event.time, _ORDER_AT_ONE_INSTANT[event.kind], event.wear or 0),
    )
    place = _Place(hours_at, watched_from)
    for index, event in enumerate(log):
        place.assume_mended_if_long_before(event.time)
        if event.kind == "failure":
            place.fail(event.time)
        elif event.kind == "replacement":
            if place.broken_since is None and (reports := _failures_logged_after_repair(log, index, zone)):
                place.fail(reports[0])
                place.renew(reports[-1])
                place.settled_until = reports[-1]
            else:
                place.renew(event.time)
        elif event.wear is not None:
            place.inspect(event.time, event.wear)
    if place.broken_since is None:
        place.end_spell(as_of, failed=False)
    age = place.age_at(place.broken_since or as_of)
    again = place.last_report if place.broken_since and place.last_report != place.broken_since else None
    return PartHistory(place.spells, age, place.renewed, place.broken_since, place.inspections, again)


def _failures_logged_after_repair(log: list[Event], index: int, zone: tzinfo) -> list[datetime]:
    """The reports of the failure that the replacement at `index` mended, if it was stamped before them."""
    stamp = log[index].time
    if stamp.second:
        return []
    bare_date = any((local.hour, local.minute) == (0, 0) for local in map(stamp.astimezone, (UTC, zone)))
    slack = EARLY_DATE if bare_date else EARLY_STAMP
    reports: list[datetime] = []
    for event in (log[later] for later in range(index + 1, len(log))):
        if event.time - (reports[-1] if reports else stamp) >= slack:
            break
        if event.kind == "replacement":
            return []  # The failure has a replacement of its own.
        if event.kind == "failure" and event.time - stamp < slack and (bare_date or not event.time.second):
            reports.append(event.time)
    return reports


class _Place:
    """The place in the machine, as one part after another passes through it."""

    def __init__(self, hours_at: Callable[[datetime], float], watched_from: datetime | None) -> None:
        self._hours_at = hours_at
        self._watched_from = watched_from
        self._watched_hours = 0.0 if watched_from is None else hours_at(watched_from)
        self._fitted_hours = 0.0
        self.last_report: datetime | None = None
        self.spells: list[Spell] = []
        self.inspections: list[Inspection] = []
        self.renewed: datetime | None = None
        self.broken_since: datetime | None = None
        self.settled_until: datetime | None = None
        """What is logged up to here concerns a part that has already been taken out."""

    def age_at(self, time: datetime) -> float:
        return max(self._hours_at(time) - self._fitted_hours, 0.0)

    def assume_mended_if_long_before(self, time: datetime) -> None:
        if self.broken_since is None or self.last_report is None or time - self.last_report <= REPAIR_WAIT:
            return
        if self._hours_at(time) - self._hours_at(self.last_report) > STANDSTILL_HOURS:
            self.renew(self.last_report)

    def fail(self, time: datetime) -> None:
        if self._is_settled(time):
            return
        if self.broken_since is None:
            self.end_spell(time, failed=True)
            self.broken_since = time
        self.last_report = time

    def inspect(self, time: datetime, wear: float) -> None:
        if not self._is_settled(time):
            self.inspections.append(Inspection(time, self.age_at(self.broken_since or time), wear))

    def renew(self, time: datetime) -> None:
        if self.broken_since is None:
            self.end_spell(time, failed=False)
        self._fitted_hours = self._hours_at(time)
        self.renewed, self.broken_since, self.inspections = time, None, []

    def end_spell(self, time: datetime, *, failed: bool) -> None:
        if self._watched_from is None or time < self._watched_from:
            return
        age = self.age_at(time)
        entry = min(max(self._watched_hours - self._fitted_hours, 0.0), age)
        if failed or age > entry:
            self.spells.append(Spell(time=age, event=failed, entry=entry))

    def _is_settled(self, time: datetime) -> bool:
        return self.settled_until is not None and time <= self.settled_until
