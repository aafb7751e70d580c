"""The numbered steps that bring an older store up to date. docs/developer/development.md says how to add one."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple

from wearwise.bus.bus import Bus, script
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.spans import STREAMED, ReadingSpans
from wearwise.bus.topics import TOPICS
from wearwise_cli.stack.keys import drop, rebuild
from wearwise_optimization.keys import PLANS, SOLUTIONS

_SKIP_TO_THE_END = """
redis.call('XGROUP', 'DESTROY', KEYS[1], ARGV[1])
redis.call('XGROUP', 'CREATE', KEYS[1], ARGV[1], '$')
"""


class MigrationStep(NamedTuple):
    """One step of a migration.

    `run` is for stores older than `store_version`. It must be idempotent: one that is interrupted runs again.
    """

    number: int
    store_version: int
    run: Callable[[Bus], Awaitable[None]]


async def skip_derived_messages(bus: Bus) -> None:
    """Move the services past derived messages, which have their old form. Users' consumer groups keep their place."""
    derived = (topic for topic in TOPICS if topic.derived)
    groups = ((stream, reader) for topic in derived for stream in bus.streams(topic) for reader in topic.readers)
    await bus.run(script(_SKIP_TO_THE_END, [stream], [reader]) for stream, reader in groups)


async def note_reading_spans(bus: Bus) -> None:
    """Record when each machine's readings begin and end, which moving a plug and undoing an import go by."""
    import numpy as np  # Here, since every service starts through this module.

    from wearwise_reliability.store import ReliabilityStore
    from wearwise_reliability.usage.days import DAY, rows_of

    for machine in (await FleetLog(bus).current()).machines:
        [stored] = await ReliabilityStore(bus).load([machine])
        days = np.frombuffer(b"".join(row for page in stored.pages for row in rows_of(page)), DAY)
        days = days[days["cells"] > 0]
        if len(days):
            await ReadingSpans(bus).widen(
                STREAMED, {machine: (int(days["first_ms"].min()), int(days["last_ms"].max()))}
            )


async def plan_afresh(bus: Bus) -> None:
    """Drop every report, plan and solution, and have them made again. Orders and holds are in other keys."""
    await drop(bus, (PLANS, SOLUTIONS))
    await rebuild(bus)


STEPS = (
    MigrationStep(1, 2, skip_derived_messages),
    MigrationStep(2, 2, note_reading_spans),
    MigrationStep(3, 2, plan_afresh),
)
