"""An owner's corrections to how rows were read. One holds for every row with the same words, or for one row."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, tzinfo

from wearwise.catalog.model import without_pocket
from wearwise.messages.events import Event
from wearwise.notes.costs import shared_cost
from wearwise.notes.reader import NoteReader
from wearwise.notes.reading import RowReading


def one_row(machine: str, day: date, text: str) -> str:
    """Return the text under which a correction is kept, if it is for one row alone."""
    return f"{machine} {day.isoformat()}: {text}"


def is_for_one_row(reading: RowReading) -> bool:
    """Whether a correction names a pocket, which says nothing of the next row with the same words."""
    return any(event.component and without_pocket(event.component) != event.component for event in reading.events)


def correction(reader: NoteReader, machine: str, day: date, text: str) -> RowReading | None:
    """Return the owner's reading of this very row, or else of every row with its words, if there is one."""
    return reader.correction(one_row(machine, day, text)) or reader.correction(text)


def corrected(events: Iterable[Event], reader: NoteReader, zone: tzinfo) -> list[Event]:
    """One machine's events, with each row that has a correction read as that says."""
    found = []
    rows: dict[tuple[datetime, str], list[Event]] = defaultdict(list)
    for event in events:
        if event.reading:
            rows[event.time, event.note or ""].append(event)
        else:
            found.append(event)
    for (time, text), row in rows.items():
        reading = correction(reader, row[0].machine, time.astimezone(zone).date(), text)
        if reading and str(reading) != row[0].reading:
            found += _read_as(row, reading)
        else:
            found += row
    return found


def _read_as(row: list[Event], reading: RowReading) -> list[Event]:
    """Replace the events of one row by those of `reading`, which share the row's cost."""
    costs = [event.cost for event in row if event.cost is not None]
    shares = shared_cost(reading.events, sum(costs) if costs else None, {})
    return [
        row[0].model_copy(
            update={"kind": each.kind, "component": each.component, "cost": cost, "reading": str(reading)}
        )
        for each, cost in zip(reading.events, shares, strict=True)
    ]
