"""Coalesced work: a name marked a thousand times is worked on once, by one replica at a time."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

from wearwise.bus.bus import Bus, Command, script
from wearwise.bus.lag import lag_commands
from wearwise.bus.topics import Topic

_IDLE_SECONDS = 1
"""How often an empty queue is looked at, for work that another process has marked and cannot get to."""
_URGENT = -1
"""As a delay for _MARK: the name is due at time 0, before all others."""
_NEVER_EARLY = -1
"""As a quiet period for _TAKE: only work that is due is taken."""

# KEYS: when each name is due; when each lease ends; each name's cause; each lease's revision; the queue's own state;
# each name's failures in a row.
_NOW = "local time = redis.call('TIME') local now = time[1] * 1000 + math.floor(time[2] / 1000)\n"
_MARK = """
local delay = tonumber(ARGV[1])
for i = 2, #ARGV, 2 do
  local sooner = redis.call('ZADD', KEYS[1], 'LT', 'CH', delay < 0 and 0 or now + delay, ARGV[i])
  if sooner == 1 then redis.call('HSET', KEYS[3], ARGV[i], ARGV[i + 1]) end
end
redis.call('HSET', KEYS[5], 'marked', now)
"""
_TAKE = """
for _, name in ipairs(redis.call('ZRANGEBYSCORE', KEYS[2], '-inf', now)) do
  redis.call('ZREM', KEYS[2], name)
  redis.call('ZADD', KEYS[1], 'LT', 1, name)
