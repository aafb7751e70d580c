"""Reading streams at least once, where FastStream's defaults would lose messages."""

import asyncio
import json
import os
import socket
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import structlog
from faststream import AckPolicy, StreamMessage
from faststream.redis import StreamSub
from faststream.redis.parser import BinaryMessageFormatV1
from pydantic import ValidationError
from redis.exceptions import ResponseError

from wearwise.bus.bus import Bus, retry_during_outage, script
from wearwise.bus.dead_letters import DATA_FIELD, DeadLetters
from wearwise.bus.topics import M, Topic
from wearwise.schema import explain
from wearwise.settings import ServiceName

MAX_FAILURES = 3
"""Deliveries after which an entry whose handler raises is set aside."""
MAX_DELIVERIES = 12
"""Deliveries after which an entry is set aside untried: it may be what kills its consumers."""

_BLOCK_MS = 1000
_MAINTENANCE_SECONDS = 1
_GATHER_TIMES = 30
"""A reader that gathers larger batches waits this many times as long as it worked."""
_GATHER_SECONDS = 1.5
"""The longest that it waits."""
_FORGET_CONSUMER_MS = 3_600_000

_STALLED = "return redis.call('XPENDING', KEYS[1], ARGV[1], 'IDLE', ARGV[2], '-', '+', 1000)"

# Drop what every group has both read and acknowledged, and forget consumers that are long gone and hold nothing.
_TRIM = """
local function fields(list) local map = {} for i = 1, #list, 2 do map[list[i]] = list[i + 1] end return map end
local function parts(id) local ms, n = id:match('(%d+)-(%d+)') return tonumber(ms), tonumber(n) end
if redis.call('XLEN', KEYS[1]) == 0 then return 0 end
local least_ms, least_n
for _, info in ipairs(redis.call('XINFO', 'GROUPS', KEYS[1])) do
  local group = fields(info)
  local ms, n = parts(group['last-delivered-id'])
  n = n + 1
  if group.pending > 0 then ms, n = parts(redis.call('XPENDING', KEYS[1], group.name)[2]) end
  if not least_ms or ms < least_ms or (ms == least_ms and n < least_n) then least_ms, least_n = ms, n end
end
if not least_ms then return 0 end
local trimmed = redis.call('XTRIM', KEYS[1], 'MINID', string.format('%.0f-%.0f', least_ms, least_n))
for _, info in ipairs(redis.call('XINFO', 'CONSUMERS', KEYS[1], ARGV[1])) do
  local consumer = fields(info)
  if consumer.pending == 0 and consumer.idle > tonumber(ARGV[2]) then
    redis.call('XGROUP', 'DELCONSUMER', KEYS[1], ARGV[1], consumer.name)
  end
end
return trimmed
"""

StreamEntry = tuple[bytes, dict[bytes, bytes]]

log = structlog.get_logger()


@dataclass
class _Subscription:
    topic: Topic[Any]
    partition: int
    stream: str
    handler: Callable[[list[Any]], Awaitable[None]]
    subscriber: Any
    in_flight: set[bytes] = field(default_factory=set)


