"""Telling another system of each breakdown, with its urgent order, at least once.

It loads httpx, so import it only where a webhook is configured.
"""

import asyncio
import zlib
from contextlib import suppress

import httpx
import structlog
from prometheus_client import Counter

from wearwise.bus.bus import Bus
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.queue import WorkItem, WorkQueue
from wearwise.errors import InputError
from wearwise.proxies import proxy_for
from wearwise_reporting.names import with_names
from wearwise_reporting.orders.order import WorkOrder
from wearwise_reporting.orders.store import OrderStore

MAX_ATTEMPTS = 14
"""The waits between them double from one second, so the last comes over two hours after the first."""

CALLS_AT_ONCE = 4
TIMEOUT_SECONDS = 10
"""For a whole call, from looking up the name to the end of the answer's headers."""

_SENT = b"sent"
_CALLS = Counter("wearwise_webhook_calls", "Calls to the webhook.", ["outcome"])

log = structlog.get_logger()


class Webhook:
    """Posts urgent orders to one URL. Its queue is outside the backlog, so a dead receiver holds up no report."""

    def __init__(self, bus: Bus, orders: OrderStore, url: str) -> None:
        self._fleet_log = FleetLog(bus)
        self._bus, self._orders, self._url = bus, orders, _web_address(url)
        self._proxy = proxy_for(self._url)
        self._attempts = bus.key("orders", "reporting", "webhook")
        self.queue = WorkQueue(bus, "webhook", debounce=False)

    async def enqueue(self, order: WorkOrder, correlation_id: str) -> None:
        """Queue a call if the order has a breakdown that no call has been tried for."""
        if order.urgent and None in (await self._unsent(order)).values():
            await self.queue.mark({order.id: correlation_id}, within=0)

    async def send(self, batch: list[WorkItem]) -> None:
        """Make one call for all of an order's breakdowns so far. A failure is retried with exponential backoff."""
        [work] = batch
        order = await self._orders.find(work.name)
        if order is None:
            return
        unsent = list(await self._unsent(order))
        if not unsent:
            return
        if order.status != "open" or not order.urgent:
            await self._bus.redis.hdel(self._attempts, *unsent)
            return
        attempt = min(await self._bus.run(("HINCRBY", self._attempts, key, 1) for key in unsent))
        fault = await self._post(with_names(order, await self._fleet_log.current()))
        _CALLS.labels("failed" if fault else "sent").inc()
        if not fault:
            await self._bus.redis.hset(self._attempts, mapping=dict.fromkeys(unsent, _SENT))
        elif attempt >= MAX_ATTEMPTS:
            error = f"The webhook failed {attempt} times, the last with {fault}."
            await DeadLetters(self._bus).add("work", self.queue.name, 0, "reporting", order.id.encode(), error)
        else:
            log.warning("the webhook failed", correlation_id=work.correlation_id, order=order.id, fault=fault)
            await self.queue.mark({order.id: work.correlation_id}, within=2 ** (attempt - 1))

    async def _unsent(self, order: WorkOrder) -> dict[str, bytes | None]:
        """Give the count of attempts, or None, for each of the order's breakdowns that has not got through.

        Store version 1 named a breakdown without its machine, so that key is looked up too.
        """
        keys = _breakdown_keys(order)
        stored = await self._bus.redis.hmget(self._attempts, [*keys, *(each.rpartition("-")[0] for each in keys)])
        states = zip(keys, stored, stored[len(keys) :], strict=False)
        return {key: attempts for key, attempts, earlier in states if _SENT not in (attempts, earlier)}

    async def _post(self, order: WorkOrder) -> str | None:
        """Post the order. Returns None, or what went wrong in words that leave out the address: it may be a secret."""
        body = {"version": 1, "event": "urgent_work_order", "work_order": order.model_dump(mode="json")}
        key = f"{order.id}-{zlib.crc32(' '.join(_breakdown_keys(order)).encode()):x}"
        try:
            async with (
                asyncio.timeout(TIMEOUT_SECONDS),
                httpx.AsyncClient(transport=httpx.AsyncHTTPTransport(proxy=self._proxy), timeout=None) as client,
                client.stream("POST", self._url, json=body, headers={"Idempotency-Key": key}) as response,
            ):
                if response.is_success:
                    return None
                return f"status {response.status_code}"
        except Exception as error:  # httpx lets the errors of TLS and of SOCKS through as they are.
            return type(error).__name__


def _web_address(text: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, UnicodeError):
        url = httpx.URL(text)
        if url.scheme in ("http", "https") and url.host:
            return url
    raise InputError("WEARWISE_WEBHOOK_URL is not a web address. Write it like https://host/path.")


def _breakdown_keys(order: WorkOrder) -> list[str]:
    """Name each of an order's breakdowns by the order, the time and the machine."""
    broken = {(job.broken_since, job.machine) for job in order.jobs if job.broken_since} or {(order.opened, "")}
    return sorted(f"{order.id}-{since.timestamp():.0f}-{zlib.crc32(machine.encode()):x}" for since, machine in broken)
