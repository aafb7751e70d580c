"""A machine's events as the fields of a hash, which ends the same in whatever order they arrive (a CRDT). Pure.

| Field | Value |
|---|---|
| `ID` | An event that was sent by itself, as JSON |
| `ID#DIGEST` | The same, with a note, a cost or other details |
| `at:ID#DIGEST` | When that was last sent |
| `ID@DIGEST` | An event as imports gave it |
| `imports:ID@DIGEST` | The ids of those imports |
| `withdrawn:ID` | When the last word on it was sent, and then 1 if that withdrew it |
| `sent`, `sent:IMPORT` | When the newest message was sent |
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from datetime import UTC, datetime

from wearwise.messages.events import Event, EventsRecorded

IMPORTS = "imports:"
"""How the fields start that gather their values. Every other keeps its greatest."""

_SENT, _WITHDRAWN, _AT = "sent", "withdrawn:", "at:"
_DIGEST_CHARACTERS = 8


def fields(message: EventsRecorded) -> Iterator[tuple[str, str, str]]:
    """The machine, the field and the value of each write."""
    stamp = f"{round(message.sent.timestamp() * 1e6):017d}"
    sent_field = _SENT
    if message.imported:
        sent_field += f":{message.imported}"
    for event in message.events:
        yield event.machine, sent_field, stamp
        if message.withdrawn is not None:
            yield event.machine, _WITHDRAWN + event.id, f"{stamp}{message.withdrawn:d}"
        if not message.withdrawn:
            field, value = event.id, event.model_dump_json(exclude_none=True)
            digest = hashlib.sha256(value.encode()).hexdigest()[:_DIGEST_CHARACTERS]
            if message.imported:
                field += f"@{digest}"
                yield event.machine, IMPORTS + field, f"{message.imported} "
            elif event.has_details:
                field += f"#{digest}"
                yield event.machine, _AT + field, stamp
            yield event.machine, field, value


def current_events(
    stored: Mapping[bytes, bytes], undone: Set[str], correct: Callable[[list[Event]], list[Event]] = list
) -> tuple[list[Event], datetime | None]:
    """The events that are neither withdrawn nor of `undone` imports alone, and when the last word on any was sent.

    `correct` applies the owner's corrections, whose events can be withdrawn like any other.
    """
    held = {field.decode(): value.decode() for field, value in stored.items()}
    stamps = [
        int(stamp) for field, stamp in held.items() if field.startswith(_SENT) and _import_of(field) not in undone
    ]
    versions = sorted(_versions(held, undone))
    events = correct(_latest([Event.model_validate_json(value) for _, value in versions]))
    kept = {event.id: event for event in events}
    sent = datetime.fromtimestamp(max(stamps) / 1e6, UTC) if stamps else None
    return [event for id_, event in kept.items() if not held.get(_WITHDRAWN + id_, "").endswith("1")], sent


def withdrawn(stored: Mapping[bytes, bytes]) -> frozenset[str]:
    """The ids of the events that stand withdrawn, whether or not they were ever sent."""
    prefix = _WITHDRAWN.encode()
    marks = ((field, value) for field, value in stored.items() if field.startswith(prefix))
    return frozenset(field.removeprefix(prefix).decode() for field, value in marks if value.endswith(b"1"))


def _import_of(sent_field: str) -> str:
    return sent_field.partition(":")[2]


def _versions(held: Mapping[str, str], undone: Set[str]) -> Iterator[tuple[str, str]]:
    """When each version of each event was last sent, and its JSON."""
    for field, value in held.items():
        if not value.startswith("{"):
            continue
        if "@" not in field:
            yield held.get(_AT + field, ""), value
        elif imports := set(held[IMPORTS + field].split()) - undone:
            yield max(held[f"{_SENT}:{each}"] for each in imports), value


def _latest(oldest_first: Sequence[Event]) -> list[Event]:
    """A log's row has the reading that was sent last, and an event the details that were."""
    readings = {(event.time, event.note): event.reading for event in oldest_first if event.reading}
    current = [each for each in oldest_first if not each.reading or readings[each.time, each.note] == each.reading]
    return list({event.id: event for event in sorted(current, key=lambda event: event.has_details)}.values())
