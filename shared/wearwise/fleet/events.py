"""Events as people write them, checked against the machine that they name."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any, get_args

from wearwise.catalog.model import BOARD, MachineModel
from wearwise.errors import quoted, unknown
from wearwise.files.headers import key
from wearwise.fleet.checks import Checker, RejectedError, number
from wearwise.fleet.fleet import Fleet
from wearwise.messages.events import Event, EventKind

_EARLIEST = datetime(1980, 1, 1, tzinfo=UTC)
_SYNONYMS: dict[EventKind, tuple[str, ...]] = {
    "failure": ("failed", "fault", "breakdown", "broken"),
    "replacement": ("replaced", "replace", "renewed", "renewal"),
    "repair": ("repaired", "fixed", "cleared"),
    "original": (),
    "inspection": ("inspected", "check"),
    "overhaul": ("overhauled",),
    "retirement": ("retired", "scrapped"),
}
_NEED_NO_PART: tuple[EventKind, ...] = ("repair", "original", "retirement")
_KINDS = {word: kind for kind, synonyms in _SYNONYMS.items() for word in (kind, *synonyms)}


class EventChecker(Checker):
    def __init__(self, fleet: Fleet, received: datetime) -> None:
        super().__init__(fleet, received, _EARLIEST)

    def event(self, record: Any) -> Event:
        """The event with the fleet's own names, timed to the second in UTC, or RejectedError."""
        machine = self.machine(record)
        time = self.time(record.get("time"), machine).astimezone(UTC).replace(microsecond=0)
        machine = self.owner(str(record["machine"]), machine, time)
        kind = _KINDS.get(key(str(record.get("kind"))))
        if kind is None:
            raise RejectedError("bad_value", unknown("kind", record.get("kind", ""), get_args(EventKind)))
        component = _component(kind, record, self.fleet.models[machine.model])
        return Event(
            machine=machine.machine,
            time=time,
            kind=kind,
            component=component,
            wear=_wear(kind, component, record.get("wear")),
            count=_count(component, record.get("count")),
        )


def _component(kind: EventKind, record: dict[str, Any], model: MachineModel) -> str | None:
    given = record.get("component")
    if given in (None, ""):
        if kind in _NEED_NO_PART or (kind == "inspection" and record.get("wear") is None):
            return None
        raise RejectedError("unknown_part", f"component is missing. Name one of {', '.join(_names(kind, model))}.")
    if kind == "retirement":
        raise RejectedError("bad_value", f"a retirement is of the whole machine. Leave out {quoted(given)}.")
    names = list(_names(kind, model))
    on_board = [f"{BOARD}/{part.name}" for part in model.board.parts] if kind == "replacement" else []
    for name in (*names, *on_board):
        if name == given:
            return name
    for name in (*names, *on_board):
        if key(name) == key(str(given)):
            return name
    raise RejectedError("unknown_part", f"in a {model.name}, {unknown('component', given, names)}")


def _names(kind: EventKind, model: MachineModel) -> Iterable[str]:
    return (each.name for each in (model.life_cycle.overhauls if kind == "overhaul" else model.parts))


def _wear(kind: EventKind, component: str | None, given: object) -> float | None:
    if kind != "inspection" or component is None:
        return None
    if given is None:
        raise RejectedError("bad_value", "wear is missing. Give it from 0 (new) to 1 (worn out).")
    return number("wear", given, 0, 1) + 0.0


def _count(component: str | None, given: object) -> int | None:
    if given is None or not (component or "").startswith(f"{BOARD}/"):
        return None
    return int(number("count", given, 1, 10_000))
