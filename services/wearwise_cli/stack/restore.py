"""Filling a store from a backup of this release or of an earlier one."""

from itertools import islice
from pathlib import Path

from wearwise.bus import presence
from wearwise.bus.bus import Bus
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.topics import FLEET
from wearwise.errors import InputError
from wearwise_cli.stack.backup import read_backup, stored_version, wipe
from wearwise_cli.stack.migration import Migration

_ITEMS_PER_WRITE = 50


async def restore_backup(bus: Bus, path: Path, *, replace: bool) -> int:
    """Fill the store from a backup, migrate it, and return the number of machines.

    The services make the reports again when they next start.
    """
    if await presence.running(bus):
        raise InputError("A stack is running on that store. Stop it first, or restore to another --data folder.")
    if not replace and await bus.redis.xlen(bus.streams(FLEET)[0]) and not await bus.redis.exists(_restoring_key(bus)):
        raise InputError("That store already holds a fleet. Restore to another --data folder, or add --replace.")
    await wipe(bus)
    await bus.redis.set(_restoring_key(bus), 1)
    await bus.declare()
    await bus.redis.set(bus.key("store", "version"), stored_version(path))
    items = read_backup(path)
    while some := list(islice(items, _ITEMS_PER_WRITE)):
        await bus.run(command for item in some for command in item.commands(bus.settings.prefix))
    await Migration(bus).run(backup=False)
    await bus.redis.delete(_restoring_key(bus))
    return len((await FleetLog(bus).current()).machines)


async def require_whole(bus: Bus) -> None:
    """Refuse a store that holds only part of a backup."""
    if await bus.redis.exists(_restoring_key(bus)):
        raise InputError(
            "A restore to this store has not finished. If it was interrupted, run `wearwise restore` again."
        )


def _restoring_key(bus: Bus) -> str:
    return bus.key("store", "restoring")
