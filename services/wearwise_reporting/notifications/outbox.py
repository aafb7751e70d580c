"""The outbox: what is still to be sent and what was ever queued, so that a restart loses and repeats nothing."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from wearwise.bus.bus import Bus, script
from wearwise_reporting.notifications.timing import NOTIFY_BREAKDOWN_WITHIN

# KEYS: what was ever added, and what waits. ARGV: the time, the oldest time to remember, and then the entries.
# Each entry that waits has the number of its failures.
_ADD = """
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', ARGV[2])
local waiting = {}
for i = 3, #ARGV do
  if redis.call('ZADD', KEYS[1], 'NX', ARGV[1], ARGV[i]) == 1 then redis.call('HSET', KEYS[2], ARGV[i], 0) end
  waiting[#waiting + 1] = redis.call('HGET', KEYS[2], ARGV[i]) == '0' and 1 or 0
end
return waiting
"""
_FORGET = "for _, entry in ipairs(ARGV) do redis.call('ZREM', KEYS[1], entry) redis.call('HDEL', KEYS[2], entry) end"


class OutboxEntry(NamedTuple):
    """One thing to tell one channel. `subject` is an alert's id; or, with no `site`, the day of a weekly summary."""

    channel: str
    subject: str
    site: str

    @property
    def group(self) -> str:
        """The name that the entries which go in one message share: their channel and their site."""
        return f"{self.channel} {self.site}"

    @property
    def key(self) -> str:
        """The entry as Redis holds it."""
        return " ".join(self)


class Outbox:
    """The entries that wait, each with its count of failures, and the set that stops one from being added twice."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._keys = [bus.key("alerts", "reporting", name) for name in ("notified", "outbox")]
        self._waiting = self._keys[1]

    async def add(self, entries: Sequence[OutboxEntry], now: datetime) -> list[OutboxEntry]:
        """Add each entry that was never added before. Returns those of `entries` that wait for their first try."""
        times = now.timestamp(), (now - 2 * NOTIFY_BREAKDOWN_WITHIN).timestamp()
        waiting = await self._bus.call(script(_ADD, self._keys, [*times, *(entry.key for entry in entries)]))
        return [entry for entry, waits in zip(entries, waiting, strict=True) if waits]

    async def waiting(self) -> list[OutboxEntry]:
        """List the entries that have not been sent."""
        return [OutboxEntry(*key.decode().split(" ", 2)) for key in await self._bus.redis.hkeys(self._waiting)]

    async def waiting_in(self, group: str) -> list[OutboxEntry]:
        """List the entries that wait to go in one message."""
        return [entry for entry in await self.waiting() if entry.group == group]

    async def count_failure(self, entries: Sequence[OutboxEntry]) -> int:
        """Count a failed try for each entry, and return the lowest count among them."""
        return int(min(await self._bus.run(("HINCRBY", self._waiting, entry.key, 1) for entry in entries)))

    async def finish(self, entries: Sequence[OutboxEntry]) -> None:
        """Take entries out for good. Offering them again does nothing."""
        await self._bus.run(("HDEL", self._waiting, entry.key) for entry in entries)

    async def forget(self, entries: Sequence[OutboxEntry]) -> None:
        """Take entries out, so that offering them again adds them anew."""
        await self._bus.call(script(_FORGET, self._keys, [entry.key for entry in entries]))
