"""One part's events in one machine, read as a series of lives. Logs are untidy, and these rules tidy them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from wearwise.messages.events import Event
from wearwise.messages.health import AgeBasis, Spell, WearReading

REPAIR_WAIT = timedelta(days=7)
"""A failed part counts as still broken for this long after it was last reported,"""
STANDSTILL_HOURS = 1.0
"""and for longer if the machine has run no more than this since."""

EARLY_STAMP = timedelta(hours=1)
"""A replacement typed less than this before a failure, both to the minute, is that failure's repair;"""
EARLY_DATE = timedelta(days=1)
"""as is one less than this before it, if it has only a date. Times with seconds come from a clock, and stand."""

FORGOTTEN = timedelta(days=30)
"""Work this long after a failure is no longer taken for its repair, if the machine has run meanwhile."""

_ORDER_AT_ONE_INSTANT = {"original": 0, "inspection": 1, "failure": 2, "replacement": 3, "repair": 4}


class Inspection(NamedTuple):
    """A reading of wear, from 0 to 1, with the running hours of the part at the time."""

    time: datetime
    age_hours: float
    wear: float


@dataclass(frozen=True)
class PartHistory:
    """The lives spent in one place in a machine, and the state of the part now there."""

    spells: list[Spell] = field(default_factory=list)
    age_hours: float = 0
    """A broken part has the age at which it failed. An unknown age is given as its most: the machine's hours."""
    renewed: datetime | None = None
    broken_since: datetime | None = None
    inspections: list[Inspection] = field(default_factory=list)
    """Those of the part now fitted that measured its wear, oldest first."""
    reported_again: datetime | None = None
    """The latest further report of the failure at `broken_since`."""
    unrecorded_hours: float = 0
    """Of `age_hours`, those in which the part may have been renewed with no record."""
    mended: datetime | None = None
    readings: list[WearReading] = field(default_factory=list)
    """The last of each part that has been in this place."""

    @property
    def age_basis(self) -> AgeBasis:
        """How the age of the part now fitted is known."""
        if self.renewed:
            return "renewed"
        return "unknown" if self.unrecorded_hours else "original"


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
    on, so only the time since then is evidence; with None there is no such time, and there are no spells. The age of
    the first part is unknown, unless it was watched from new or is said to be original.
    """
    log = sorted(
        {event for event in events if event.kind in _ORDER_AT_ONE_INSTANT and event.time <= as_of},
        key=lambda event: (event.time, _ORDER_AT_ONE_INSTANT[event.kind], event.wear or 0),
    )
    alone = set(lone_repairs(log))
    log = [event for event in log if event.kind != "repair" or event in alone]
    position = _Position(hours_at, watched_from)
    for index, event in enumerate(log):
        if event.kind != "original":
            wait = FORGOTTEN if event.kind == "repair" else REPAIR_WAIT
            position.assume_mended_if_before(event.time - wait, event.time)
        if event.kind == "failure":
            position.fail(event.time)
        elif event.kind in ("replacement", "repair"):
            _put_right(position, log, index, zone)
        elif event.kind == "original":
            position.vouch_for_original()
        elif event.wear is not None:
            position.inspect(event.time, event.wear)
    return position.history(as_of)


def lone_repairs(events: Sequence[Event]) -> list[Event]:
    """The repairs that stand alone. With a replacement on the same visit, it was the new part that did it."""
    replaced = sorted(event.time for event in events if event.kind == "replacement")
    return [event for event in events if event.kind == "repair" and not count_near(replaced, event.time)]


def count_near(times: Sequence[datetime], time: datetime) -> int:
    """How many of the sorted `times` may be of the same visit as `time`."""
    return bisect_left(times, time + EARLY_DATE) - bisect_right(times, time - EARLY_DATE)


def _put_right(position: "_Position", log: list[Event], index: int, zone: tzinfo) -> None:
    """Apply a replacement or a repair, to the failure before it, or to one that was typed as coming after it."""
    event = log[index]
    put_right = position.renew if event.kind == "replacement" else position.mend
    if position.broken_since is None and (reports := _failures_logged_after_repair(log, index, zone)):
        position.fail(reports[0])
        put_right(reports[-1])
        position.settled_until = reports[-1]
    else:
        put_right(event.time)


def _failures_logged_after_repair(log: list[Event], index: int, zone: tzinfo) -> list[datetime]:
    """The reports of the failure that the work at `index` mended, if it was stamped before them."""
    stamp = log[index].time
    if stamp.second:
        return []
    bare_date = any((local.hour, local.minute) == (0, 0) for local in map(stamp.astimezone, (UTC, zone)))
    slack = EARLY_DATE if bare_date else EARLY_STAMP
    reports: list[datetime] = []
    previous = stamp
    for event in (log[later] for later in range(index + 1, len(log))):
        if event.time - previous >= slack:
            break
        if event.kind in ("replacement", "repair"):
            return []  # The failure has a repair of its own.
        if event.kind == "failure" and event.time - stamp < slack and (bare_date or not event.time.second):
            reports.append(event.time)
            previous = event.time
    return reports


class _Position:
    """One position in the machine, as one part after another is fitted in it: a renewal process."""

    def __init__(self, hours_at: Callable[[datetime], float], watched_from: datetime | None) -> None:
        self._hours_at = hours_at
        self._watched_from = watched_from
        self._watched_hours = math.inf if watched_from is None else hours_at(watched_from)
        self._fitted_hours = 0.0
        self._is_original = False
        self._last_report: datetime | None = None
        self._spells: list[Spell] = []
        self._readings: list[WearReading] = []
        self._inspections: list[Inspection] = []
        self._renewed: datetime | None = None
        self._mended: datetime | None = None
        self.broken_since: datetime | None = None
        self.settled_until: datetime | None = None
        """What is logged up to here concerns a failure that has already been put right."""

    def assume_mended_if_before(self, cutoff: datetime, now: datetime) -> None:
        """A part last reported broken before `cutoff` was renewed at the time, if the machine has run since."""
        if self.broken_since is None or self._last_report is None or self._last_report >= cutoff:
            return
        if self._hours_at(now) - self._hours_at(self._last_report) > STANDSTILL_HOURS:
            self.renew(self._last_report)

    def fail(self, time: datetime) -> None:
        if not self._is_settled(time):
            self.broken_since = self.broken_since or time
            self._last_report = time

    def inspect(self, time: datetime, wear: float) -> None:
        if not self._is_settled(time):
            self._inspections.append(Inspection(time, self._age_at(self.broken_since or time), wear))

    def mend(self, time: datetime) -> None:
        """The fault is cleared and the part stays in, so its life goes on."""
        if self.broken_since:
            self._mended, self.broken_since = time, None

    def renew(self, time: datetime) -> None:
        """End the life of the part now fitted, and fit a new one."""
        self._end_life(time)
        self._fitted_hours = self._hours_at(time)
        self._renewed, self.broken_since, self._inspections = time, None, []

    def vouch_for_original(self) -> None:
        """The first part is said to be original. A renewal on record overrules that."""
        self._is_original |= self._renewed is None

    def history(self, as_of: datetime) -> PartHistory:
        self._end_life(as_of)
        age = self._age_at(self.broken_since or as_of)
        reported_again = None
        if self.broken_since and self._last_report != self.broken_since:
            reported_again = self._last_report
        return PartHistory(
            spells=self._spells,
            age_hours=age,
            renewed=self._renewed,
            broken_since=self.broken_since,
            inspections=self._inspections,
            reported_again=reported_again,
            unrecorded_hours=self._unrecorded(age),
            mended=self._mended,
            readings=self._readings,
        )

    def _age_at(self, time: datetime) -> float:
        return max(self._hours_at(time) - self._fitted_hours, 0.0)

    def _unrecorded(self, age: float) -> float:
        """The record of a first part begins when it is watched or inspected."""
        if self._renewed or self._is_original:
            return 0.0
        return min([age, self._watched_hours, *(each.age_hours for each in self._inspections)])

    def _end_life(self, time: datetime) -> None:
        """Keep the evidence of the part now fitted, which failed if it is broken and otherwise lasted until `time`."""
        for _, age, wear in self._inspections[-1:]:
            before = self._unrecorded(age)
            self._readings.append(WearReading(wear=wear, unrecorded_hours=before, recorded_hours=age - before))
        end, failed = self.broken_since or time, self.broken_since is not None
        if self._watched_from is None or end < self._watched_from:
            return
        age = self._age_at(end)
        entry = min(max(self._watched_hours - self._fitted_hours, 0.0), age)
        if failed or age > entry:
            age_known = bool(self._renewed or self._is_original or not entry)
            self._spells.append(Spell(time=age, event=failed, entry=entry, age_known=age_known))

    def _is_settled(self, time: datetime) -> bool:
        return self.settled_until is not None and time <= self.settled_until
