"""The fleet, as every service knows it: by reading the stream of its changes from the start."""

import asyncio

import structlog
from faststream.redis.parser import BinaryMessageFormatV1
from pydantic import ValidationError

from wearwise.bus.bus import Bus
from wearwise.bus.dead_letters import DATA_FIELD
from wearwise.bus.topics import FLEET
from wearwise.fleet.fleet import Fleet
from wearwise.messages.fleet import FleetChanged

log = structlog.get_logger()


class FleetLog:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._fleet = Fleet()
        self._read_to = b"0-0"
        self._reading = asyncio.Lock()

    async def current(self) -> Fleet:
        """The fleet with every change published before this call, at the cost of one round trip."""
        stream = self._bus.streams(FLEET)[0]
        start = self._read_to
        entries = await self._bus.redis.xrange(stream, b"(" + start)
        if entries:
            async with self._reading:
                if start != self._read_to:
                    entries = await self._bus.redis.xrange(stream, b"(" + self._read_to)
                self._apply(entries)
        return self._fleet

    async def change(self, change: FleetChanged, correlation_id: str) -> FleetChanged | None:
        """Publish whatever in `change` is new, and return that."""
        news = (await self.current()).news(change)
        if news:
            await self._bus.publish(FLEET, news.model_copy(update={"correlation_id": correlation_id}))
        return news

    def _apply(self, entries: list[tuple[bytes, dict[bytes, bytes]]]) -> None:
        changes = []
        for id_, fields in entries:
            try:
                body, _ = BinaryMessageFormatV1.parse(fields.get(DATA_FIELD, b""))
                changes.append(FleetChanged.model_validate_json(body))
            except ValidationError:
                log.warning("passed over an unreadable change to the fleet", id=id_.decode())
            self._read_to = id_
        if changes:
            self._fleet = self._fleet.after(*changes)