end
local limit, lease, quiet = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local state = redis.call('HMGET', KEYS[5], 'marked', 'revision')
local horizon = quiet >= 0 and now - tonumber(state[1] or 0) >= quiet and '+inf' or now
local leased = redis.call('ZCARD', KEYS[2])
if redis.call('ZCOUNT', KEYS[1], 0, 0) > leased then horizon = 0 end
local revision = math.max(now, tonumber(state[2] or 0) + 1)
local taken = {}
for _, name in ipairs(redis.call('ZRANGEBYSCORE', KEYS[1], '-inf', horizon, 'LIMIT', 0, limit + leased)) do
  if #taken < limit and not redis.call('ZSCORE', KEYS[2], name) then
    redis.call('ZREM', KEYS[1], name)
    redis.call('ZADD', KEYS[2], now + lease, name)
    redis.call('HSET', KEYS[4], name, revision)
    taken[#taken + 1] = {name, redis.call('HGET', KEYS[3], name) or '', revision}
  end
end
if #taken > 0 then redis.call('HSET', KEYS[5], 'revision', revision) end
return taken
"""
_LEASE = """
for i = 2, #ARGV, 2 do
  if tonumber(redis.call('HGET', KEYS[4], ARGV[i])) == tonumber(ARGV[i + 1]) then
    if tonumber(ARGV[1]) > 0 then
      redis.call('ZADD', KEYS[2], 'XX', now + ARGV[1], ARGV[i])
    else
      redis.call('ZREM', KEYS[2], ARGV[i])
      redis.call('HDEL', KEYS[4], ARGV[i])
      redis.call('HDEL', KEYS[6], ARGV[i])
    end
  end
end
"""
_SIZE = """
return {redis.call('ZCARD', KEYS[1]) + redis.call('ZCARD', KEYS[2]), redis.call('HGET', KEYS[5], 'revision') or ''}
"""
_WAIT = """
local since = now
local first = redis.call('ZRANGE', KEYS[1], 0, 0, 'WITHSCORES')[2]
if first then
  local state = redis.call('HMGET', KEYS[5], 'revision', 'marked')
  since = math.min(since, math.max(tonumber(first), tonumber(state[1] or state[2] or now)))
end
for _, name in ipairs(redis.call('ZRANGE', KEYS[2], 0, -1)) do
  since = math.min(since, tonumber(redis.call('HGET', KEYS[4], name) or now))
end
return now - since
"""


class WorkItem(NamedTuple):
    """A lease on one name. `revision` rises with each lease, so that a later result overrules an earlier one."""

    name: str
    correlation_id: str
    revision: int


class WorkQueue:
    """A set of names that need work, each leased to one worker at a time.

    A name that is marked while it is leased is worked on again afterwards. If its worker dies, the lease expires and
    the name goes back in the queue.

    With `debounce`, work that is not yet due is taken early once nothing has been marked for `quiet_seconds`, and
    nothing is waiting in the queues and topics that this one comes `after`.
    """

    def __init__(
        self, bus: Bus, name: str, *, debounce: bool = True, after: Sequence["WorkQueue | Topic[Any]"] = ()
    ) -> None:
        self.name = name
        self._bus = bus
        parts = ("due", "leased", "causes", "owners", "state", "failures")
        self._keys = [bus.key(f"queue:{name}", part) for part in parts]
        self._failures = self._keys[-1]
        self._debounce = debounce
        self._upstream_sizes: list[Command] = []
        for upstream in after:
            if isinstance(upstream, Topic):
                self._upstream_sizes += lag_commands(bus, upstream)
            else:
                self._upstream_sizes.append(upstream.size_command())
        self._lease_ms = int(bus.settings.reclaim_seconds * 1000)
        self._quiet_seconds = bus.settings.quiet_seconds
        self._marked = asyncio.Event()
        self._is_idle = False

    async def mark(self, causes: Mapping[str, str], *, within: float | None = None, urgent: bool = False) -> None:
        """Ask for work on each name in `causes`, which gives its correlation id.

        It is due `within` so many seconds (by default `coalesce_seconds`), or if `urgent` ahead of all the rest.
        """
        if causes:
            seconds = self._bus.settings.coalesce_seconds if within is None else within
            delay = _URGENT if urgent else int(seconds * 1000)
            await self._bus.call(script(_NOW + _MARK, self._keys, [delay, *chain.from_iterable(causes.items())]))
            if urgent or not seconds or self._is_idle:
                self._marked.set()

    async def take(self, limit: int) -> list[WorkItem]:
        """Wait for work that is due, and lease up to `limit` names. Urgent work is not batched with the rest."""
        while True:
            self._marked.clear()
            self._is_idle = True  # Before asking, so that a mark made meanwhile ends the wait.
            size, _ = await self._bus.call(self.size_command())
            self._is_idle = not size
            if size and (work := await self._take_due(limit)):
                return work
            poll_seconds = min(self._quiet_seconds / 2, _IDLE_SECONDS) if size else _IDLE_SECONDS
            with suppress(TimeoutError):
                async with asyncio.timeout(poll_seconds):
                    await self._marked.wait()

    async def renew(self, batch: Iterable[WorkItem]) -> None:
        """Extend the leases, unless they have gone to another worker."""
        await self._set_lease(batch, self._lease_ms)

    async def finish(self, batch: Iterable[WorkItem]) -> None:
        """End the leases of work that is done."""
        await self._set_lease(batch, 0)

    async def count_failure(self, work: WorkItem) -> int:
        """Count a failure, and return the name's failures since it was last finished."""
        return int(await self._bus.redis.hincrby(self._failures, work.name))

    def wait_command(self) -> Command:
        """Return a command that replies with the milliseconds of the oldest lease, or of due work that none takes."""
        return script(_NOW + _WAIT, self._keys)

    def size_command(self) -> Command:
        """Return a command that replies with the names waiting or leased, and a value that each `take` changes."""
        return script(_SIZE, self._keys)

    async def _take_due(self, limit: int) -> list[WorkItem]:
        quiet_ms = _NEVER_EARLY
        if self._debounce and not await self._is_upstream_busy():
            quiet_ms = int(self._quiet_seconds * 1000)
        taken = await self._bus.call(script(_NOW + _TAKE, self._keys, [limit, self._lease_ms, quiet_ms]))
        return [WorkItem(name.decode(), cause.decode(), revision) for name, cause, revision in taken]

    async def _is_upstream_busy(self) -> bool:
        if not self._upstream_sizes:
            return False
        return any(size for size, _ in await self._bus.run(self._upstream_sizes))

    async def _set_lease(self, batch: Iterable[WorkItem], lease_ms: int) -> None:
        held = chain.from_iterable((work.name, work.revision) for work in batch)
        await self._bus.call(script(_NOW + _LEASE, self._keys, [lease_ms, *held]))
