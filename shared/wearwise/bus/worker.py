"""A queue's worker loop, with leases and retries. A fault in one name's work holds up no other."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial

import structlog

from wearwise.bus.bus import Bus, retry_during_outage
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.queue import WorkItem, WorkQueue

Handler = Callable[[list[WorkItem]], Awaitable[None]]

MAX_FAILURES = 3
"""Attempts in a row after which work that raises becomes a dead letter. A lease's length lies between them."""
_RENEWALS_PER_LEASE = 4

log = structlog.get_logger()


async def run_worker(bus: Bus, service: str, queue: WorkQueue, handler: Handler, batch: int = 1) -> None:
    """Give `handler` up to `batch` names at a time, until cancelled. It must be idempotent."""

    async def attempt(taken: list[WorkItem]) -> list[WorkItem]:
        """Return the work that needs no other attempt. If a batch fails, each of its names is tried alone."""
        try:
            await retry_during_outage(partial(handler, taken))
        except Exception as error:
            if len(taken) > 1:
                return [settled for work in taken for settled in await attempt([work])]
            [work] = taken
            log.exception("work failed", queue=queue.name, name=work.name, correlation_id=work.correlation_id)
            if await retry_during_outage(partial(queue.count_failure, work)) < MAX_FAILURES:
                return []
            letter = partial(DeadLetters(bus).add, "work", queue.name, 0, service, work.name.encode(), repr(error))
            await retry_during_outage(letter)
        return taken

    async def keep_lease(taken: list[WorkItem]) -> None:
        while True:
            await asyncio.sleep(bus.settings.reclaim_seconds / _RENEWALS_PER_LEASE)
            await retry_during_outage(partial(queue.renew, taken))

    while True:
        taken = await retry_during_outage(partial(queue.take, batch))
        lease = asyncio.create_task(keep_lease(taken))
        try:
            settled = await attempt(taken)
        finally:
            lease.cancel()
        await retry_during_outage(partial(queue.finish, settled))
