"""Publishing a batch of input, and backpressure: telling senders to wait while Redis should take no more."""

import asyncio
import time
from datetime import datetime
from typing import NamedTuple

import structlog
from prometheus_client import Counter

from wearwise.bus.bus import Bus
from wearwise.bus.events import publish_events
from wearwise.bus.spans import STREAMED, ReadingSpans
from wearwise.bus.topics import EVENTS, READINGS, REJECTIONS, USE
from wearwise.fleet.fleet import Fleet
from wearwise.logs import new_correlation_id
from wearwise.messages.readings import InputRejected
from wearwise_ingestion.batch import InputBatch
from wearwise_ingestion.device_map import DeviceMap

_RECHECK_SECONDS = 0.1
_FULL_SHARE = 0.85
"""The share of Redis's `maxmemory` at which input stops, so that the services have room to work off what it holds."""

_READINGS = Counter("wearwise_readings_accepted", "Readings that Redis holds.", ["route"])
_USE = Counter("wearwise_use_accepted", "Cycles, counts and statuses that Redis holds.", ["route"])
_EVENTS = Counter("wearwise_events_accepted", "Events that Redis holds.", ["route"])
_REJECTED = Counter("wearwise_readings_rejected", "Records refused.", ["route", "reason"])

log = structlog.get_logger()


class Refusal(NamedTuple):
    """Why senders should wait, with the HTTP status to answer."""

    status: int
    reason: str


class Publisher:
    """The one way from ingestion to the streams. HTTP, MQTT, the gateway stream and uploads all share it."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._checked = -_RECHECK_SECONDS
        self._refusal: Refusal | None = None
        self._devices = DeviceMap(Fleet())

    def new_batch(self, fleet: Fleet, received: datetime) -> InputBatch:
        """Start an empty batch. It shares the names that earlier ones looked up, until the fleet changes."""
        if self._devices.fleet is not fleet:
            self._devices = DeviceMap(fleet)
        return InputBatch(fleet, received, self._devices)

    async def publish(
        self,
        batch: InputBatch,
        route: str,
        correlation_id: str,
        *,
        withdrawn: bool | None = None,
        imported: str | None = None,
    ) -> None:
        """Publish a batch's records and its rejections, and return once Redis holds them all.

        `route` is how it came (`http`, `mqtt` or `stream`), for the metrics. `withdrawn` takes its events back, or
        restores them if False. `imported` is the id of the import that it belongs to.
        """
        spans = {id_: (min(times), max(times)) for id_, times in batch.times_ms().items()}
        await asyncio.gather(
            ReadingSpans(self._bus).widen(imported or STREAMED, spans),
            self._bus.publish_all(READINGS, batch.reading_messages(correlation_id)),
            self._bus.publish_all(USE, batch.use_messages(correlation_id)),
        )
        await publish_events(self._bus, batch.events, correlation_id, withdrawn=withdrawn, imported=imported)
        rejections = batch.rejections
        if rejections or batch.unknown_topics:
            report = InputRejected(
                correlation_id=correlation_id,
                id=new_correlation_id(),
                time=batch.received,
                rejections=rejections,
                devices=list(batch.unmapped.values()),
                topics=list(batch.unknown_topics.values()),
            )
            await self._bus.publish(REJECTIONS, report)
        _count(batch, route, correlation_id)

    async def backpressure(self) -> Refusal | None:
        """Say why senders should wait, or None if they need not. Redis is asked at most ten times a second."""
        if time.monotonic() - self._checked >= _RECHECK_SECONDS:
            self._refusal = await self._check()
            self._checked = time.monotonic()
        return self._refusal

    async def _check(self) -> Refusal | None:
        for node in await self._bus.info("memory"):
            if node.get("maxmemory") and node["used_memory"] > _FULL_SHARE * node["maxmemory"]:
                return Refusal(503, "Redis is nearly full. Send this again later, and give Redis more memory.")
        streams = [stream for topic in (READINGS, USE, EVENTS) for stream in self._bus.streams(topic)]
        replies = await self._bus.run(
            each for stream in streams for each in (("XLEN", stream), ("MEMORY USAGE", stream))
        )
        lengths, sizes = replies[::2], replies[1::2]
        backlog_bytes = sum(size for length, size in zip(lengths, sizes, strict=True) if length)
        if backlog_bytes > self._bus.settings.max_backlog_mb * 2**20:
            return Refusal(429, "The backlog is past its limit. Send this again in a moment.")
        return None


def _count(batch: InputBatch, route: str, correlation_id: str) -> None:
    """Add a published batch to the metrics and the log."""
    rejections = batch.rejections
    _READINGS.labels(route).inc(batch.reading_count)
    _USE.labels(route).inc(batch.use_count)
    _EVENTS.labels(route).inc(len(batch.events))
    for each in rejections:
        _REJECTED.labels(route, each.kind).inc(each.count)
    log.info(
        "accepted",
        correlation_id=correlation_id,
        route=route,
        readings=batch.reading_count,
        use=batch.use_count,
        events=len(batch.events),
        rejected=sum(each.count for each in rejections),
    )
