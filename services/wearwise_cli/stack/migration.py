"""Bringing an older store up to date: once, after a backup, by one process at a time, and safe to interrupt."""

import asyncio
import io
import secrets
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import timedelta
from pathlib import Path

import structlog
from redis.exceptions import OutOfMemoryError

from wearwise.bus import presence
from wearwise.bus.bus import STORE_VERSION, Bus, script
from wearwise.errors import InputError, WearwiseError
from wearwise_cli.stack.backup import dump, write_backup, writing_backup
from wearwise_cli.stack.migration_steps import STEPS

BACKUP_DAYS = 30
"""How long Redis keeps the backup of a store that has no data folder."""

_LEASE_SECONDS = 5
_RENEWALS_PER_LEASE = 5
_POLL_SECONDS = 0.1
_OLD_SERVICES_SECONDS = 20
"""Longer than a killed service stays listed as running."""
_CHUNK_BYTES = 2**20

# KEYS: the lock, the version, and the migration's progress. ARGV[1] is the token of the lock's holder.
_IF_HELD = "if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end\n"
_RENEW = "redis.call('EXPIRE', KEYS[1], ARGV[2]) return 1"
_RELEASE = "redis.call('DEL', KEYS[1]) return 1"
_BEGIN = "redis.call('HSET', KEYS[3], 'from', ARGV[2], 'step', 0) redis.call('SET', KEYS[2], ARGV[3]) return 1"
_ADVANCE = "redis.call('HSET', KEYS[3], 'step', ARGV[2]) return 1"
_END = "redis.call('DEL', KEYS[3]) return 1"
_PROGRESS = "return {redis.call('GET', KEYS[2]), unpack(redis.call('HMGET', KEYS[3], 'from', 'step'))}"

log = structlog.get_logger()


class _LockLostError(Exception):
    """This process stalled for longer than its lease, so another may have taken over."""


class Migration:
    """Migrates one store, under a lock with a lease, so that a killed process holds nothing up.

    The store takes its new version as the first step begins, so that an older release cannot open it half done.
    """

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._keys = [bus.key("store", name) for name in ("migration-lock", "version", "migration")]
        self._token = secrets.token_hex(8)

    async def progress(self) -> tuple[int, int | None]:
        """The version that the data has, and the last step done: None unless a migration has begun."""
        version, start, step = await self._bus.call(script(_PROGRESS, self._keys))
        if start:
            return int(start), int(step)
        return int(version or STORE_VERSION), None

    async def run(self, *, backup: bool = True, wait: bool = False) -> None:
        """Returns once the store is up to date. With `wait`, an older release's services may take any time to stop."""
        while (await self.progress())[0] < STORE_VERSION:
            if not await self._bus.redis.set(self._keys[0], self._token, nx=True, ex=_LEASE_SECONDS):
                await asyncio.sleep(_POLL_SECONDS)
                continue
            try:
                async with self._lease():
                    await self._run_steps(backup=backup, wait=wait)
            except _LockLostError:
                log.warning("another process has taken over the migration")

    async def _run_steps(self, *, backup: bool, wait: bool) -> None:
        version, done = await self.progress()
        if version == STORE_VERSION:
            return
        if done is None:
            await self._until_old_services_stop(wait=wait)
            if backup:
                log.info("backed up the store before migrating it", to=await _back_up(self._bus, version))
            await self._while_held(_BEGIN, version, STORE_VERSION)
        for step in STEPS:
            if step.store_version > version and step.number > (done or 0):
                await step.run(self._bus)
                await self._while_held(_ADVANCE, step.number)
        await self._while_held(_END)
        log.info("migrated the store", old_version=version, version=STORE_VERSION)

    async def _until_old_services_stop(self, *, wait: bool) -> None:
        """No service of this release starts on an older store, so any that is running is of an older one."""
        deadline = time.monotonic() + _OLD_SERVICES_SECONDS
        if await presence.running(self._bus):
            log.warning("waiting for the services of the earlier release to stop, to migrate the store")
        while running := await presence.running(self._bus):
            if not wait and time.monotonic() > deadline:
                names = ", ".join(sorted({service.name for service in running}))
                raise InputError(f"An earlier release is running on this store ({names}). Stop it, and try again.")
            await asyncio.sleep(_POLL_SECONDS)

    @asynccontextmanager
    async def _lease(self) -> AsyncIterator[None]:
        # The renewal is told to end, and not cancelled: the Redis client can swallow a cancellation.
        ended = asyncio.Event()

        async def renew() -> None:
            while not ended.is_set():
                await self._while_held(_RENEW, _LEASE_SECONDS)
                with suppress(TimeoutError):
                    await asyncio.wait_for(ended.wait(), _LEASE_SECONDS / _RENEWALS_PER_LEASE)

        renewing = asyncio.create_task(renew())
        try:
            yield
        finally:
            ended.set()
            await asyncio.gather(renewing, return_exceptions=True)
            await self._bus.call(script(_IF_HELD + _RELEASE, self._keys, [self._token]))

    async def _while_held(self, source: str, *arguments: int) -> None:
        if not await self._bus.call(script(_IF_HELD + source, self._keys, [self._token, *arguments])):
            raise _LockLostError


async def back_up(bus: Bus, path: Path) -> int:
    """Back up a store of any version as it is, without migrating it. Returns the number of machines."""
    version, _ = await Migration(bus).progress()
    return await write_backup(bus, path, version)


async def fetch_migration_backup(bus: Bus, path: Path) -> None:
    """Write out the backup that Redis keeps from before the last migration."""
    chunks = await bus.redis.lrange(_backup_key(bus), 0, -1)
    if not chunks:
        raise InputError(
            f"Redis holds no backup from before a migration. It keeps one for {BACKUP_DAYS} days; "
            "that of a data folder is in its `backups`."
        )
    with writing_backup(path) as file:
        file.writelines(chunks)


async def _back_up(bus: Bus, version: int) -> str:
    """Returns where the backup went. A container has no lasting folder, so a Redis of one's own keeps it itself."""
    if not _is_embedded(bus):
        try:
            await _back_up_in_redis(bus, version)
            return "Redis; `wearwise backup FILE --before-migration` writes it out"
        except OutOfMemoryError:
            await bus.redis.delete(_backup_key(bus))
    path = bus.settings.data / "backups" / f"before-migration-from-{version}.jsonl.gz"
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        await write_backup(bus, path, version)
    except (OSError, InputError):
        raise WearwiseError(
            f"The store must be backed up before it is migrated, and {path} cannot be written. Nothing has changed. "
            "Make room there, or name another folder with WEARWISE_DATA if Redis is your own."
        ) from None
    return str(path)


async def _back_up_in_redis(bus: Bus, version: int) -> None:
    content, key = io.BytesIO(), _backup_key(bus)
    await dump(bus, content, version)
    content.seek(0)
    await bus.redis.delete(key)
    while chunk := content.read(_CHUNK_BYTES):
        await bus.redis.rpush(key, chunk)
    await bus.redis.expire(key, timedelta(days=BACKUP_DAYS))


def _backup_key(bus: Bus) -> str:
    return bus.key("store", "migration-backup")


def _is_embedded(bus: Bus) -> bool:
    url = bus.settings.redis_url
    return bool(url and url.get_secret_value().startswith("unix:")) and (bus.settings.data / "redis").is_dir()
