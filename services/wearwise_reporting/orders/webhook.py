"""Telling another system of each new urgent order, at least once."""

import httpx
import structlog
from prometheus_client import Counter

from wearwise.bus.bus import Bus
from wearwise.bus.queue import Work, WorkQueue
from wearwise.errors import InputError, WearwiseError
from wearwise_reporting.orders.order import WorkOrder
from wearwise_reporting.orders.store import OrderStore

MAX_ATTEMPTS = 14
"""The waits between them double from one second, so the last comes over two hours after the first."""

_TIMEOUT_SECONDS = 10
_SENT = b"sent"
_CALLS = Counter("wearwise_webhook_calls", "Calls to the webhook.", ["outcome"])

log = structlog.get_logger()


class Webhook:
    """Its queue is no part of the backlog: a receiver that is down holds up no report."""

    def __init__(self, bus: Bus, orders: OrderStore, url: str) -> None:
        if not url.startswith(("http://", "https://")):
            raise InputError("WEARWISE_WEBHOOK_URL is not a web address. Start it with https:// or http://.")
        self._bus, self._orders, self._url = bus, orders, url
        self._attempts = bus.key("orders", "reporting", "webhook")
        self.queue = WorkQueue(bus, "webhook", hasty=False)

    async def notice(self, order: WorkOrder, correlation_id: str) -> None:
        if order.urgent and not await self._bus.redis.hexists(self._attempts, _alarm(order)):
            await self.queue.mark({order.id: correlation_id}, within=0)

    async def send(self, turn: list[Work]) -> None:
        [work] = turn
        order = await self._orders.find(work.name)
        if order is None or await self._bus.redis.hget(self._attempts, _alarm(order)) == _SENT:
            return
        if order.status != "open" or not order.urgent:
            await self._bus.redis.hdel(self._attempts, _alarm(order))
            return
        attempt = await self._bus.redis.hincrby(self._attempts, _alarm(order))
        fault = await self._post(order)
        _CALLS.labels("failed" if fault else "sent").inc()
        if not fault:
            await self._bus.redis.hset(self._attempts, _alarm(order), _SENT)
        elif attempt >= MAX_ATTEMPTS:
            raise WearwiseError(f"The webhook failed {attempt} times, the last with {fault}.")
        else:
            log.warning("the webhook failed", correlation_id=work.correlation_id, order=order.id, fault=fault)
            await self.queue.mark({order.id: work.correlation_id}, within=2 ** (attempt - 1))

    async def _post(self, order: WorkOrder) -> str | None:
        """What went wrong, in words that leave out the address: it may hold a secret."""
        body = {"version": 1, "event": "urgent_work_order", "work_order": order.model_dump(mode="json")}
        try:
            async with (
                httpx.AsyncClient(timeout=_TIMEOUT_SECONDS) as client,
                client.stream("POST", self._url, json=body, headers={"Idempotency-Key": _alarm(order)}) as response,
            ):
                return None if response.is_success else f"status {response.status_code}"
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            return type(error).__name__


def _alarm(order: WorkOrder) -> str:
    """Names the order and its first breakdown: after a false alarm, the same order may turn urgent again."""
    since = min((job.broken_since for job in order.jobs if job.broken_since), default=order.opened)
    return f"{order.id}-{since.timestamp():.0f}"
