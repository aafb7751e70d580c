import asyncio
from collections import Counter

from wearwise.bus import dead_letters
from wearwise.bus.backlog import longest_waits
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.latest import Latest
from wearwise.bus.queue import WorkQueue
from wearwise.bus.topics import GATEWAY
from wearwise.bus.warnings import current_warnings
from wearwise.bus.worker import run_worker


def names(batch):
    return sorted(work.name for work in batch)


def test_marks_coalesce_and_urgent_work_goes_first(on_bus):
    async def scenario(bus):
        queue = WorkQueue(bus, "assess")
        for number in range(50):
            await queue.mark({"a": str(number), "b": str(number)})
        await queue.mark({"broken": "now"}, urgent=True)
        urgent = await queue.take(10)
        assert names(urgent) == ["broken"]
        await queue.finish(urgent)
        rest = await queue.take(10)
        assert [(work.name, work.correlation_id) for work in rest] == [("a", "0"), ("b", "0")]
        await queue.finish(rest)
        assert (await bus.call(queue.size_command()))[0] == 0

    on_bus(scenario)


def test_a_dead_workers_lease_is_given_again_and_its_late_result_counts_for_nothing(on_bus):
    async def scenario(bus):
        queue, table = WorkQueue(bus, "assess"), Latest(bus, "test", "results")
        await queue.mark({"a": ""}, within=0)
        [first], [second] = await queue.take(1), await queue.take(1)
        await table.put([("a", second.revision, '"new"'), ("a", first.revision, '"stale"')])
        await queue.finish([first])
        assert (await table.one("a"), (await bus.call(queue.size_command()))[0]) == (b'"new"', 1)

    on_bus(scenario)


def test_work_that_fails_is_tried_three_times_and_holds_up_no_other(on_bus):
    async def scenario(bus):
        queue, done, attempts = WorkQueue(bus, "assess"), [], Counter()

        async def handle(batch):
            attempts.update(names(batch) if len(batch) == 1 else [])
            if "bad" in names(batch) or ("flaky" in names(batch) and attempts["flaky"] < 3):
                raise RuntimeError
            done.extend(names(batch))

        await queue.mark({"bad": "", "flaky": "", "good": ""}, within=0)
        working = asyncio.create_task(run_worker(bus, "test", queue, handle, batch=3))
        while (await bus.call(queue.size_command()))[0]:  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        working.cancel()
        assert (done, attempts) == (["good", "flaky"], {"bad": 3, "flaky": 3, "good": 1})
        assert [letter.content for letter in await DeadLetters(bus).newest()] == ["bad"]
        assert not await bus.redis.exists(bus.key("queue:assess", "failures"))

    on_bus(scenario)


def test_dead_letters_are_bounded_and_repeated_work_crowds_out_no_message(on_bus, monkeypatch):
    monkeypatch.setattr(dead_letters, "MAX_LETTERS", 5)
    monkeypatch.setattr(dead_letters, "MAX_BYTES", 250_000)

    async def scenario(bus):
        letters = DeadLetters(bus)

        async def add(kind, *contents):
            for content in contents:
                await letters.add(kind, "gateway", 0, "test", content.encode(), "fault")
            return [letter.content[0] for letter in await letters.newest()]

        await add("message", "m")
        assert await add("work", *"w" * 20) == ["w", "m"]
        assert "dead letters" not in str(await current_warnings(bus))
        assert await add("message", *"123456") == list("65432")
        assert await add("message", *(each * 100_000 for each in "abcd")) == ["d", "c"]
        assert "the oldest were dropped" in str(await current_warnings(bus))

    on_bus(scenario)


def test_the_wait_is_that_of_the_oldest_entry_or_of_a_queue_that_nothing_is_taken_from(on_bus):
    async def scenario(bus):
        async def held_up():
            return {name for name, seconds in (await longest_waits(bus)).items() if seconds >= 0.05}

        [stream], queue = bus.streams(GATEWAY), WorkQueue(bus, "assess")
        id_ = await bus.redis.xadd(stream, {"a": 1})
        await queue.mark({"a": ""}, urgent=True)
        await WorkQueue(bus, "learn").mark({"not yet due": ""}, within=600)
        await asyncio.sleep(0.06)
        assert await held_up() == {"gateway", "queue:assess"}
        await bus.redis.xreadgroup("ingestion", "hung", {stream: ">"})
        batch = await queue.take(1)
        await asyncio.sleep(0.06)
        assert await held_up() == {"gateway", "queue:assess"}
        await bus.redis.xack(stream, "ingestion", id_)
        await queue.finish(batch)
        assert await held_up() == set()

    on_bus(scenario)
