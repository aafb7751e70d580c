"""A backup each day, of which the newest few are kept."""

import shutil
import time
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NoReturn

import structlog

from wearwise.bus.bus import Bus
from wearwise.bus.warnings import warn
from wearwise.disk import FULL_BYTES
from wearwise.errors import InputError, WearwiseError
from wearwise.settings import Settings
from wearwise_cli.stack.backup_folder import BackupFolder
from wearwise_cli.stack.migration import back_up
from wearwise_cli.stack.store import on_bus

_CHECK_SECONDS = 600
"""How often `up` looks whether the day's backup is there, and so how soon it tries again after a failure."""
_WARNING_SECONDS = _CHECK_SECONDS + 60
"""A warning lasts until the next try has had time to end."""

log = structlog.get_logger()


def today() -> date:
    return datetime.now(UTC).date()


async def back_up_into(bus: Bus, folder: BackupFolder, day: date, kept: int) -> int:
    """Write the day's backup, and then delete all but the `kept` newest. Returns the number of machines."""
    try:
        folder.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.remove_drafts()
        _require_room(folder.path, folder.daily())
        machines = await back_up(bus, folder.file_for(day))
        folder.prune(kept, folder.file_for(day))
    except OSError as error:
        raise InputError(f"{folder.path}: cannot hold backups ({error.strerror}). Choose another folder.") from None
    return machines


def back_up_daily(settings: Settings) -> NoReturn:
    """Keep making each day's backup, until interrupted."""
    while True:
        back_up_if_due(settings, today())
        time.sleep(_CHECK_SECONDS)


def back_up_if_due(settings: Settings, day: date) -> None:
    """Make the day's backup unless it is there. A failure becomes a warning, and stops nothing."""
    folder = BackupFolder.of(settings)
    try:
        if settings.backups_kept and not folder.file_for(day).exists():
            on_bus(settings, lambda bus: back_up_into(bus, folder, day, settings.backups_kept))
            log.info("backed up the store", to=str(folder.file_for(day)))
    except Exception as error:
        text = f"The daily backup failed. {error}"
        log.error("the daily backup failed", reason=str(error), exc_info=not isinstance(error, WearwiseError))
        with suppress(WearwiseError):
            on_bus(settings, lambda bus: warn(bus, text, _WARNING_SECONDS))


def _require_room(folder: Path, earlier: list[Path]) -> None:
    """A backup must not be what fills the disk under Redis."""
    free = shutil.disk_usage(folder).free
    needed = FULL_BYTES
    if earlier:
        needed += 2 * earlier[-1].stat().st_size
    if free < needed:
        raise WearwiseError(f"The disk is nearly full: {folder} has {free / 2**20:,.0f} MiB left. Free some space.")
