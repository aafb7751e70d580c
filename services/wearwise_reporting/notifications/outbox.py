"""What is still to be sent, and what has been taken on, so that a restart neither loses nor repeats a message."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from wearwise.bus.bus import Bus, script
from wearwise_reporting.notifications.timing import NOTIFY_BREAKDOWN_WITHIN

# KEYS: what has been taken on, and what waits. ARGV: the time, the oldest time to remember, and then the entries.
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
        """The entries of a group go in one message."""
        return f"{self.channel} {self.site}"

    @property
    def key(self) -> str:
        return " ".join(self)


class Outbox:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._keys = [bus.key("alerts", "reporting", name) for name in ("notified", "outbox")]
        self._waiting = self._keys[1]

    async def add(self, entries: Sequence[OutboxEntry], now: datetime) -> list[OutboxEntry]:
        """Each is taken on once, however often it is offered. Returns those that wait for their first try."""
        times = now.timestamp(), (now - 2 * NOTIFY_BREAKDOWN_WITHIN).timestamp()
        waiting = await self._bus.call(script(_ADD, self._keys, [*times, *(entry.key for entry in entries)]))
        return [entry for entry, waits in zip(entries, waiting, strict=True) if waits]

    async def waiting(self) -> list[OutboxEntry]:
        return [OutboxEntry(*key.decode().split(" ", 2)) for key in await self._bus.redis.hkeys(self._waiting)]

    async def waiting_in(self, group: str) -> list[OutboxEntry]:
        """List the entries that wait to go in one message."""
        return [entry for entry in await self.waiting() if entry.group == group]

    async def count_failure(self, entries: Sequence[OutboxEntry]) -> int:
        """Returns the failures of the entry that has had fewest."""
        return int(min(await self._bus.run(("HINCRBY", self._waiting, entry.key, 1) for entry in entries)))

    async def finish(self, entries: Sequence[OutboxEntry]) -> None:
        await self._bus.run(("HDEL", self._waiting, entry.key) for entry in entries)

    async def forget(self, entries: Sequence[OutboxEntry]) -> None:
        """They are not sent now, but will be taken on again if they are offered."""
        await self._bus.call(script(_FORGET, self._keys, [entry.key for entry in entries]))
