"""A machine's events as the fields of a hash, which ends the same in whatever order they arrive. Pure.

| Field | Value |
|---|---|
| `ID` | An event that was sent by itself, as JSON |
| `ID@DIGEST` | An event as imports gave it |
| `imports:ID@DIGEST` | The ids of those imports |
| `withdrawn:ID` | When the last word on it was sent, and then 1 if that withdrew it |
| `sent`, `sent:IMPORT` | When the newest message was sent |
"""

import hashlib
from collections.abc import Iterator, Mapping, Set
from datetime import UTC, datetime

from wearwise.messages.events import Event, EventsRecorded

IMPORTS = "imports:"
"""How the fields start that gather their values. Every other keeps its greatest."""

_SENT, _WITHDRAWN = "sent", "withdrawn:"
_DIGEST_CHARACTERS = 8


def fields(message: EventsRecorded) -> Iterator[tuple[str, str, str]]:
    """The machine, the field and the value of each write."""
    stamp = f"{round(message.sent.timestamp() * 1e6):017d}"
    for event in message.events:
        yield event.machine, f"{_SENT}:{message.imported}" if message.imported else _SENT, stamp
        if message.withdrawn is not None:
            yield event.machine, _WITHDRAWN + event.id, f"{stamp}{message.withdrawn:d}"
        if not message.withdrawn:
            field, value = event.id, event.model_dump_json(exclude_none=True)
            if message.imported:
                field += "@" + hashlib.sha256(value.encode()).hexdigest()[:_DIGEST_CHARACTERS]
                yield event.machine, IMPORTS + field, f"{message.imported} "
            yield event.machine, field, value


def standing(stored: Mapping[bytes, bytes], undone: Set[str]) -> tuple[list[Event], datetime | None]:
    """The events that are neither withdrawn nor of `undone` imports alone, and when the last word on any was sent."""
    held = {field.decode(): value.decode() for field, value in stored.items()}
    events: dict[str, str] = {}
    stamps = []
    for field, value in held.items():
        if field.startswith(_SENT) and field.partition(":")[2] not in undone:
            stamps.append(int(value))
        elif value.startswith("{"):
            id_, imported, _ = field.partition("@")
            is_undone = imported and undone >= set(held[IMPORTS + field].split())
            if not is_undone and not held.get(_WITHDRAWN + id_, "").endswith("1"):
                events[id_] = max(value, events.get(id_, ""))
    sent = datetime.fromtimestamp(max(stamps) / 1e6, UTC) if stamps else None
    return [Event.model_validate_json(value) for value in events.values()], sent
