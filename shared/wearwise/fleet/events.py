"""Events as people write them, checked against the machine that they name."""

from datetime import UTC, datetime
from typing import Any, get_args

from wearwise.catalog.model import BOARD, MachineModel
from wearwise.errors import quoted, unknown
from wearwise.files.headers import key
from wearwise.files.text import one_line
from wearwise.fleet.checks import RecordChecker, RejectedError, number
from wearwise.fleet.fleet import Fleet
from wearwise.messages.events import Event, EventKind
from wearwise.notes.reading import own_name
from wearwise.schema import MAX_AMOUNT, MAX_NAME_LENGTH

MAX_NOTE_LENGTH = 4000

_MAX_COUNT = 10_000
_EARLIEST = datetime(1980, 1, 1, tzinfo=UTC)
_SYNONYMS: dict[EventKind, tuple[str, ...]] = {
    "failure": ("failed", "fault", "breakdown", "broken"),
    "replacement": ("replaced", "replace", "renewed", "renewal"),
    "repair": ("repaired", "fixed", "cleared"),
    "original": (),
    "inspection": ("inspected", "check"),
    "overhaul": ("overhauled",),
    "retirement": ("retired", "scrapped"),
    "care": (),
    "note": (),
}
_NEED_NO_PART: tuple[EventKind, ...] = ("failure", "repair", "original", "retirement", "care", "note")
_OF_ANY_PART: tuple[EventKind, ...] = ("failure", "replacement", "repair", "note")
"""These may name a part that the model lacks."""
_KINDS = {word: kind for kind, synonyms in _SYNONYMS.items() for word in (kind, *synonyms)}


def event_kind(word: object) -> EventKind | None:
    """Return the kind of event that a word such as "Replaced" stands for, if any."""
    return _KINDS.get(str(word)) or _KINDS.get(key(str(word)))


class EventChecker(RecordChecker):
    """Checks the events of one request or file against the fleet."""

    def __init__(self, fleet: Fleet, received: datetime) -> None:
        super().__init__(fleet, received, _EARLIEST)

    def event(self, record: Any) -> Event:
        """The event with the fleet's own names, timed to the second in UTC, or RejectedError."""
        machine = self.machine(record)
        time = self.time(record.get("time"), machine).astimezone(UTC).replace(microsecond=0)
        machine = self.owner(str(record["machine"]), machine, time)
        kind = event_kind(record.get("kind"))
        if kind is None:
            raise RejectedError("bad_value", unknown("kind", record.get("kind", ""), get_args(EventKind)))
        component = self._component(kind, record, self.fleet.models[machine.model])
        return Event(
            machine=machine.machine,
            time=time,
            kind=kind,
            component=component,
            wear=_wear(kind, component, record.get("wear")),
            count=_count(component, record.get("count")),
            note=_text("note", record.get("note"), MAX_NOTE_LENGTH),
            cost=_cost(record.get("cost")),
            by=_text("by", record.get("by"), MAX_NAME_LENGTH),
            reading=_text("reading", record.get("reading"), MAX_NOTE_LENGTH),
        )

    def _component(self, kind: EventKind, record: dict[str, Any], model: MachineModel) -> str | None:
        """A name that neither the model nor the word lists have is taken for a typo, unless a note or cost backs it."""
        given = record.get("component")
        if not isinstance(given, str) or not key(given) or given.startswith(f"{BOARD}/"):
            return _listed_component(kind, record, model)
        if kind == "care":
            return own_name(given)
        if kind not in _OF_ANY_PART:
            return _listed_component(kind, record, model)
        if record.get("reading"):
            return given if given in _names(kind, model) else own_name(given)
        try:
            return _listed_component(kind, record, model)
        except RejectedError:
            name = own_name(given)
            if known := self.fleet.reader.part_named(name, tuple(_names(kind, model))):
                return known
            if record.get("note") or record.get("cost") is not None:
                return name
            raise


def _listed_component(kind: EventKind, record: dict[str, Any], model: MachineModel) -> str | None:
    """Return the model's own name for the record's part or overhaul, or raise RejectedError."""
    given = record.get("component")
    if given in (None, ""):
        if kind in _NEED_NO_PART or (kind == "inspection" and record.get("wear") is None):
            return None
        raise RejectedError("unknown_part", f"component is missing. Name one of {', '.join(_names(kind, model))}.")
    if kind == "retirement":
        raise RejectedError("bad_value", f"a retirement is of the whole machine. Leave out {quoted(given)}.")
    names = _names(kind, model)
    if given in names:
        return str(given)
    on_board = [f"{BOARD}/{part.name}" for part in model.board.parts if kind == "replacement"]
    if given in on_board:
        return str(given)
    given_key = key(str(given))
    for name in (*names, *on_board):
        if key(name) == given_key:
            return name
    raise RejectedError("unknown_part", f"in a {model.name}, {unknown('component', given, names)}")


def _names(kind: EventKind, model: MachineModel) -> list[str]:
    """Return what an event of this kind may name in the model."""
    if kind == "overhaul":
        return [overhaul.name for overhaul in model.life_cycle.overhauls]
    return [part.name for part in model.parts]


def _cost(given: object) -> float | None:
    if given in (None, ""):
        return None
    return number("cost", given, 0, MAX_AMOUNT) + 0.0  # The sum turns -0.0 into 0.0.


def _wear(kind: EventKind, component: str | None, given: object) -> float | None:
    if kind != "inspection" or component is None:
        return None
    if given is None:
        raise RejectedError("bad_value", "wear is missing. Give it from 0 (new) to 1 (worn out).")
    return number("wear", given, 0, 1) + 0.0


def _text(name: str, given: object, limit: int) -> str | None:
    """On one line, with no control character."""
    if given is None:
        return None
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        raise RejectedError("bad_value", f"{name} {quoted(given)} is not text. Put it in quotation marks.")
    if len(text := str(given)) > limit:
        raise RejectedError("bad_value", f"{name} {quoted(text)} is longer than {limit:,} characters. Shorten it.")
    return one_line(text) or None


def _count(component: str | None, given: object) -> int | None:
    if given is None or not (component or "").startswith(f"{BOARD}/"):
        return None
    return int(number("count", given, 1, _MAX_COUNT))
