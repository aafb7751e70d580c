"""The backup file: everything that cannot be made again, as gzipped JSON Lines. docs/data.md gives the format."""

import base64
import gzip
import json
import os
import tempfile
import zlib
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from pydantic import Base64Bytes, BaseModel, ValidationError

from wearwise.bus import presence
from wearwise.bus.bus import STORE_VERSION, Bus, Command, script
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.topics import DECISIONS, EVENTS, FLEET, GATEWAY, PARTITIONS, READINGS, partition_of
from wearwise.errors import InputError
from wearwise_cli.stack.store import start_file_key

FORMAT = "wearwise-backup"
BACKUP_VERSION = 1

_MAX_LINE_BYTES = 512 * 2**20
_AT_ONCE = 50
_DUMP = """
local dumps = {}
for i, key in ipairs(KEYS) do
  local kind = redis.call('TYPE', key).ok
  if kind == 'string' then dumps[i] = {kind, {redis.call('GET', key)}}
  elseif kind == 'hash' then dumps[i] = {kind, redis.call('HGETALL', key)}
  elseif kind == 'zset' then dumps[i] = {kind, redis.call('ZRANGE', key, 0, -1, 'WITHSCORES')}
  else dumps[i] = {kind, {}} end
end
return dumps
"""


class Item(BaseModel):
    """One key, or one entry of a stream. `values` is a string's one value, or else alternates names and values."""

    key: str
    type: Literal["string", "hash", "zset", "entry"]
    values: list[Base64Bytes]

    def commands(self, prefix: str) -> list[Command]:
        key, pairs = f"{prefix}:{self.key}", list(zip(self.values[::2], self.values[1::2], strict=False))
        if self.type == "zset":
            return [("ZADD", key, score, member) for member, score in pairs]
        head = {"string": ("SET", key), "hash": ("HSET", key), "entry": ("XADD", key, "*")}[self.type]
        return [(*head, *self.values)]


async def write_backup(bus: Bus, path: Path) -> int:
    """Returns the number of machines. The file appears whole or not at all."""
    _refuse_to_overwrite(path)
    machines = list((await FleetLog(bus).current()).machines)
    header = {"format": FORMAT, "version": BACKUP_VERSION, "store_version": STORE_VERSION}
    try:
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.touch(0o600)
            with gzip.open(draft, "wt", compresslevel=3) as file:
                print(json.dumps(header | {"created": datetime.now(UTC).isoformat()}), file=file)
                count = 0
                async for key, kind, values in _items(bus, machines):
                    name = key.removeprefix(f"{bus.settings.prefix}:")
                    encoded = [base64.b64encode(value).decode() for value in values]
                    print(json.dumps({"key": name, "type": kind, "values": encoded}), file=file)
                    count += 1
                print(json.dumps({"end": count}), file=file)
            with draft.open("rb") as written:
                os.fsync(written.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None
    return len(machines)


def _refuse_to_overwrite(path: Path) -> None:
    """Only an earlier backup, or an empty file, may be written over."""
    if not path.is_file() or not path.stat().st_size:
        return
    with suppress(OSError, EOFError, zlib.error), gzip.open(path, "rb") as file:
        if FORMAT.encode() in file.readline(1000):
            return
    raise InputError(f"{path}: is already there, and is not a wearwise backup. Choose another name.")


async def _items(bus: Bus, machines: list[str]) -> AsyncIterator[tuple[str, str, list[bytes]]]:
    """Each store is read before those that it feeds, so what moves on meanwhile is caught twice and never missed."""

    async def groups(keys: list[list[str]]) -> list[tuple[str, str, list[bytes]]]:
        dumps = await bus.run(script(_DUMP, group) for group in keys)
        found = (pair for group, dump in zip(keys, dumps, strict=True) for pair in zip(group, dump, strict=True))
        return [(key, kind.decode(), values) for key, (kind, values) in found if values]

    orders = [bus.key("orders", "reporting", name) for name in ("books", "open", "closed", "closing-times", "webhook")]
    tallies = [bus.key("input", "reporting", name) for name in ("counts", "examples", "devices", "heard")]
    plans = [[bus.key(partition, "optimization", "plans")] for partition in range(PARTITIONS)]
    for item in await groups([orders, tallies, *plans, [start_file_key(bus)]]):
        yield item
    streams = [stream for topic in (FLEET, DECISIONS, GATEWAY, READINGS, EVENTS) for stream in bus.streams(topic)]
    for stream in (*streams, f"{bus.settings.prefix}:dead-letters"):
        start, last = b"-", await bus.redis.xrevrange(stream, count=1)
        while last and (entries := await bus.redis.xrange(stream, start, last[0][0], count=_AT_ONCE)):
            start = b"(" + entries[-1][0]
            for _, fields in entries:
                yield stream, "entry", [part for pair in fields.items() for part in pair]
    kinds = ("inbox", "index", "cells", "days", "events")
    ledgers = ([bus.key(partition_of(name), "reliability", kind, name) for kind in kinds] for name in machines)
    while some := list(islice(ledgers, _AT_ONCE)):
        for item in await groups(some):
            yield item


def read_backup(path: Path) -> Iterator[Item]:
    """Raises InputError, perhaps only at the end, unless the file is whole."""
    try:
        with gzip.open(path, "rb") as file:
            _check_header(path, json.loads(file.readline(1000)))
            for count, line in enumerate(iter(lambda: file.readline(_MAX_LINE_BYTES), b"")):
                if line.startswith(b'{"end"'):
                    if json.loads(line)["end"] == count and not file.read(1):
                        return
                    break
                yield Item.model_validate_json(line)
    except InputError:
        raise
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, ValidationError):
        pass
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None
    raise InputError(f"{path}: not a whole wearwise backup. Copy it again, or use an older one.")


def _check_header(path: Path, header: Any) -> None:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ValueError(header)
    if (header.get("version"), header.get("store_version")) != (BACKUP_VERSION, STORE_VERSION):
        raise InputError(
            f"{path}: has backup format {header.get('version')} and store format {header.get('store_version')}; "
            f"this wearwise reads {BACKUP_VERSION} and {STORE_VERSION}. Upgrade it."
        )


async def restore_backup(bus: Bus, path: Path, *, replace: bool) -> int:
    """Returns the number of machines. The services make the reports again when they next start."""
    if await presence.running(bus):
        raise InputError("A stack is running on that store. Stop it first, or restore to another --data folder.")
    if not replace and await bus.redis.xlen(bus.streams(FLEET)[0]):
        raise InputError("That store already holds a fleet. Restore to another --data folder, or add --replace.")
    await wipe(bus)
    await bus.declare()
    items = read_backup(path)
    while some := list(islice(items, _AT_ONCE)):
        await bus.run(command for item in some for command in item.commands(bus.settings.prefix))
    return len((await FleetLog(bus).current()).machines)


async def wipe(bus: Bus) -> None:
    """Remove every key with this stack's prefix."""
    keys = [key async for key in bus.redis.scan_iter(f"{bus.settings.prefix}:*", count=1000)]
    await bus.run(("DEL", key) for key in keys)
