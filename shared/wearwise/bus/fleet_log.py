"""The fleet, as every service knows it: by reading the stream of its changes from the start."""

import asyncio
from collections.abc import Awaitable, Callable

import structlog
from faststream.redis.parser import BinaryMessageFormatV1
from pydantic import ValidationError

from wearwise.bus.bus import Bus, script
from wearwise.bus.dead_letters import DATA_FIELD
from wearwise.bus.topics import FLEET
from wearwise.fleet.fleet import Fleet
from wearwise.messages.fleet import FleetChanged

_APPEND_AFTER = """
if #redis.call('XRANGE', KEYS[1], '(' .. ARGV[1], '+', 'COUNT', 1) > 0 then return 0 end
redis.call('XADD', KEYS[1], '*', ARGV[2], ARGV[3])
return 1
"""

log = structlog.get_logger()


class FleetLog:
    """The event-sourced fleet: a cache of it, brought up to date from the `fleet` stream on each use."""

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

    async def edit(
        self, make: Callable[[Fleet], Awaitable[FleetChanged]], correlation_id: str
    ) -> tuple[Fleet, FleetChanged]:
        """Publish what is new in the change that `make` gives for the fleet. Returns that fleet, and what was new.

        It is a compare-and-set: if another change gets in first, `make` is called again.
        """
        while True:
            fleet = await self.current()
            last_id = self._read_to
            effective = fleet.effective_change(await make(fleet))
            if effective is None:
                return fleet, FleetChanged()
            body = effective.model_copy(update={"correlation_id": correlation_id}).model_dump_json().encode()
            entry = await BinaryMessageFormatV1.encode(
                message=body, reply_to=None, headers=None, correlation_id=correlation_id
            )
            if await self._bus.call(script(_APPEND_AFTER, self._bus.streams(FLEET), [last_id, DATA_FIELD, entry])):
                return fleet, effective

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
