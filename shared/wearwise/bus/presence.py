"""Which services are running, and where their metrics are."""

import asyncio
import time
from functools import partial

from pydantic import BaseModel

from wearwise.bus.bus import Bus, outlasting_outages

_BEAT_SECONDS = 2
_GONE_SECONDS = 15


class Service(BaseModel):
    name: str
    metrics: str

    @property
    def url(self) -> str:
        return self.metrics.removesuffix("/metrics")


async def announce(bus: Bus, service: Service) -> None:
    """Say so every few seconds, until cancelled."""
    key = bus.key("store", "services")

    async def beat(now: float) -> None:
        await bus.run([("ZADD", key, now, service.model_dump_json()), ("ZREMRANGEBYSCORE", key, 0, now - 3600)])

    while True:
        await outlasting_outages(partial(beat, time.time()))
        await asyncio.sleep(_BEAT_SECONDS)


async def withdraw(bus: Bus, service: Service | None = None) -> None:
    """Take one service off the list, or all of them."""
    key = bus.key("store", "services")
    await bus.call(("ZREM", key, service.model_dump_json()) if service else ("DEL", key))


async def running(bus: Bus) -> list[Service]:
    heard = await bus.redis.zrangebyscore(bus.key("store", "services"), time.time() - _GONE_SECONDS, "+inf")
    return [Service.model_validate_json(service) for service in sorted(heard)]
