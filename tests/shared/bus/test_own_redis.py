"""A Redis that is set up badly, or that stops taking writes."""

import asyncio

import httpx
import pytest
import redis

from tests.servers import embedded_redis, eventually, program
from tests.shared.bus.test_delivery import consuming, drained, publish, until
from wearwise.bus.bus import connect
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.permissions import acl_rules
from wearwise.bus.warnings import current_warnings
from wearwise.errors import InputError
from wearwise.service.access import Access
from wearwise.service.web import new_app
from wearwise.settings import Settings


@pytest.fixture(params=["valkey", "redis"])
def store(request, tmp_path):
    binary = program("redis-server") if request.param == "redis" else None
    with embedded_redis(tmp_path, binary=binary) as server, redis.Redis(port=server.port) as server.admin:
        server.admin.execute_command("ACL SETUSER shop on >hush", *acl_rules("wearwise").split())
        server.settings = Settings(redis_url=f"redis://shop:hush@127.0.0.1:{server.port}", reclaim_seconds=0.1)
        yield server


def run(store, scenario):
    async def connected():
        async with asyncio.timeout(30), connect(store.settings) as bus:
            return await scenario(bus)

    return asyncio.run(connected())


async def health(bus):
    app = new_app("test", "")
    app.state.bus, app.state.access = bus, Access(bus.settings)
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1") as client:
        reply = await client.get("/healthz")
    return reply.status_code, reply.json().get("detail")


def test_eviction_and_no_persistence_draw_warnings(store):
    store.admin.config_set("maxmemory-policy", "allkeys-lru")
    evicting, forgetful = run(store, current_warnings)
    assert "by allkeys-lru. Set maxmemory-policy to noeviction" in evicting
    assert "Set appendonly to yes" in forgetful
    store.admin.config_set("maxmemory-policy", "noeviction", "appendonly", "yes")
    assert run(store, current_warnings) == []


def test_too_narrow_an_acl_is_refused_at_the_start_and_named(store):
    assert run(store, health) == (200, None)
    for rules, named in {
        "-xadd -memory": "MEMORY, XADD",
        "-@scripting": "eval",
        "-info": "info",
        "resetkeys ~wearwise:{*": "HSET",
    }.items():
        store.admin.execute_command("ACL SETUSER shop", *acl_rules("wearwise").split(), *rules.split())
        with pytest.raises(InputError, match=rf"{named}.* ACL is too narrow.* ~wearwise:\* \+@all"):
            run(store, health)


def test_an_acl_that_is_narrowed_later_fails_the_health_check_and_discards_nothing(store):
    async def scenario(bus):
        await publish(bus, 1)
        store.admin.execute_command("ACL SETUSER shop -xack")
        async with consuming(bus) as seen:

            async def has_tried_often():
                return len(seen) > 1

            await until(has_tried_often)
            status, detail = await health(bus)
            assert (status, "ACL is too narrow" in detail) == (503, True)
            store.admin.execute_command("ACL SETUSER shop +xack")
            await drained(bus)
        assert await DeadLetters(bus).count() == 0

    run(store, scenario)


@pytest.mark.parametrize("store", ["valkey"], indirect=True)
def test_readers_rest_while_redis_answers_misconf_and_then_go_on(store, tmp_path):
    in_the_way = tmp_path / f"redis-{store.port}" / "dump.rdb"

    def refusals():
        return store.admin.info("errorstats").get("errorstat_MISCONF", {}).get("count", 0)

    async def scenario(bus):
        async with consuming(bus) as seen:
            await publish(bus, 1)
            await drained(bus)
            in_the_way.mkdir()
            store.admin.config_set("save", "3600 1")
            store.admin.bgsave()
            await asyncio.to_thread(eventually, refusals)
            await asyncio.sleep(1)
            assert refusals() < 50  # With no pause there are thousands.
            assert await health(bus) == (
                503,
                "Redis cannot write to its disk, which is probably full. Free some space there.",
            )
            assert "last write to its disk failed" in str(await current_warnings(bus))
            store.admin.config_set("save", "")
            await publish(bus, 2)
            await drained(bus)
        assert seen == [1, 2]
        assert [len(subscriber.tasks) for subscriber in bus.broker.subscribers] == [1]

    run(store, scenario)
