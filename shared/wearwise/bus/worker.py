"""Working through a queue, so that a fault costs one name's turn and nothing else."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial

import structlog

from wearwise.bus.bus import Bus, outlasting_outages
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.queue import Work, WorkQueue

Handler = Callable[[list[Work]], Awaitable[None]]

MAX_FAILURES = 3
"""Turns in a row after which work that raises is set aside. A lease's length lies between them."""

log = structlog.get_logger()


async def work_through(bus: Bus, service: str, queue: WorkQueue, handler: Handler, batch: int = 1) -> None:
    """Give `handler` up to `batch` names at a time, until cancelled. It must be idempotent."""

    async def attempt(taken: list[Work]) -> list[Work]:
        """Returns the work that needs no other turn. If a batch fails, each of its names is tried alone."""
        try:
            await outlasting_outages(partial(handler, taken))
        except Exception as error:
            if len(taken) > 1:
                return [settled for work in taken for settled in await attempt([work])]
            [work] = taken
            log.exception("work failed", queue=queue.name, name=work.name, correlation_id=work.correlation_id)
            if await outlasting_outages(partial(queue.count_failure, work)) < MAX_FAILURES:
                return []
            letter = partial(DeadLetters(bus).add, "work", queue.name, 0, service, work.name.encode(), repr(error))
            await outlasting_outages(letter)
        return taken

    async def keep_lease(taken: list[Work]) -> None:
        while True:
            await asyncio.sleep(bus.settings.reclaim_seconds / 4)
            await outlasting_outages(partial(queue.renew, taken))

    while True:
        taken = await outlasting_outages(partial(queue.take, batch))
        lease = asyncio.create_task(keep_lease(taken))
        try:
            settled = await attempt(taken)
        finally:
            lease.cancel()
        await outlasting_outages(partial(queue.finish, settled))
