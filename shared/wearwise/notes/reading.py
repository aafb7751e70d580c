"""A reading: the events that one row of a log tells of, and how that is written down and put into words."""

from dataclasses import dataclass
from typing import NamedTuple

from wearwise.errors import InputError, quoted
from wearwise.files.headers import key
from wearwise.schema import MAX_NAME_LENGTH
from wearwise.words import spoken

UNCLEAR = "unclear"

_KINDS = ("failure", "replacement", "repair", "care", "note")
_WITH_NO_PART = {"failure": "out of order", "repair": "fixed, no new part", "care": "routine care", "note": "a note"}


class RowEvent(NamedTuple):
    """One event of a row. `price` is what the text gives for this part alone."""

    kind: str
    component: str | None = None
    price: float | None = None


@dataclass(frozen=True)
class RowReading:
    """`cost` is what the text says was spent. An `unclear` reading is for the owner to review."""

    events: tuple[RowEvent, ...]
    cost: float | None = None
    unclear: bool = False

    def __str__(self) -> str:
        """As `parse_reading` takes it: `failure belt, replacement belt`."""
        said = [f"{event.kind} {event.component or ''}".strip() for event in self.events]
        return ", ".join([*said, UNCLEAR] if self.unclear else said)


def parse_reading(text: str) -> RowReading:
    events = []
    for piece in filter(None, map(str.strip, text.split(","))):
        kind, _, component = piece.partition(" ")
        kind = {"replaced": "replacement", "failed": "failure"}.get(kind.casefold(), kind.casefold())
        if kind == UNCLEAR:
            continue
        if kind not in _KINDS or (kind == "replacement" and not key(component)):
            raise InputError(
                f'{quoted(piece)} is no reading. Write it like "replacement belt, care lint", from {", ".join(_KINDS)}.'
            )
        events.append(RowEvent(kind, own_name(component) if key(component) else None))
    return RowReading(tuple(dict.fromkeys(events)) or (RowEvent("note"),))


def own_name(text: str) -> str:
    """`Soap lid` as `soap_lid`."""
    words = "".join(c if c.isalnum() else " " for c in text.casefold()).split()
    return "_".join(words)[:MAX_NAME_LENGTH]


def in_words(reading: str) -> str:
    """`failure belt, replacement belt, care lint` as "belt failed and replaced, care: lint"."""
    pieces = [piece.partition(" ")[::2] for piece in reading.split(", ")]
    said = []
    for kind, part in pieces:
        if not part:
            said.append(_WITH_NO_PART.get(kind, kind))
        elif kind == "replacement":
            said.append(f"{spoken(part)} {'failed and ' if ('failure', part) in pieces else ''}replaced")
        elif kind != "failure":
            said.append(f"{kind}: {spoken(part)}")
        elif ("replacement", part) not in pieces:
            said.append(f"{spoken(part)} failed")
    return ", ".join(said)
