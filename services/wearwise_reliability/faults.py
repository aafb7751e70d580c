"""Faults that are not of a part in the model: those of unknown cause, and those of other parts. Pure."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import datetime

from wearwise.fleet.outages import Outage, outages
from wearwise.messages.care import Fault
from wearwise.messages.events import Event
from wearwise_reliability.lives.history import REPAIR_WAIT, count_near


class Faults:
    """One machine's outages up to `as_of`. `last_run` is the last day on which it was seen to run.

    An open outage lapses once the machine has run for long enough after its last report.
    """

    def __init__(self, events: Sequence[Event], as_of: datetime, last_run: datetime | None) -> None:
        self._events = events
        self._work_times = sorted(event.time for event in events if event.kind in ("replacement", "repair"))
        self._outages = outages(events, as_of)
        for outage in self._outages:
            outage.lapsed |= outage.is_open and last_run is not None and last_run - outage.last_reported > REPAIR_WAIT

    def open(self, parts: Collection[str], *, has_cause: bool) -> list[Fault]:
        """The open faults that the model's `parts` do not account for. If it `has_cause`, none is of unknown cause."""
        unlisted = [each for each in self._outages if each.is_open and each.first.component not in parts]
        has_cause |= any(each.first.component for each in unlisted)
        return [
            Fault(
                component=outage.first.component or "",
                since=outage.first.time,
                reported_again=outage.last_reported if outage.last_reported > outage.first.time else None,
                note=next((report.note for report in reversed(outage.reports) if report.note), None),
            )
            for outage in unlisted
            if outage.first.component or not has_cause
        ]

    def mended(self, parts: Collection[str]) -> dict[str, datetime]:
        """When each such fault was last put right."""
        return {
            outage.first.component or "": outage.ended_by.time
            for outage in self._outages
            if outage.ended_by and outage.ended_by.kind != "failure" and outage.first.component not in parts
        }

    def failures_outside(self, parts: Collection[str]) -> dict[str, int]:
        """How often each part that the model lacks has failed and been replaced."""
        ended = (each for each in self._outages if each.ended_by and each.ended_by.kind == "replacement")
        names = (each.first.component for each in ended)
        return dict(Counter(name for name in names if name and name not in parts))

    def events_for_lives(self) -> list[Event]:
        """The events that bear on parts' lives.

        A fault that was read from a note, and never followed up, is a call-out: no replacement is assumed for it.
        A fault of unknown cause that one new part put right was a failure of that part.
        """
        dropped = {report for each in self._outages if each.lapsed and each.is_from_text for report in each.reports}
        events = [each for each in self._events if each.kind not in ("note", "care") and each not in dropped]
        for outage in self._outages:
            if outage.first in dropped:
                events.append(outage.first.model_copy(update={"kind": "repair"}))
            elif blamed := self._cause(outage):
                events.append(blamed.model_copy(update={"kind": "failure"}))
        return sorted(events, key=lambda event: (event.time, event.kind))

    def _cause(self, outage: Outage) -> Event | None:
        """The replacement that ended an outage of unknown cause, if it was the only work on that visit."""
        work = outage.ended_by
        if outage.first.component or work is None or work.kind != "replacement":
            return None
        if count_near(self._work_times, work.time) != 1:
            return None
        return work
