"""One row of a service log, whatever columns it has, as the events that it tells of. Pure."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from wearwise.catalog.model import BOARD
from wearwise.files.headers import key
from wearwise.fleet.events import event_kind
from wearwise.notes.naming import by_key
from wearwise.notes.reader import NoteReader
from wearwise.notes.reading import RowEvent, RowReading, own_name

_NOTHING = frozenset(["", "none", "na", "nil", "no", "0", "nopart", "noparts", "keine", "aucune", "ninguna"])
_YES = frozenset(["yes", "y", "x", "true", "ja", "oui", "si"])
_NEVER_READ = ("original", "overhaul", "retirement")
"""Free text never tells of these, so a row that is one is taken at its word."""


class LogRow(NamedTuple):
    """The cells of a row that hold words.

    `failed` and `replaced` name parts. `pocket` is "top" or "bottom", if it is known.
    """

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
        """Take them from a row's values. `kind` is for a row that gives none, and `names` renames cells by key."""
        cell = values.get
        component = _renamed(cell("component"), names)
        replaced = _renamed(cell("replaced_part"), names)
        if replaced and key(replaced) in _YES:
            replaced = component
        return cls(
            kind=_renamed(cell("kind") or kind, names),
            component=component,
            failed=_renamed(cell("failed_part"), names),
            replaced=replaced,
            problem=cell("problem", ""),
            work=cell("work_done", ""),
            notes=_joined(cell("note", ""), cell("comment", ""), cell("remark", "")),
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
        return _joined(
            self.pocket, self.kind, self.component, self.failed, self.problem, self.work, self.notes, self.replaced
        )

    def as_stated(self, reader: NoteReader, parts: tuple[str, ...]) -> list[RowEvent] | None:
        """Return its events if its columns state them outright, or None if the row has to be read as text."""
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
        if any(event.component and key(event.component) not in by_key(parts) for event in stated):
            return None
        if stated[0] == RowEvent("replacement") or (stated[0].kind == "inspection" and stated[0].component):
            return None
        if self.free_text and _says_more(self._read_text(reader, parts), stated):
            return None
        return stated

    def read(self, reader: NoteReader, parts: tuple[str, ...]) -> RowReading:
        """Return what its free text says, with what its other columns add. `parts` are the model's."""
        if self.is_text_alone:
            return reader.read(self.text, parts, done=bool(self.work))
        kind = event_kind(self.kind)
        told = self._read_text(reader, parts)
        events, unclear = self._with_fitted_parts(told, reader, parts)
        failed = self.failed
        if not failed and kind == "failure":
            failed = self.component
        if failed and (part := reader.part_named(f"{self.pocket} {failed}", parts)):
            events, unclear = _with_failure_of(part, events), False
        if events == [RowEvent("note")] and (kind in ("failure", "repair", "care") or failed):
            events, unclear = [RowEvent(kind or "failure")], bool(failed)
        unclear |= kind == "replacement" and not _replacements(events)
        distinct = {(event.kind, event.component): event for event in reversed(events)}
        return RowReading(tuple(reversed(distinct.values())), told.cost, unclear)

    def _with_fitted_parts(
        self, told: RowReading, reader: NoteReader, parts: tuple[str, ...]
    ) -> tuple[list[RowEvent], bool]:
        """Add the parts that its columns say were fitted to what its text `told`, and say if that is unclear."""
        fitted = self.replaced
        if not fitted and event_kind(self.kind) == "replacement":
            fitted = self.component
            if not fitted and told.unclear:
                fitted = self.free_text
        if fitted:
            named = self._read_fitted(fitted, reader, parts, alone=not _replacements(told.events))
            if named.events:
                kept = [each for each in told.events if each.kind in ("care", "replacement") or each.component]
                if RowEvent("failure") in told.events:
                    kept.insert(0, RowEvent("failure", named.events[0].component))
                return [*kept, *named.events], named.unclear
        return list(told.events), told.unclear

    def _read_text(self, reader: NoteReader, parts: tuple[str, ...]) -> RowReading:
        """Read its cells as one text. The part comes first, so that "replaced" in another column is said of it."""
        kind = event_kind(self.kind)
        verb = ""
        if not kind:
            verb = self.kind
        elif kind == "inspection" and not self.free_text:
            verb = "checked"
        text = _joined(self.pocket, self.failed, f"{self.component} {verb}".strip(), self.free_text)
        return reader.read(text, parts, done=bool(self.work or verb) or kind in ("replacement", "repair"))

    def _read_fitted(self, fitted: str, reader: NoteReader, parts: tuple[str, ...], *, alone: bool) -> RowReading:
        """A cell that lists the parts fitted. Unless the text names parts, one that no list has keeps its own name."""
        as_written = reader.read(f"{self.pocket} {fitted}", parts)
        if as_written.events == (RowEvent("note"),) and not as_written.unclear:
            return RowReading(())  # Such as "pump on order".
        pocket = self.pocket or reader.pocket_in(self.free_text)
        listed = reader.read(f"replaced {pocket} {fitted}", parts)
        if replacements := _replacements(listed.events):
            return RowReading(tuple(replacements), unclear=listed.unclear)
        if alone and fitted != self.free_text:
            return RowReading((RowEvent("replacement", own_name(fitted)),), unclear=True)
        return RowReading((), unclear=True)


def _renamed(cell: str | None, names: Mapping[str, str]) -> str:
    """Return a cell under the name that `names` gives it; or an empty string, for one such as "none"."""
    if not cell or (cell_key := key(cell)) in _NOTHING:
        return ""
    return names.get(cell_key, cell)


def _says_more(reading: RowReading, stated: Sequence[RowEvent]) -> bool:
    """Whether a row's text tells of a repair or a replacement that its columns do not state."""
    if stated[-1].kind == "failure" and RowEvent("repair") in reading.events:
        return True
    named = {key(event.component or "") for event in _replacements(stated)}
    return any(key(event.component or "") not in named for event in _replacements(reading.events))


def _with_failure_of(part: str, events: Sequence[RowEvent]) -> list[RowEvent]:
    """Make `part` the one that failed, unless the machine was mended with no new part."""
    others = [each for each in events if each.kind not in ("failure", "note")]
    if RowEvent("repair") in events:
        return others
    return [RowEvent("failure", part), *others]


def _replacements(events: Sequence[RowEvent]) -> list[RowEvent]:
    return [event for event in events if event.kind == "replacement"]


def _joined(*cells: str) -> str:
    return " | ".join(filter(None, cells))
