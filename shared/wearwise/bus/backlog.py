"""How much accepted input has yet to show in the reports."""

from collections import Counter
from typing import Any

from wearwise.bus.bus import Bus
from wearwise.bus.lag import lag_commands, wait_commands
from wearwise.bus.queue import WorkQueue
from wearwise.bus.topics import QUEUES, TOPICS


async def backlog(bus: Bus) -> dict[str, int]:
    """Messages and work waiting, by topic and by queue.

    Work can move on while it is being counted, so nothing is believed of an empty count until a second one finds that
    nothing has moved.
    """
    waiting, before = await _count(bus)
    if waiting.total():
        return dict(waiting)
    waiting, after = await _count(bus)
    if not waiting.total():
        waiting.update(name for (name, mark), (_, later) in zip(before, after, strict=True) if mark != later)
    return dict(waiting)


async def longest_waits(bus: Bus) -> dict[str, float]:
    """The seconds for which each topic and queue has been held up: 0 if nothing is waiting in it."""
    asked = [(topic.name, command) for topic in TOPICS for command in wait_commands(bus, topic)]
    asked += [(f"queue:{name}", WorkQueue(bus, name).wait_command()) for name in QUEUES]
    waits: dict[str, float] = {}
    for (name, _), wait_ms in zip(asked, await bus.run(command for _, command in asked), strict=True):
        waits[name] = max(waits.get(name, 0), wait_ms / 1000)
    return waits


async def _count(bus: Bus) -> tuple[Counter[str], list[tuple[str, Any]]]:
    asked = [(topic.name, command) for topic in TOPICS for command in lag_commands(bus, topic)]
    asked += [(f"queue:{name}", WorkQueue(bus, name).size_command()) for name in QUEUES]
    waiting: Counter[str] = Counter()
    marks = []
    for (name, _), (count, mark) in zip(asked, await bus.run(command for _, command in asked), strict=True):
        waiting[name] += count
        marks.append((name, mark))
    return waiting, marks
