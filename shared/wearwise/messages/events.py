"""What happened to a machine."""

import hashlib
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from wearwise.messages.base import Message, Record

EventKind = Literal[
    "failure", "replacement", "repair", "original", "inspection", "overhaul", "retirement", "care", "note"
]
"""A `repair` puts a machine back in service with no part renewed. `original` says that a part came with it."""

_IF_GIVEN = Field(exclude_if=lambda value: value is None)
"""Leaves an absent detail out of the JSON, so that a plain event reads the same from release to release."""


class Event(Record):
    """`component` is a part, or `control_board/NAME` for a part on the board; or an overhaul, or a task of care.

    A failure with no `component` is a machine out of order, for a cause that is not known.
    """

    machine: str
    time: AwareDatetime
    kind: EventKind
    component: str | None = None
    wear: float | None = None
    """What an inspection found, from 0 (new) to 1 (worn out)."""
    count: int | None = None
    """How many of a board's like parts were replaced, oldest first; all of them if absent."""
    note: Annotated[str | None, _IF_GIVEN] = None
    cost: Annotated[float | None, _IF_GIVEN] = None
    by: Annotated[str | None, _IF_GIVEN] = None
    reading: Annotated[str | None, _IF_GIVEN] = None
    """If it was read from the free text in `note`: all that was read there, as `failure belt, replacement belt`."""

    @property
    def has_details(self) -> bool:
        """Whether it has any of the fields that it may gain or change when it is sent again."""
        return bool(self.note or self.by or self.reading) or self.cost is not None

    @property
    def id(self) -> str:
        """The same for the same event, however often it is sent."""
        identity = (self.machine, round(self.time.timestamp()), self.kind, self.component, self.wear, self.count)
        # Two notes or repairs on one day are told apart by their words. A part fails, or is replaced, only once.
        worded = self.kind in ("repair", "care", "note") or (self.kind == "failure" and self.component is None)
        words = (self.note,) if worded and self.note else ()
        return hashlib.sha256(repr(identity + words).encode()).hexdigest()[:16]


class EventsRecorded(Message):
    """Events that ingestion accepted, or that a work order produced."""

    events: list[Event]
    withdrawn: bool | None = None
    """True takes the events back and False restores them; of such messages, the latest `sent` wins."""
    sent: AwareDatetime
    imported: str | None = None
    """The id of the import that brought them, if it can be undone."""
