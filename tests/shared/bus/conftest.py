import asyncio
import secrets

import pytest

from tests.servers import any_redis
from wearwise.bus.bus import connect
from wearwise.settings import Settings


@pytest.fixture(scope="session")
def redis_url(tmp_path_factory):
    with any_redis(tmp_path_factory.mktemp("redis")) as url:
        yield url


@pytest.fixture
def on_bus(redis_url):
    """Runs a coroutine function on a bus with keys of this test's own."""
    settings = Settings(redis_url=redis_url, prefix=secrets.token_hex(4), reclaim_seconds=0.1)

    async def connected(scenario):
        async with asyncio.timeout(60), connect(settings) as bus:
            await scenario(bus)

    return lambda scenario: asyncio.run(connected(scenario))