class Consumer:
    """One replica of a service, in that service's consumer group. Handlers take batches and must be idempotent."""

    def __init__(self, bus: Bus, service: ServiceName) -> None:
        self._bus = bus
        self._group = service
        self.name = f"{socket.gethostname()}-{os.getpid()}"
        self._dead_letters = DeadLetters(bus)
        self._subscriptions: list[_Subscription] = []
        self._last_fault = ""

    def subscribe(
        self, topic: Topic[M], handler: Callable[[list[M]], Awaitable[None]], batch: int = 64, *, gather: bool = False
    ) -> None:
        """Give `handler` the topic's messages, up to `batch` at a time, once `run` is called.

        With `gather`, a busy stream is left to fill between reads (micro-batching). That suits a handler whose cost is
        mostly per call.
        """
        for partition, stream in enumerate(self._bus.streams(topic)):
            reading = StreamSub(stream, _BLOCK_MS, group=self._group, consumer=self.name, batch=True, max_records=batch)
            subscriber = self._bus.broker.subscriber(
                stream=reading, ack_policy=AckPolicy.MANUAL, parser=_unparsed, decoder=_raw_entries, no_reply=True
            )
            subscription = _Subscription(topic, partition, stream, handler, subscriber)
            subscriber(self._receiver(subscription, batch if gather else 0))
            self._subscriptions.append(subscription)

    async def run(self) -> None:
        """Read until cancelled, taking over what others left unfinished and trimming what all have finished."""
        # FastStream would restart a failed reader with no pause, and keep each dead task. `_maintain` does it instead.
        os.environ["FASTSTREAM_SUPERVISOR_DISABLED"] = "1"
        await retry_during_outage(self._bus.broker.start)
        while True:
            await retry_during_outage(self._maintain)
            await asyncio.sleep(_MAINTENANCE_SECONDS)

    def _receiver(self, subscription: _Subscription, wanted: int) -> Callable[[list[StreamEntry]], Awaitable[None]]:
        async def receive(entries: list[StreamEntry]) -> None:
            started = time.monotonic()
            await self._deliver(subscription, entries, deliveries=1)
            if len(entries) < wanted:
                await asyncio.sleep(min(_GATHER_TIMES * (time.monotonic() - started), _GATHER_SECONDS))

        return receive

    async def _deliver(self, subscription: _Subscription, entries: Sequence[StreamEntry], deliveries: int) -> None:
        ids = {id_ for id_, _ in entries}
        subscription.in_flight |= ids
        try:
            if decoded := await self._decode(subscription, entries):
                await self._attempt(subscription, decoded, deliveries)
        finally:
            subscription.in_flight -= ids

    async def _decode(
        self, subscription: _Subscription, entries: Sequence[StreamEntry]
    ) -> list[tuple[StreamEntry, Any]]:
        """Each entry with its message. One that holds no valid message is set aside."""
        decoded = []
        for entry in entries:
            try:
                body, _ = BinaryMessageFormatV1.parse(_content(entry))
                decoded.append((entry, subscription.topic.message.model_validate_json(body)))
            except Exception as error:
                reason = explain(error) if isinstance(error, ValidationError) else repr(error)
                await retry_during_outage(partial(self._set_aside, subscription, entry, reason))
        return decoded

    async def _attempt(
        self, subscription: _Subscription, decoded: list[tuple[StreamEntry, Any]], deliveries: int
    ) -> None:
        """Handle the messages together and, if that fails, one by one, so that a bad one fails alone."""

        async def handle() -> None:
            await subscription.handler([message for _, message in decoded])
            await self._bus.redis.xack(subscription.stream, self._group, *(entry[0] for entry, _ in decoded))

        try:
            await retry_during_outage(handle)
        except Exception as error:
            if len(decoded) > 1:
                for one in decoded:
                    await self._attempt(subscription, [one], deliveries)
            elif deliveries >= MAX_FAILURES:
                await retry_during_outage(partial(self._set_aside, subscription, decoded[0][0], repr(error)))
            else:
                log.exception("a handler failed, and will be tried again", topic=subscription.topic.name)

    async def _set_aside(self, subscription: _Subscription, entry: StreamEntry, error: str) -> None:
        topic, partition = subscription.topic.name, subscription.partition
        await self._dead_letters.add("message", topic, partition, self._group, _content(entry), error)
        await self._bus.redis.xack(subscription.stream, self._group, entry[0])

    async def _maintain(self) -> None:
        """Remake lost groups, restart failed readers, reclaim stalled entries, and trim the streams."""
        idle_ms = int(self._bus.settings.reclaim_seconds * 1000)
        pending = await self._bus.run(
            (script(_STALLED, [each.stream], [self._group, idle_ms]) for each in self._subscriptions), raising=False
        )
        if any(isinstance(reply, ResponseError) and "NOGROUP" in str(reply) for reply in pending):
            log.warning("a consumer group was lost, and is made again")
            await self._bus.declare()
            return
        await self._restart_readers()
        for subscription, stalled in zip(self._subscriptions, pending, strict=True):
            if isinstance(stalled, Exception):
                raise stalled
            for id_, _, _, deliveries in stalled:
                if id_ not in subscription.in_flight:
                    await self._reclaim(subscription, id_, idle_ms, deliveries + 1)
        trimmed = (each.stream for each in self._subscriptions if not each.topic.kept)
        await self._bus.run(script(_TRIM, [stream], [self._group, _FORGET_CONSUMER_MS]) for stream in trimmed)

    async def _restart_readers(self) -> None:
        """A reader ends at any error that Redis answers, such as MISCONF."""
        for subscriber in (each.subscriber for each in self._subscriptions):
            faults = [str(task.exception()) for task in subscriber.tasks if task.done() and not task.cancelled()]
            if faults and faults[0] != self._last_fault:
                self._last_fault = faults[0]
                log.warning("reading a stream failed, and will be tried again", error=faults[0])
            if faults or not subscriber.running:
                await subscriber.stop()
                with suppress(TimeoutError):  # The new reader failed at once, and is found the next time.
                    await subscriber.start()

    async def _reclaim(self, subscription: _Subscription, id_: bytes, idle_ms: int, deliveries: int) -> None:
        for entry in await self._bus.redis.xclaim(subscription.stream, self._group, self.name, idle_ms, [id_]):
            if deliveries > MAX_DELIVERIES:
                await self._set_aside(subscription, entry, f"delivered {MAX_DELIVERIES} times and never finished")
            else:
                await self._deliver(subscription, [entry], deliveries)


def _content(entry: StreamEntry) -> bytes:
    """The entry's JSON. One written as plain fields is taken as an object of those."""
    fields = entry[1]
    if DATA_FIELD in fields:
        return fields[DATA_FIELD]
    return json.dumps({k.decode(errors="replace"): v.decode(errors="replace") for k, v in fields.items()}).encode()


async def _unparsed(batch: Any) -> StreamMessage[Any]:
    """FastStream would decode a batch as one, and so fail all of it for one bad entry."""
    return StreamMessage(raw_message=batch, body=b"")


async def _raw_entries(message: StreamMessage[Any]) -> Any:
    return list(zip(message.raw_message["message_ids"], message.raw_message["data"], strict=True))
