"""Faults that are put right with no part renewed, such as a jam. They end no life, but they bring the technician."""

from collections.abc import Callable, Sequence
from datetime import datetime

from wearwise.messages.base import Record
from wearwise.messages.events import Event
from wearwise_reliability.lives.history import lone_repairs

ASSUMED_CALL_OUTS = 0.5
ASSUMED_HOURS = 20_000.0
"""The prior on the rate counts as so many call-outs in so many running hours: few, and soon overruled."""


class CallOuts(Record):
    """How many there were in the running hours that were watched."""

    count: int = 0
    hours: float = 0

    @property
    def rate(self) -> float:
        """Per million running hours, to three digits: the mean of a gamma posterior on a Poisson rate."""
        return float(f"{1e6 * (self.count + ASSUMED_CALL_OUTS) / (self.hours + ASSUMED_HOURS):.3g}")


def call_outs(
    events: Sequence[Event], hours_at: Callable[[datetime], float], watched_from: datetime | None, as_of: datetime
) -> CallOuts:
    """Of one machine. Several repairs on one day are one call-out."""
    if watched_from is None:
        return CallOuts()
    days = {event.time.date() for event in lone_repairs(events) if watched_from <= event.time <= as_of}
    return CallOuts(count=len(days), hours=max(hours_at(as_of) - hours_at(watched_from), 0))
