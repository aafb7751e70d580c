"""Each way in which FastStream's defaults would lose a message."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from wearwise.bus.backlog import backlog
from wearwise.bus.consumer import Consumer
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.topics import GATEWAY
from wearwise.errors import WearwiseError
from wearwise.messages.readings import GatewayEntry


async def until(check):
    while not await check():  # noqa: ASYNC110
        await asyncio.sleep(0.02)


async def publish(bus, *values):
    await bus.publish_all(GATEWAY, ((0, GatewayEntry(value)) for value in values))


async def drained(bus):
    async def is_empty():
        return not any((await backlog(bus)).values())

    await until(is_empty)


@asynccontextmanager
async def consuming(bus, refused=()):
    seen = []

    async def handle(entries):
        if any(entry.root in refused for entry in entries):
            raise RuntimeError("refused")
        seen.extend(entry.root for entry in entries)

    consumer = Consumer(bus, "ingestion")
    consumer.subscribe(GATEWAY, handle)
    running = asyncio.create_task(consumer.run())
    try:
        yield seen
    finally:
        running.cancel()


def test_what_came_before_a_consumer_or_died_with_one_is_delivered(on_bus):
    async def scenario(bus):
        await publish(bus, 1, 2, 3)
        await bus.redis.xreadgroup("ingestion", "killed", {bus.streams(GATEWAY)[0]: ">"}, count=2)
        assert (await backlog(bus))["gateway"] == 3
        async with consuming(bus) as seen:
            await drained(bus)
        assert sorted(seen) == [1, 2, 3]

    on_bus(scenario)


def test_a_poison_entry_fails_alone_and_can_be_replayed(on_bus):
    async def scenario(bus):
        await publish(bus, 1, 13)
        await bus.redis.xadd(bus.streams(GATEWAY)[0], {"__data__": b"\xff{"})
        await publish(bus, 2)
        refused, letters = [13], DeadLetters(bus)
        async with consuming(bus, refused) as seen:
            await drained(bus)
            assert seen == [1, 2]
            [failed] = [letter for letter in await letters.newest() if letter.content == "13"]
            assert failed.error == "RuntimeError('refused')"
            refused.clear()
            assert await letters.clear([failed.id], replay=True) == 1
            await drained(bus)
        assert (seen, await letters.count()) == ([1, 2, 13], 1)

    on_bus(scenario)


def test_trimming_keeps_what_a_slower_group_has_not_finished(on_bus):
    async def scenario(bus):
        [stream] = bus.streams(GATEWAY)
        await bus.redis.xgroup_create(stream, "slow", id="0")
        await publish(bus, 1, 2, 3, 4)
        await bus.redis.xreadgroup("slow", "one", {stream: ">"}, count=3)
        ids = [id_ for id_, _ in await bus.redis.xrange(stream)]
        await bus.redis.xack(stream, "slow", ids[0], ids[2])

        async def is_trimmed():
            return await bus.redis.xlen(stream) < 4

        async with consuming(bus):
            await until(is_trimmed)
        assert [id_ for id_, _ in await bus.redis.xrange(stream)] == ids[1:]

    on_bus(scenario)


def test_a_lost_group_is_made_again(on_bus):
    async def scenario(bus):
        async with consuming(bus) as seen:
            await publish(bus, 1)
            await drained(bus)
            await bus.redis.delete(*bus.streams(GATEWAY))
            await publish(bus, 2)

            async def has_both():
                return seen == [1, 2]

            await until(has_both)
            assert len(await bus.redis.xinfo_groups(*bus.streams(GATEWAY))) == 1

    on_bus(scenario)


def test_a_store_of_a_later_format_is_left_alone(on_bus):
    async def scenario(bus):
        await bus.redis.set(bus.key("store", "version"), 99)
        with pytest.raises(WearwiseError, match="has format 99"):
            await bus.declare()

    on_bus(scenario)
