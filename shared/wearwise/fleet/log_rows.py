"""One row of a service log, whatever columns it has, as the events that it tells of. Pure."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from wearwise.catalog.model import BOARD
from wearwise.files.headers import key
from wearwise.fleet.events import event_kind
from wearwise.notes.reader import NoteReader
from wearwise.notes.reading import RowEvent, RowReading, own_name

_NOTHING = frozenset(["", "none", "na", "nil", "no", "0", "nopart", "noparts", "keine", "aucune", "ninguna"])
_YES = frozenset(["yes", "y", "x", "true", "ja", "oui", "si"])
_NEVER_READ = ("original", "overhaul", "retirement")
"""Free text never tells of these, so a row that is one is taken at its word."""


class LogRow(NamedTuple):
    """The cells that hold words. `failed` and `replaced` name parts. `pocket` is "top" or "bottom", if it is known."""

    kind: str = ""
    component: str = ""
    failed: str = ""
    replaced: str = ""
    problem: str = ""
    work: str = ""
    notes: str = ""
    pocket: str = ""
    has_wear: bool = False

    @classmethod
    def of(cls, values: Mapping[str, Any], kind: str | None, names: Mapping[str, str]) -> "LogRow":
        """`kind` is for a row that gives none. `names` maps the keys of whole cells to other words."""

        def cell(column: str, default: str | None = None) -> str:
            text = values.get(column) or default
            return "" if not text or key(text) in _NOTHING else names.get(key(text), text)

        replaced = cell("replaced_part")
        return cls(
            kind=cell("kind", kind),
            component=cell("component"),
            failed=cell("failed_part"),
            replaced=cell("component") if key(replaced) in _YES else replaced,
            problem=values.get("problem", ""),
            work=values.get("work_done", ""),
            notes=_joined(values.get("note", ""), values.get("comment", ""), values.get("remark", "")),
            has_wear="wear" in values,
        )

    @property
    def free_text(self) -> str:
        return _joined(self.problem, self.work, self.notes)

    @property
    def is_text_alone(self) -> bool:
        return not (self.kind or self.component or self.failed or self.replaced or self.has_wear)

    @property
    def text(self) -> str:
        """All its words, as they are kept."""
        return _joined(self.pocket, self.kind, self.component, self.failed, self.free_text, self.replaced)

    def as_stated(self, reader: NoteReader, parts: tuple[str, ...]) -> list[RowEvent] | None:
        """Its events, if its columns state them in a way that needs no reading."""
        if self.is_text_alone:
            return None
        kind = event_kind(self.kind)
        if kind in _NEVER_READ or self.has_wear or self.component.startswith(f"{BOARD}/"):
            return [RowEvent(self.kind, self.component or None)]
        stated = [RowEvent(*each) for each in (("failure", self.failed), ("replacement", self.replaced)) if each[1]]
        if kind and (self.component or not stated):
            stated = [RowEvent(kind, self.component or None)]
        if not stated or self.pocket or (self.kind and not kind):
            return None
        if kind == "care" and self.component:
            return stated
        listed = {key(part) for part in parts}
        if any(event.component and key(event.component) not in listed for event in stated):
            return None
        if stated[0] == RowEvent("replacement") or (stated[0].kind == "inspection" and stated[0].component):
            return None
        if not self.free_text:
            return stated
        reading = self._read_text(reader, parts)
        if stated[-1].kind == "failure" and RowEvent("repair") in reading.events:
            return None
        named = {key(event.component or "") for event in stated if event.kind == "replacement"}
        return stated if all(key(event.component or "") in named for event in _replacements(reading)) else None

    def read(self, reader: NoteReader, parts: tuple[str, ...]) -> RowReading:
        """What its free text says, with what its other columns add."""
        told = self._read_text(reader, parts)
        if self.is_text_alone:
            return told
        kind = event_kind(self.kind)
        failed = self.failed or (self.component if kind == "failure" else "")
        fitted = self.replaced or (self.component if kind == "replacement" else "")
        if kind == "replacement" and not fitted and told.unclear:
            fitted = self.free_text
        events, unclear = list(told.events), told.unclear
        if fitted:
            named = self._read_fitted(fitted, reader, parts, alone=not _replacements(told))
            if named.events:
                kept = [each for each in events if each.kind in ("care", "replacement") or each.component]
                blamed = [RowEvent("failure", named.events[0].component)] if RowEvent("failure") in events else []
                events, unclear = [*blamed, *kept, *named.events], named.unclear
        if failed and (part := reader.part_named(f"{self.pocket} {failed}", parts)):
            mended = RowEvent("repair") in events
            events = [each for each in events if each.kind not in ("failure", "note")]
            events, unclear = events if mended else [RowEvent("failure", part), *events], False
        if events == [RowEvent("note")] and (kind in ("failure", "repair", "care") or failed):
            events, unclear = [RowEvent(kind or "failure")], bool(failed)
        unclear |= kind == "replacement" and not any(event.kind == "replacement" for event in events)
        distinct = {event[:2]: event for event in reversed(events)}
        return RowReading(tuple(reversed(distinct.values())), told.cost, unclear)

    def _read_text(self, reader: NoteReader, parts: tuple[str, ...]) -> RowReading:
        """The part comes first, so that "replaced" or "cleaned" in another column is said of it."""
        if self.is_text_alone:
            return reader.read(self.text, parts, done=bool(self.work))
        kind = event_kind(self.kind)
        verb = "checked" if kind == "inspection" and not self.free_text else "" if kind else self.kind
        text = _joined(self.pocket, self.failed, f"{self.component} {verb}".strip(), self.free_text)
        return reader.read(text, parts, done=bool(self.work or verb) or kind in ("replacement", "repair"))

    def _read_fitted(self, fitted: str, reader: NoteReader, parts: tuple[str, ...], *, alone: bool) -> RowReading:
        """A cell that lists the parts fitted. Unless the text names parts, one that no list has keeps its own name."""
        as_written = reader.read(f"{self.pocket} {fitted}", parts)
        if as_written.events == (RowEvent("note"),) and not as_written.unclear:
            return RowReading(())  # Such as "pump on order".
        pocket = self.pocket or reader.pocket_in(self.free_text)
        listed = reader.read(f"replaced {pocket} {fitted}", parts)
        if replacements := _replacements(listed):
            return RowReading(tuple(replacements), unclear=listed.unclear)
        named = alone and fitted != self.free_text
        return RowReading((RowEvent("replacement", own_name(fitted)),) if named else (), unclear=True)


def _replacements(reading: RowReading) -> list[RowEvent]:
    return [event for event in reading.events if event.kind == "replacement"]


def _joined(*cells: str) -> str:
    return " | ".join(filter(None, cells))
