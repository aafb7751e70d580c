"""Running one service until it is told to stop."""

import asyncio
import gc
import signal
import socket
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import structlog
import uvicorn
from fastapi import FastAPI
from redis.exceptions import RedisClusterException, RedisError

from wearwise.bus import presence
from wearwise.bus.bus import Bus, connect, retry_during_outage
from wearwise.bus.consumer import Consumer
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.queue import WorkQueue
from wearwise.bus.warnings import redis_warnings
from wearwise.bus.worker import Handler, run_worker
from wearwise.service.access import Access
from wearwise.service.addresses import base_url, listen
from wearwise.settings import DEFAULT_PORTS, ServiceName, Settings

_OBJECTS_PER_COLLECTION = 50_000
"""More than one batch of readings makes, so that a batch is freed before the collector looks at it."""
_SHUTDOWN_SECONDS = 2
"""How long requests are given to finish when the service stops."""

log = structlog.get_logger()


@dataclass
class Runtime:
    """What a service's `wire` function is given, and adds its handlers and loops to."""

    name: ServiceName
    bus: Bus
    consumer: Consumer
    fleet: FleetLog
    loops: list[Callable[[], Coroutine[Any, Any, None]]] = field(default_factory=list)

    def add_worker(self, queue: WorkQueue, handler: Handler, batch: int = 1) -> None:
        """Have the service give `handler` the queue's work, up to `batch` names at a time."""
        self.loops.append(partial(run_worker, self.bus, self.name, queue, handler, batch))


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """`serve` handles them, for the loops as well."""
        yield


async def serve(name: ServiceName, wire: Callable[[Runtime], FastAPI], settings: Settings) -> None:
    """Run a service until SIGTERM or SIGINT. `wire` adds its handlers and loops, and returns its HTTP app.

    If any of its loops fails, so does this, for a supervisor to restart it.
    """
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    running = asyncio.create_task(_run(name, wire, settings))
    stopping = asyncio.create_task(stop.wait())
    await asyncio.wait([running, stopping], return_when=asyncio.FIRST_COMPLETED)
    stopping.cancel()
    running.cancel()
    with suppress(asyncio.CancelledError):
        await running


def tune_garbage_collection() -> None:
    """Make collections rarer and cheaper. Call it once a service has started: what exists then is there to stay."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)


def _advertised_host(settings: Settings) -> str:
    """Return the name by which others reach the service."""
    if settings.advertised_host:
        return settings.advertised_host
    listens_everywhere = settings.host in ("0.0.0.0", "::")
    return socket.gethostname() if listens_everywhere else settings.host


async def _run(name: ServiceName, wire: Callable[[Runtime], FastAPI], settings: Settings) -> None:
    async with connect(settings, wait=True) as bus:
        for warning in await retry_during_outage(partial(redis_warnings, bus)):
            log.warning("data is at risk", reason=warning)
        runtime = Runtime(name, bus, Consumer(bus, name), FleetLog(bus))
        port = DEFAULT_PORTS[name] if settings.port is None else settings.port
        listener = listen(settings.host, port)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        app = wire(runtime)
        app.state.access, app.state.bus = Access(settings), bus
        url = base_url(_advertised_host(settings), listener.getsockname()[1])
        service = presence.Service(name=name, metrics=f"{url}/metrics")
        # Addresses can hold a feed's key, so requests are not logged.
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            lifespan="off",
            server_header=False,
            timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        )
        server = _Server(config)
        http = asyncio.create_task(server.serve([listener]))
        runtime.loops += (runtime.consumer.run, partial(presence.announce, bus, service))
        tasks = [asyncio.create_task(loop()) for loop in runtime.loops]
        tune_garbage_collection()
        log.info("started", url=url)
        try:
            ended, _ = await asyncio.wait([http, *tasks], return_when=asyncio.FIRST_EXCEPTION)
            ended.pop().result()
        finally:
            server.should_exit = True
            for task in tasks:
                task.cancel()
            await asyncio.wait([http, *tasks], timeout=_SHUTDOWN_SECONDS + 1)
            with suppress(RedisError, RedisClusterException, TimeoutError):
                await asyncio.wait_for(presence.withdraw(bus, service), 1)
            log.info("stopped")
