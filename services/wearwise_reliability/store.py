"""The reliability service's keys. docs/integrator/storage-and-backups.md describes them."""

import zlib
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from wearwise.bus.bus import Bus, Command, script
from wearwise.bus.latest import Latest
from wearwise.bus.topics import partition_of
from wearwise.messages.events import EventsRecorded
from wearwise_reliability import event_log
from wearwise_reliability.inbox import frame
from wearwise_reliability.knowledge import Evidence, Knowledge
from wearwise_reliability.power_history import PowerChanges, PowerIndex
from wearwise_reliability.use_history import StoredUse, UseChanges, UseIndex

_APPEND = "for i, key in ipairs(KEYS) do redis.call('APPEND', key, ARGV[i]) end"

_RECORD = f"""
for i = 1, #ARGV, 2 do
  local field, value = ARGV[i], ARGV[i + 1]
  local held = redis.call('HGET', KEYS[1], field) or ''
  if field:find('{event_log.IMPORTS}', 1, true) == 1 then
    if not held:find(value, 1, true) then redis.call('HSET', KEYS[1], field, held .. value) end
  elseif held < value then redis.call('HSET', KEYS[1], field, value) end
end
"""

_POWER_KEYS = ("inbox", "index", "cells", "days", "cycles")
_USE_KEYS = ("use-inbox", "use-index", "use")
_CELLS, _PAGES, _CYCLES = 3, 4, 5
_USE_PAGES = 3
"""Places among those keys, from 1."""

# KEYS are _POWER_KEYS and then _USE_KEYS.
_LOAD = """
local function text(place) return redis.call('GET', KEYS[place]) or '' end
local function values(place) return redis.call('HVALS', KEYS[place]) end
return {text(1), text(2), values(4), values(5), text(6), text(7), redis.call('HGETALL', KEYS[8])}
"""
# Compare-and-set on the index's version. KEYS are either _POWER_KEYS or _USE_KEYS. ARGV are the version that was read,
# the new index, the bytes of the inbox that were used, and then a key's place, a field and a value for each write.
_COMMIT = """
local held = redis.call('GET', KEYS[2])
if (held and cjson.decode(held).version or 0) ~= tonumber(ARGV[1]) then return 0 end
redis.call('SET', KEYS[2], ARGV[2])
for i = 4, #ARGV, 3 do
  local key = KEYS[tonumber(ARGV[i])]
  local field, value = ARGV[i + 1], ARGV[i + 2]
  if value == '' then redis.call('HDEL', key, field) else redis.call('HSET', key, field, value) end
end
local rest = redis.call('GETRANGE', KEYS[1], ARGV[3], -1)
if rest == '' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], rest) end
return 1
"""


@dataclass(frozen=True)
class StoredMachine:
    """The contents of one machine's keys. The module `inbox` decodes its `inbox`, and `event_log` its `events`."""

    inbox: bytes
    index: PowerIndex
    pages: list[bytes]
    cycle_pages: list[bytes]
    use: StoredUse
    events: dict[bytes, bytes]

    @classmethod
    def of(cls, histories: Sequence[Any], events: dict[bytes, bytes]) -> "StoredMachine":
        """From the reply to the _LOAD script, and the hash of events."""
        inbox, index, pages, cycle_pages, use_inbox, use_index, use_pages = histories
        use = StoredUse(
            use_inbox,
            UseIndex.model_validate_json(use_index or b"{}"),
            dict(zip(map(int, use_pages[::2]), use_pages[1::2], strict=True)),
        )
        days = [zlib.decompress(page) for page in pages]
        return cls(inbox, PowerIndex.model_validate_json(index or b"{}"), days, cycle_pages, use, events)


