"""A reading: the events that one row of a log tells of, and how that is written down and put into words."""

import re
from typing import NamedTuple

from wearwise.errors import InputError, quoted
from wearwise.files.headers import key
from wearwise.schema import MAX_NAME_LENGTH
from wearwise.words import spoken

UNCLEAR = "unclear"

_KINDS = ("failure", "replacement", "repair", "care", "note")
_KIND_SYNONYMS = {"replaced": "replacement", "failed": "failure"}
_WORD = re.compile(r"[^\W_]+")
_WITH_NO_PART = {"failure": "out of order", "repair": "fixed, no new part", "care": "routine care", "note": "a note"}


class RowEvent(NamedTuple):
    """One event of a row. `price` is what the text gives for this part alone."""

    kind: str
    component: str | None = None
    price: float | None = None


class RowReading(NamedTuple):
    """What one row tells of. `cost` is what its text says was spent. An `unclear` one is for the owner to review."""

    events: tuple[RowEvent, ...]
    cost: float | None = None
    unclear: bool = False

    def __str__(self) -> str:
        """Write it as `parse_reading` takes it: `failure belt, replacement belt`."""
        said = [f"{kind} {component or ''}".strip() for kind, component, _ in self.events]
        if self.unclear:
            said.append(UNCLEAR)
        return ", ".join(said)


def parse_reading(text: str) -> RowReading:
    """Parse a reading as a user writes it, such as `replacement belt, care lint`. Raises InputError."""
    events = []
    for piece in filter(None, map(str.strip, text.split(","))):
        kind, _, component = piece.partition(" ")
        kind = _KIND_SYNONYMS.get(kind.casefold(), kind.casefold())
        if kind == UNCLEAR:
            continue
        if kind not in _KINDS or (kind == "replacement" and not key(component)):
            raise InputError(
                f'{quoted(piece)} is no reading. Write it like "replacement belt, care lint", from {", ".join(_KINDS)}.'
            )
        events.append(RowEvent(kind, own_name(component) if key(component) else None))
    return RowReading(tuple(dict.fromkeys(events)) or (RowEvent("note"),))


def own_name(text: str) -> str:
    """Make the name of a part or a task from a user's words: `Soap lid` gives `soap_lid`."""
    return "_".join(_WORD.findall(text.casefold()))[:MAX_NAME_LENGTH]


def in_words(reading: str) -> str:
    """Put a reading into words: `failure belt, replacement belt` gives "belt failed and replaced"."""
    pieces = [piece.partition(" ")[::2] for piece in reading.split(", ")]
    said = []
    for kind, part in pieces:
        if not part:
            said.append(_WITH_NO_PART.get(kind, kind))
        elif kind == "replacement" and ("failure", part) in pieces:
            said.append(f"{spoken(part)} failed and replaced")
        elif kind == "replacement":
            said.append(f"{spoken(part)} replaced")
        elif kind != "failure":
            said.append(f"{kind}: {spoken(part)}")
        elif ("replacement", part) not in pieces:
            said.append(f"{spoken(part)} failed")
    return ", ".join(said)
