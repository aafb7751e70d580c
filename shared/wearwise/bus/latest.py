"""Last-writer-wins registers: the value of the highest revision for each name, in whatever order values arrive."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Generic

from wearwise.bus.bus import Bus, Command, script
from wearwise.bus.topics import PARTITIONS, M, partition_of

_REVISION_DIGITS = 16
_PUT = f"""
for i = 1, #ARGV, 2 do
  local held = redis.call('HGET', KEYS[1], ARGV[i])
  if not held or tonumber(held:sub(1, {_REVISION_DIGITS})) <= tonumber(ARGV[i + 1]:sub(1, {_REVISION_DIGITS})) then
    redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1])
  end
end
"""
_COMPRESSED_FROM_BYTES = 600

Value = tuple[str, int, str]
"""A name, a revision and JSON."""


class Latest:
    """One service's table of JSON values, spread over the partitions. Large values are kept compressed."""

    def __init__(self, bus: Bus, service: str, table: str) -> None:
        self._bus = bus
        self._keys = [bus.key(partition, service, table) for partition in range(PARTITIONS)]

    def put_commands(self, values: Iterable[Value]) -> list[Command]:
        """Return the commands that `put` sends, for a caller that pipelines them with others."""
        arguments: dict[int, list[Any]] = defaultdict(list)
        for name, revision, value in values:
            content = value.encode()
            if len(value) >= _COMPRESSED_FROM_BYTES:
                content = zlib.compress(content, zlib.Z_BEST_SPEED)
            arguments[partition_of(name)] += (name, b"%0*d" % (_REVISION_DIGITS, revision) + content)
        return [script(_PUT, [self._keys[partition]], each) for partition, each in arguments.items()]

    async def put(self, values: Iterable[Value]) -> None:
        """Store each value, unless its name already has one of a higher revision."""
        await self._bus.run(self.put_commands(values))

    async def get(self, names: Sequence[str]) -> dict[str, bytes]:
        """Return the JSON of those of `names` that have a value."""
        asked = defaultdict(list)
        for name in names:
            asked[partition_of(name)].append(name)
        replies = await self._bus.run(("HMGET", self._keys[partition], *each) for partition, each in asked.items())
        held: dict[str, bytes] = {}
        for partition_names, values in zip(asked.values(), replies, strict=True):
            held.update(zip(partition_names, values, strict=True))
        return {name: _content(held[name]) for name in names if held[name]}

    async def one(self, name: str) -> bytes | None:
        return (await self.get([name])).get(name)

    async def all(self) -> dict[str, bytes]:
        tables = await self._bus.run(("HGETALL", key) for key in self._keys)
        return {name.decode(): _content(value) for table in tables for name, value in table.items()}


def _content(stored: bytes) -> bytes:
    content = stored[_REVISION_DIGITS:]
    if content.startswith(b"x"):  # zlib's header. No JSON starts so.
        return zlib.decompress(content)
    return content


class LatestRecords(Generic[M]):
    """A `Latest` whose values are records of one `kind`. `json` gives them unparsed."""

    def __init__(self, bus: Bus, service: str, table: str, kind: type[M]) -> None:
        self.json = Latest(bus, service, table)
        self._kind = kind

    async def put(self, records: Iterable[tuple[str, int, M]]) -> None:
        """Store each (name, revision, record), unless the name already has one of a higher revision."""
        await self.json.put((name, revision, record.model_dump_json()) for name, revision, record in records)

    async def get(self, names: Sequence[str]) -> dict[str, M]:
        return {name: self._kind.model_validate_json(value) for name, value in (await self.json.get(names)).items()}

    async def one(self, name: str) -> M | None:
        return (await self.get([name])).get(name)

    async def all(self) -> dict[str, M]:
        return {name: self._kind.model_validate_json(value) for name, value in sorted((await self.json.all()).items())}
