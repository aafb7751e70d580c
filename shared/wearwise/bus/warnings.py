"""Faults that put data at risk, for the operator to mend: those of Redis's settings, and those that services report."""

import asyncio
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from wearwise.bus.bus import Bus, retry_during_outage

_REPEAT_SECONDS = 5


async def warn(bus: Bus, text: str, seconds: float) -> None:
    """Show `text` for this long."""
    now = time.time()
    await bus.run([("ZADD", _key(bus), now + seconds, text), ("ZREMRANGEBYSCORE", _key(bus), 0, now)])


async def keep_warning(bus: Bus, fault: Callable[[], str | None]) -> None:
    """Show a fault for as long as it lasts, until cancelled."""
    while True:
        if text := fault():
            await retry_during_outage(partial(warn, bus, text, 2 * _REPEAT_SECONDS))
        await asyncio.sleep(_REPEAT_SECONDS)


async def current_warnings(bus: Bus) -> list[str]:
    """Return every warning that stands now: Redis's own, and then those of the services."""
    reported = await bus.redis.zrangebyscore(_key(bus), time.time(), "+inf")
    return [*await redis_warnings(bus), *sorted(text.decode() for text in reported)]


async def redis_warnings(bus: Bus) -> list[str]:
    """Return what is wrong with any of Redis's nodes. This uses INFO, as CONFIG is often forbidden."""
    nodes = zip(await bus.info("memory"), await bus.info("persistence"), strict=False)
    return list(dict.fromkeys(text for memory, persistence in nodes for text in _faults({**memory, **persistence})))


def _faults(info: Mapping[str, Any]) -> Iterator[str]:
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        yield f"Redis evicts data when it is full, by {policy}. Set maxmemory-policy to noeviction."
    if not info.get("aof_enabled", True):
        yield (
            "Redis has no append-only persistence, so a restart loses all since its last snapshot, if it makes any. "
            "Set appendonly to yes, and appendfsync to always."
        )
    if "err" in (info.get("aof_last_write_status"), info.get("rdb_last_bgsave_status")):
        yield "Redis's last write to its disk failed; the disk is probably full. Free some space there."


def _key(bus: Bus) -> str:
    return bus.key("store", "warnings")
