"""What happened to a machine."""

import hashlib
from typing import Literal

from pydantic import AwareDatetime

from wearwise.messages.base import Message, Record

EventKind = Literal["failure", "replacement", "repair", "original", "inspection", "overhaul", "retirement"]
"""A `repair` puts a machine back in service with no part renewed. `original` says that a part came with it."""


class Event(Record):
    """`component` is a part, or `control_board/NAME` for a part on the board; for an overhaul, it is its name."""

    machine: str
    time: AwareDatetime
    kind: EventKind
    component: str | None = None
    wear: float | None = None
    """What an inspection found, from 0 (new) to 1 (worn out)."""
    count: int | None = None
    """How many of a board's like parts were replaced, oldest first; all of them if absent."""

    @property
    def id(self) -> str:
        """The same for the same event, however often it is sent."""
        identity = (self.machine, round(self.time.timestamp()), self.kind, self.component, self.wear, self.count)
        return hashlib.sha256(repr(identity).encode()).hexdigest()[:16]


class EventsRecorded(Message):
    """Events that ingestion accepted, or that a work order produced."""

    events: list[Event]
    withdrawn: bool | None = None
    """True takes the events back and False restores them; of such messages, the latest `sent` wins."""
    sent: AwareDatetime
    imported: str | None = None
    """The id of the import that brought them, if it can be undone."""
