"""The commands' own, short dealings with a stack's Redis."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import structlog
from redis.exceptions import RedisClusterException, RedisError

from wearwise.bus.bus import Bus, UnavailableError, connect, retry_during_outage
from wearwise.bus.editor import FleetEditor
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.redis_errors import known_cause
from wearwise.catalog.library import read_models
from wearwise.errors import InputError
from wearwise.files.source import Source
from wearwise.files.tables import TableOptions
from wearwise.fleet import start_file
from wearwise.fleet.document import FleetDocument, as_change
from wearwise.fleet.file import read_fleet_document
from wearwise.fleet.fleet import Fleet
from wearwise.logs import configure_logs, new_correlation_id
from wearwise.messages.fleet import FleetChanged
from wearwise.settings import Settings
from wearwise_cli.stack.embedded import with_redis
from wearwise_cli.stack.keys import start_file_key
from wearwise_cli.stack.migration import Migration
from wearwise_cli.stack.restore import require_whole

T = TypeVar("T")


def on_bus(settings: Settings, work: Callable[[Bus], Awaitable[T]], *, wait: bool = False, migrate: bool = True) -> T:
    """Do `work` on the store, once it is up to date. With `wait`, Redis is tried until it answers."""

    async def run() -> T:
        async with connect(settings, wait=wait) as bus:
            if migrate and wait:
                await retry_during_outage(partial(_make_ready, bus, wait=True))
            elif migrate:
                await _make_ready(bus, wait=False)
            return await work(bus)

    if not structlog.is_configured():  # A migration logs, and standard output is for the command's result.
        configure_logs("command", "warning")
    try:
        return asyncio.run(run())
    except (RedisError, RedisClusterException) as error:
        remedy = known_cause(error, settings) or "Run the command again."
        raise UnavailableError(f"Redis failed part of the way ({error}). {remedy}") from None


async def _make_ready(bus: Bus, *, wait: bool) -> None:
    await require_whole(bus)
    await Migration(bus).run(wait=wait)


def on_existing_store(settings: Settings, work: Callable[[Bus], Awaitable[T]], *, migrate: bool = True) -> T:
    """Do `work` on a store that must be there already, whether or not its stack is running."""
    if not settings.redis_url and not (settings.data / "redis").is_dir():
        raise InputError(f"{settings.data}: no stack has kept its data there. Name its --data folder or --redis-url.")
    with with_redis(settings, join=True) as reachable:
        return on_bus(reachable, work, migrate=migrate)


def load_fleet(path: Path, models: Path | None, options: TableOptions | None) -> FleetChanged:
    """Read a fleet file, as the change that makes a whole fleet of an empty one."""
    return as_change(load_fleet_document(path, models, options, Fleet()), Fleet())


def load_fleet_document(path: Path, models: Path | None, options: TableOptions | None, known: Fleet) -> FleetDocument:
    """Read a fleet file, with the owner's `models`. It may leave out what the `known` fleet has already."""
    own = read_models(models) if models else []
    return read_fleet_document(
        Source(path, str(path)), options, models=own, partial=bool(known.machines), folder=path.parent
    )


def publish_fleet(settings: Settings, change: FleetChanged) -> Fleet:
    """Publish a change, and return the fleet once it has it."""

    async def publish(bus: Bus) -> Fleet:
        fleet_log = FleetLog(bus)
        await FleetEditor(bus, fleet_log, new_correlation_id()).change(lambda _: change, None)
        return await fleet_log.current()

    return on_bus(settings, publish)


def publish_start_file(settings: Settings, listed: FleetChanged, *, wait: bool = False) -> Fleet:
    """Publish what the fleet file says that it did not at the last start, so that a restart undoes no later change."""

    async def publish(bus: Bus) -> Fleet:
        held = await _last_start_file(bus)
        fleet_log = FleetLog(bus)
        await FleetEditor(bus, fleet_log, new_correlation_id()).change(partial(start_file.edits, listed, held), None)
        await bus.redis.set(start_file_key(bus), listed.model_dump_json())
        return await fleet_log.current()

    return on_bus(settings, publish, wait=wait)


def publish_start_models(settings: Settings) -> Fleet:
    """For a start with no fleet file: what is new in `--models`. The last fleet file stays on record as it was."""
    models = read_models(settings.models) if settings.models else []
    held = on_bus(settings, _last_start_file)
    merged = {model.name: model for model in (*held.models, *models)}
    if list(merged.values()) == held.models:
        return on_bus(settings, lambda bus: FleetLog(bus).current())
    return publish_start_file(settings, held.model_copy(update={"models": list(merged.values())}))


async def _last_start_file(bus: Bus) -> FleetChanged:
    return FleetChanged.model_validate_json(await bus.redis.get(start_file_key(bus)) or b"{}")


def migrate_store(settings: Settings) -> None:
    """Wait for Redis, and bring its store up to date."""
    on_bus(settings, Bus.declare, wait=True)