class ReliabilityStore:
    """Reads and writes each machine's histories, and what has been learned from the fleet."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._evidence = Latest(bus, "reliability", "evidence")
        self._fleet_wide = Latest(bus, "reliability", "fleet")
        self._knowledge: tuple[bytes | None, Knowledge] = (None, Knowledge())

    async def append_cells(self, cells: Mapping[str, bytes], withdrawals_seen: int) -> None:
        """Add cells to machines' inboxes. Appending twice does no harm, since merging cells is idempotent."""
        await self._append("inbox", cells, withdrawals_seen)

    async def append_records(self, records: Mapping[str, bytes], withdrawals_seen: int) -> None:
        """Add starts, counts and statuses to machines' inboxes. They merge as cells do."""
        await self._append("use-inbox", records, withdrawals_seen)

    async def _append(self, inbox: str, contents: Mapping[str, bytes], withdrawals_seen: int) -> None:
        by_partition = defaultdict(list)
        for machine in contents:
            by_partition[partition_of(machine)].append(machine)
        await self._bus.run(
            script(
                _APPEND,
                [self._bus.key(partition, "reliability", inbox, machine) for machine in machines],
                [frame(contents[machine], withdrawals_seen) for machine in machines],
            )
            for partition, machines in by_partition.items()
        )

    async def record_events(self, messages: Iterable[EventsRecorded]) -> None:
        """Write the events to their machines' hashes, as `event_log` lays them out."""
        writes: dict[str, list[str]] = defaultdict(list)
        for machine, field, value in chain.from_iterable(map(event_log.fields, messages)):
            writes[machine] += (field, value)
        await self._bus.run(script(_RECORD, [self._key(name, "events")], each) for name, each in writes.items())

    async def load(self, machines: Sequence[str]) -> list[StoredMachine]:
        """All that is stored of each machine but its cells, in the order given."""
        commands = (
            (script(_LOAD, self._keys(name, _POWER_KEYS + _USE_KEYS)), ("HGETALL", self._key(name, "events")))
            for name in machines
        )
        replies = await self._bus.run(chain.from_iterable(commands))
        return [
            StoredMachine.of(histories, events) for histories, events in zip(replies[::2], replies[1::2], strict=True)
        ]

    async def load_cells(self, wanted: Mapping[str, Sequence[int]]) -> dict[str, dict[int, bytes]]:
        """The packed cells of the `wanted` days, by machine and day. A day with none is left out."""
        asked = {machine: days for machine, days in wanted.items() if days}
        replies = await self._bus.run(("HMGET", self._key(name, "cells"), *days) for name, days in asked.items())
        return {
            machine: {day: packed for day, packed in zip(days, reply, strict=True) if packed}
            for (machine, days), reply in zip(asked.items(), replies, strict=True)
        }

    async def commit(self, updates: Mapping[str, tuple[StoredMachine, PowerChanges]]) -> list[str]:
        """Store each machine's changes by compare-and-set. Returns the machines that another replica changed first."""
        due = {name: (old, new) for name, (old, new) in updates.items() if old.inbox or old.index != new.index}
        replies = await self._bus.run(self._commit_command(name, *each) for name, each in due.items())
        return [machine for machine, stored in zip(due, replies, strict=True) if not stored]

    async def commit_use(self, updates: Mapping[str, tuple[StoredUse, UseChanges]]) -> list[str]:
        """As `commit`, for starts, counts and statuses."""
        due = {name: (old, new) for name, (old, new) in updates.items() if old.inbox or old.index != new.index}
        replies = await self._bus.run(self._commit_use_command(name, *each) for name, each in due.items())
        return [machine for machine, stored in zip(due, replies, strict=True) if not stored]

    async def put_evidence(self, evidence: Iterable[tuple[str, int, Evidence]]) -> None:
        """Keep each machine's evidence, given with its name and revision, unless a later revision is there."""
        await self._evidence.put((name, revision, each.model_dump_json()) for name, revision, each in evidence)

    async def all_evidence(self, machines: Container[str]) -> list[bytes]:
        """The evidence of each of `machines` that has some, as JSON."""
        return [evidence for machine, evidence in (await self._evidence.all()).items() if machine in machines]

    async def knowledge(self) -> Knowledge:
        """The latest knowledge. It is parsed again only when it has changed."""
        stored = await self._fleet_wide.one("knowledge")
        if stored and stored != self._knowledge[0]:
            self._knowledge = (stored, Knowledge.model_validate_json(stored))
        return self._knowledge[1]

    async def applied_knowledge(self) -> Knowledge:
        """The knowledge for which every machine has been marked to be assessed anew."""
        return Knowledge.model_validate_json(await self._fleet_wide.one("applied") or b"{}")

    async def put_knowledge(self, knowledge: Knowledge, revision: int, *, applied: bool = False) -> None:
        """Keep it as the latest; or, if `applied`, as that for which the affected machines have been queued."""
        await self._fleet_wide.put([("applied" if applied else "knowledge", revision, knowledge.model_dump_json())])

    async def swept_day(self) -> int:
        """The last day on which every machine was marked, for the passing of time alone."""
        return int(await self._fleet_wide.one("day") or 0)

    async def put_swept_day(self, day: int) -> None:
        await self._fleet_wide.put([("day", day, str(day))])

    def _key(self, machine: str, kind: str) -> str:
        return self._bus.key(partition_of(machine), "reliability", kind, machine)

    def _keys(self, machine: str, kinds: Sequence[str]) -> list[str]:
        return [self._key(machine, kind) for kind in kinds]

    def _commit_command(self, machine: str, old: StoredMachine, new: PowerChanges) -> Command:
        index = new.index.model_copy(update={"version": old.index.version + 1})
        writes: list[tuple[Any, ...]] = [(_CELLS, day, packed) for day, packed in new.cells.items()]
        writes += [(_CELLS, day, b"") for day in new.folded]
        writes += [(_PAGES, number, page and zlib.compress(page, 1)) for number, page in new.pages.items()]
        writes += [(_CYCLES, number, page) for number, page in new.cycle_pages.items()]
        head = (old.index.version, index.model_dump_json(), len(old.inbox))
        return script(_COMMIT, self._keys(machine, _POWER_KEYS), chain(head, *writes))

    def _commit_use_command(self, machine: str, old: StoredUse, new: UseChanges) -> Command:
        index = new.index.model_copy(update={"version": old.index.version + 1})
        writes = [(_USE_PAGES, number, page) for number, page in new.pages.items()]
        head = (old.index.version, index.model_dump_json(), len(old.inbox))
        return script(_COMMIT, self._keys(machine, _USE_KEYS), chain(head, *writes))
