"""The list of imports and of corrections to the fleet, with what it takes to undo each."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, get_args

from pydantic import AwareDatetime

from wearwise.bus.bus import Bus
from wearwise.bus.spans import STREAMED, ReadingSpans, Span, from_milliseconds
from wearwise.errors import NotFoundError, quoted
from wearwise.fleet.fleet import Fleet
from wearwise.messages.base import Record
from wearwise.messages.fleet import FleetChanged
from wearwise.messages.use import RecordKind

MAX_IMPORTS = 1000
"""Older ones leave the list, and what they brought stays."""
_NAMES_SHOWN = 5

ImportKind = Literal["fleet", "events", "readings", RecordKind]
TELEMETRY = ("readings", *get_args(RecordKind))
"""The kinds that are withdrawn by their span of time."""


class Import(Record):
    """`name` is the file's, or says what was done. `digest` is of a file's content."""

    id: str
    kind: ImportKind
    name: str
    time: AwareDatetime
    summary: str = "It did not finish."
    digest: str | None = None
    by: str | None = None
    """Who changed the fleet, where tokens are set."""


class ListedImport(Import):
    """Readings have their `first` and `last` time, and the machines whose span `overlaps` other telemetry."""

    undone: bool
    machines: list[str] = []
    machine_ids: list[str] = []
    first: AwareDatetime | None = None
    last: AwareDatetime | None = None
    overlaps: list[str] = []

    @property
    def caution(self) -> str:
        """What its owner should know before undoing it, if anything."""
        if not self.overlaps:
            return ""
        machines = ", ".join(self.overlaps[:_NAMES_SHOWN])
        if len(self.overlaps) > _NAMES_SHOWN:
            machines += f" and {len(self.overlaps) - _NAMES_SHOWN:,} more"
        return f"It overlaps other telemetry of {machines}. If it is undone, the whole span will go, whatever sent it."


class FleetEdit(Record):
    """A change to the fleet, and what it overwrote."""

    change: FleetChanged
    before: FleetChanged


class Imports:
    """The stored list of imports. `spans` are those of the readings that each brought."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._entries, self._edits = bus.key("store", "imports"), bus.key("store", "import-edits")
        self.spans = ReadingSpans(bus)

    async def put(self, entry: Import, edit: FleetEdit | None = None) -> None:
        """Add an import or update it, with the `edit` that it made to the fleet, if any. The oldest may be dropped."""
        if edit:
            await self._bus.redis.hset(self._edits, entry.id, zlib.compress(edit.model_dump_json().encode()))
        await self._bus.redis.hset(self._entries, entry.id, entry.model_dump_json())
        if await self._bus.redis.hlen(self._entries) > MAX_IMPORTS:
            for old in (await self._newest_first())[MAX_IMPORTS:]:
                await self.forget(old.id)

    async def forget(self, id_: str) -> None:
        """Take it off the list. Its readings count as streamed from then on."""
        await self.spans.widen(STREAMED, (await self.spans.of([id_]))[id_])
        await self._bus.run([self.spans.forget_command(id_), ("HDEL", self._edits, id_), ("HDEL", self._entries, id_)])

    async def get(self, id_: str) -> Import:
        """Return an import, or raise NotFoundError."""
        stored = await self._bus.redis.hget(self._entries, id_)
        if stored is None:
            raise NotFoundError(f"import {quoted(id_)} is unknown. The Import page and /v1/imports list them.")
        return Import.model_validate_json(stored)

    async def edit_of(self, id_: str) -> FleetEdit:
        return FleetEdit.model_validate_json(zlib.decompress(await self._bus.redis.hget(self._edits, id_)))

    async def listed(self, fleet: Fleet) -> list[ListedImport]:
        """Return every import, the newest first, with what undoing it would take away."""
        entries = await self._newest_first()
        standing = [each.id for each in entries if each.kind in TELEMETRY and each.id not in fleet.undone]
        spans = await self.spans.of([STREAMED, *standing])
        overlapping = _overlapping(spans)
        return [_listed(each, fleet, spans.get(each.id, {}), overlapping[each.id]) for each in entries]

    async def _newest_first(self) -> list[Import]:
        entries = map(Import.model_validate_json, await self._bus.redis.hvals(self._entries))
        return sorted(entries, key=lambda entry: entry.time, reverse=True)


def _listed(entry: Import, fleet: Fleet, spans: Mapping[str, Span], overlapping: Iterable[str]) -> ListedImport:
    def names(ids: Iterable[str]) -> list[str]:
        return sorted(fleet.newest(id_).name for id_ in ids)

    times = [from_milliseconds(end) for span in spans.values() for end in span]
    return ListedImport(
        **dict(entry),
        undone=entry.id in fleet.undone,
        machines=names(spans),
        machine_ids=sorted(spans),
        first=min(times, default=None),
        last=max(times, default=None),
        overlaps=names(overlapping),
    )


def _overlapping(spans: Mapping[str, Mapping[str, Span]]) -> dict[str, set[str]]:
    """For each source, the machines on which its span meets another source's."""
    by_machine = defaultdict(list)
    for source, machines in spans.items():
        for machine, span in machines.items():
            by_machine[machine].append((span, source))
    found = defaultdict(set)
    for machine, sourced in by_machine.items():
        for source in _overlapping_sources(sorted(sourced)):
            found[source].add(machine)
    return found


def _overlapping_sources(in_order: Sequence[tuple[Span, str]]) -> set[str]:
    """Sweep one machine's spans in order of their starts, and return the sources of those that overlap."""
    overlapping, reach, furthest = set(), -1, ""
    for (first, last), source in in_order:
        if first <= reach:
            overlapping |= {source, furthest}
        if last > reach:
            reach, furthest = last, source
    return overlapping
