import asyncio

from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.latest import Latest
from wearwise.bus.queue import WorkQueue
from wearwise.bus.worker import work_through


def names(turn):
    return sorted(work.name for work in turn)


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


def test_a_dead_workers_turn_is_given_again_and_its_late_word_counts_for_nothing(on_bus):
    async def scenario(bus):
        queue, table = WorkQueue(bus, "assess"), Latest(bus, "test", "results")
        await queue.mark({"a": ""}, within=0)
        [first], [second] = await queue.take(1), await queue.take(1)
        await table.put([("a", second.revision, '"new"'), ("a", first.revision, '"stale"')])
        await queue.finish([first])
        assert (await table.one("a"), (await bus.call(queue.size_command()))[0]) == (b'"new"', 1)

    on_bus(scenario)


def test_work_that_fails_costs_only_its_own_turn(on_bus):
    async def scenario(bus):
        queue, done = WorkQueue(bus, "assess"), asyncio.Queue()

        async def handle(turn):
            if "bad" in names(turn):
                raise RuntimeError
            done.put_nowait(names(turn))

        await queue.mark({"bad": "", "good": ""}, within=0)
        working = asyncio.create_task(work_through(bus, "test", queue, handle, batch=2))
        assert await done.get() == ["good"]
        working.cancel()
        assert [letter.content for letter in await DeadLetters(bus).newest()] == ["bad"]

    on_bus(scenario)
