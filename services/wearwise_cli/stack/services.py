"""The four services as child processes."""

import os
import signal
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, get_args

import httpx

from wearwise.bus import presence
from wearwise.errors import InputError, WearwiseError
from wearwise.fleet.fleet import Fleet
from wearwise.messages.fleet import FleetChanged
from wearwise.service.addresses import base_url, listen
from wearwise.settings import ServiceName, Settings
from wearwise_cli.stack.embedded import with_redis
from wearwise_cli.stack.forking import ForkedService, Forks
from wearwise_cli.stack.store import on_bus, publish_start_file, publish_start_models
from wearwise_cli.stack.supervisor import Child, Supervisor

SERVICES: tuple[ServiceName, ...] = get_args(ServiceName)

_START_ATTEMPTS = 2
_HEALTH_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Stack:
    """The four running services, with the settings and the fleet that they started with."""

    settings: Settings
    fleet: Fleet
    urls: Mapping[ServiceName, str]
    children: tuple[Child, ...]

    def check(self) -> None:
        """Raises if a service keeps failing as it starts."""
        for child in self.children:
            if child.early_exits >= _START_ATTEMPTS:
                raise WearwiseError(f"The {child.name} service keeps failing as it starts. Its log says why.")

    def wait_until_healthy(self) -> None:
        """Poll until every service answers `/healthz`. Raises if one keeps failing as it starts."""
        with httpx.Client(trust_env=False) as client:
            for url in self.urls.values():
                while not _is_healthy(client, url):
                    self.check()
                    time.sleep(_HEALTH_POLL_SECONDS)


@contextmanager
def running_stack(
    settings: Settings,
    fleet: FleetChanged | None,
    ports: Mapping[ServiceName, int],
    forks: Forks,
    *,
    log_file: IO[bytes] | None = None,
    durable: bool = True,
) -> Iterator[Stack]:
    """Starts Redis if need be, and the services on `ports` or free ones. SIGTERM ends the block as Ctrl-C does."""
    with ExitStack() as held:
        held.enter_context(_terminating_like_ctrl_c())
        embedded = settings.redis_url is None
        settings = held.enter_context(with_redis(settings, durable=durable))
        chosen = _free_ports(settings.host, ports)
        if embedded:  # No other stack can be using it, so whatever is listed as running was killed.
            on_bus(settings, presence.withdraw, migrate=False)
        current = publish_start_file(settings, fleet) if fleet else publish_start_models(settings)
        children = tuple(_child(name, settings, chosen[name], log_file, forks.get(name)) for name in SERVICES)
        held.enter_context(Supervisor(*children))
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
        stack = Stack(settings, current, {name: base_url(host, port) for name, port in chosen.items()}, children)
        try:
            stack.wait_until_healthy()
            yield stack
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)  # A second one must not cut the stopping short.


def _child(
    name: ServiceName, settings: Settings, port: int, log_file: IO[bytes] | None, fork: ForkedService | None
) -> Child:
    own = settings.model_copy(update={"port": port, "fleet": None, "models": None})
    inherited = {variable: value for variable, value in os.environ.items() if not variable.startswith("WEARWISE_")}
    environment = inherited | own.as_environment()
    if fork:
        fork.begin(environment, log_file)
    return Child(name, [sys.executable, "-P", "-m", "wearwise_cli", "serve", name], environment, log_file, process=fork)


def _free_ports(host: str, wanted: Mapping[ServiceName, int]) -> dict[ServiceName, int]:
    named = [port for port in wanted.values() if port]
    if len(set(named)) < len(named):
        raise InputError(f"--port and --ingest-port are both {named[0]}. Give each its own.")
    with ExitStack() as sockets:
        order = sorted(SERVICES, key=lambda name: not wanted.get(name))
        return {name: sockets.enter_context(listen(host, wanted.get(name, 0))).getsockname()[1] for name in order}


def _is_healthy(client: httpx.Client, url: str) -> bool:
    try:
        return client.get(f"{url}/healthz").is_success
    except httpx.TransportError:
        return False


@contextmanager
def _terminating_like_ctrl_c() -> Iterator[None]:
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
