"""Which services are running, and where their metrics are."""

import asyncio
import time
from functools import partial

from pydantic import BaseModel

from wearwise.bus.bus import Bus, retry_during_outage

_HEARTBEAT_SECONDS = 2
_GONE_SECONDS = 15
"""A service with no heartbeat for this long is taken to have stopped."""
_FORGOTTEN_SECONDS = 3600


class Service(BaseModel):
    """One running replica. `metrics` is the URL of its metrics."""

    name: str
    metrics: str

    @property
    def url(self) -> str:
        return self.metrics.removesuffix("/metrics")


async def announce(bus: Bus, service: Service) -> None:
    """Send a heartbeat for the service every few seconds, until cancelled."""
    key = bus.key("store", "services")

    async def beat(now: float) -> None:
        await bus.run(
            [("ZADD", key, now, service.model_dump_json()), ("ZREMRANGEBYSCORE", key, 0, now - _FORGOTTEN_SECONDS)]
        )

    while True:
        await retry_during_outage(partial(beat, time.time()))
        await asyncio.sleep(_HEARTBEAT_SECONDS)


async def withdraw(bus: Bus, service: Service | None = None) -> None:
    """Take one service off the list, or all of them."""
    key = bus.key("store", "services")
    await bus.call(("ZREM", key, service.model_dump_json()) if service else ("DEL", key))


async def running(bus: Bus) -> list[Service]:
    """Return the services that have sent a heartbeat lately."""
    heard = await bus.redis.zrangebyscore(bus.key("store", "services"), time.time() - _GONE_SECONDS, "+inf")
    return [Service.model_validate_json(service) for service in sorted(heard)]
