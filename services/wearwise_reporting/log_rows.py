"""The rows of service logs that were read from free text, put together again from their events. Pure."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from pydantic import AwareDatetime, BaseModel

from wearwise.messages.events import Event
from wearwise.notes.reading import UNCLEAR


class LoggedRow(BaseModel):
    machine: str
    time: AwareDatetime
    text: str
    reading: str
    unclear: bool
    cost: float | None
    replaced: list[str]


def logged_rows(events: Iterable[Event]) -> list[LoggedRow]:
    """Group the events that were read from free text into the rows that they came from, the latest first."""
    rows: dict[tuple[datetime, str, str], list[Event]] = defaultdict(list)
    for event in events:
        if event.reading:
            rows[event.time, event.machine, event.note or ""].append(event)
    return [_row(rows[place]) for place in sorted(rows, reverse=True)]


def _row(events: list[Event]) -> LoggedRow:
    first = events[0]
    reading = first.reading or ""
    costs = [event.cost for event in events if event.cost is not None]
    return LoggedRow(
        machine=first.machine,
        time=first.time,
        text=first.note or "",
        reading=reading.removesuffix(f", {UNCLEAR}"),
        unclear=reading.endswith(f", {UNCLEAR}"),
        cost=round(sum(costs), 2) if costs else None,
        replaced=[event.component for event in events if event.kind == "replacement" and event.component],
    )
