"""The backup file: everything that cannot be made again, as gzipped JSON Lines.

docs/integrator/storage-and-backups.md gives the format.
"""

import base64
import gzip
import json
import os
import tempfile
import zlib
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, Literal

from pydantic import Base64Bytes, BaseModel, ValidationError

from wearwise.bus.bus import STORE_VERSION, Bus, Command, script
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.keys import Keys
from wearwise.bus.topics import FLEET
from wearwise.errors import InputError
from wearwise_cli.stack.keys import AFTER_THE_STREAMS, BEFORE_THE_STREAMS, kept_streams

FORMAT = "wearwise-backup"
BACKUP_VERSION = 1

_MAX_LINE_BYTES = 512 * 2**20
_MAX_HEADER_BYTES = 1000
_GZIP_LEVEL = 3
"""A low level, for speed."""
_ITEMS_PER_READ = 50
_DUMP = """
local dumps = {}
for i, key in ipairs(KEYS) do
  local kind = redis.call('TYPE', key).ok
  if kind == 'string' then dumps[i] = {kind, {redis.call('GET', key)}}
  elseif kind == 'hash' then dumps[i] = {kind, redis.call('HGETALL', key)}
  elseif kind == 'zset' then dumps[i] = {kind, redis.call('ZRANGE', key, 0, -1, 'WITHSCORES')}
  elseif kind == 'none' then dumps[i] = {kind, {}}
  else return redis.error_reply('a backup cannot hold the ' .. kind .. ' ' .. key) end
end
return dumps
"""

_Dumped = tuple[str, str, list[bytes]]
"""A key, its type and its values."""


class BackupItem(BaseModel):
    """One key, or one entry of a stream. `values` is a string's one value, or else alternates names and values."""

    key: str
    type: Literal["string", "hash", "zset", "entry"]
    values: list[Base64Bytes]

    def commands(self, prefix: str) -> list[Command]:
        """The Redis commands that put it into the store whose keys start with `prefix`."""
        key, pairs = f"{prefix}:{self.key}", list(zip(self.values[::2], self.values[1::2], strict=False))
        if self.type == "zset":
            return [("ZADD", key, score, member) for member, score in pairs]
        head = {"string": ("SET", key), "hash": ("HSET", key), "entry": ("XADD", key, "*")}[self.type]
        return [(*head, *self.values)]


async def write_backup(bus: Bus, path: Path, store_version: int = STORE_VERSION) -> int:
    """Write the store to a backup file at `path`. Returns the number of machines."""
    with writing_backup(path) as file:
        return await dump(bus, file, store_version)


@contextmanager
def writing_backup(path: Path) -> Iterator[IO[bytes]]:
    """Open a private file that is written atomically: it appears at `path` whole or not at all."""
    _refuse_to_overwrite(path)
    try:
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.touch(0o600)
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None


async def dump(bus: Bus, target: IO[bytes], store_version: int) -> int:
    """Write the backup's content. Returns the number of machines."""
    fleet = await FleetLog(bus).current()
    header = {"format": FORMAT, "version": BACKUP_VERSION, "store_version": store_version}
    with gzip.open(target, "wt", compresslevel=_GZIP_LEVEL) as file:
        print(json.dumps(header | {"created": datetime.now(UTC).isoformat()}), file=file)
        count = 0
        async for key, kind, values in _items(bus, [*fleet.machines, *fleet.removed]):
            name = key.removeprefix(f"{bus.settings.prefix}:")
            encoded = [base64.b64encode(value).decode() for value in values]
            print(json.dumps({"key": name, "type": kind, "values": encoded}), file=file)
            count += 1
        print(json.dumps({"end": count}), file=file)
    return len(fleet.machines)


def _refuse_to_overwrite(path: Path) -> None:
    """Only an earlier backup, or an empty file, may be written over."""
    if not path.is_file() or not path.stat().st_size:
        return
    with suppress(OSError, EOFError, zlib.error), gzip.open(path, "rb") as file:
        if FORMAT.encode() in file.readline(_MAX_HEADER_BYTES):
            return
    raise InputError(f"{path}: is already there, and is not a wearwise backup. Choose another name.")


async def _items(bus: Bus, machines: list[str]) -> AsyncIterator[_Dumped]:
    async for item in _kept_keys(bus, BEFORE_THE_STREAMS, machines):
        yield item
    [fleet] = bus.streams(FLEET)
    for stream in kept_streams(bus):
        if stream != fleet:
            async for item in _entries(bus, stream):
                yield item
    async for item in _kept_keys(bus, AFTER_THE_STREAMS, machines):
        yield item
    # It is never trimmed, and comes last so that it has every withdrawal that the rest has seen.
    async for item in _entries(bus, fleet):
        yield item


async def _entries(bus: Bus, stream: str) -> AsyncIterator[_Dumped]:
    start, last = b"-", await bus.redis.xrevrange(stream, count=1)
    while last and (entries := await bus.redis.xrange(stream, start, last[0][0], count=_ITEMS_PER_READ)):
        start = b"(" + entries[-1][0]
        for _, fields in entries:
            yield stream, "entry", [part for pair in fields.items() for part in pair]


async def _kept_keys(bus: Bus, declared: Iterable[Keys], machines: list[str]) -> AsyncIterator[_Dumped]:
    groups = iter([group for keys in declared if keys.role == "kept" for group in await keys.groups(bus, machines)])
    while some := list(islice(groups, _ITEMS_PER_READ)):
        dumps = await bus.run(script(_DUMP, group) for group in some)
        for key, (kind, values) in zip(chain(*some), chain(*dumps), strict=True):
            if values:
                yield key, kind.decode(), values


def stored_version(path: Path) -> int:
    """The version of the store in a backup that `read_backup` has found whole."""
    with gzip.open(path, "rb") as file:
        return int(json.loads(file.readline())["store_version"])


def read_backup(path: Path) -> Iterator[BackupItem]:
    """Yield a backup's items. Raises InputError, perhaps only at the end, unless the file is whole."""
    try:
        with gzip.open(path, "rb") as file:
            _check_header(path, json.loads(file.readline(_MAX_HEADER_BYTES)))
            for count, line in enumerate(iter(lambda: file.readline(_MAX_LINE_BYTES), b"")):
                if line.startswith(b'{"end"'):
                    if json.loads(line)["end"] == count and not file.read(1):
                        return
                    break
                yield BackupItem.model_validate_json(line)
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
    if header.get("version") != BACKUP_VERSION or header.get("store_version") not in range(1, STORE_VERSION + 1):
        raise InputError(
            f"{path}: has backup format {header.get('version')} and store format {header.get('store_version')}; "
            f"this wearwise reads up to {BACKUP_VERSION} and {STORE_VERSION}. Upgrade it."
        )


async def wipe(bus: Bus) -> None:
    """Remove every key with this stack's prefix."""
    keys = [key async for key in bus.redis.scan_iter(f"{bus.settings.prefix}:*", count=1000)]
    await bus.run(("DEL", key) for key in keys)
