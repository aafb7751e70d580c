"""Making the embedded Redis's folder fit to start from, or saying why it is not."""

import re
import shlex
from datetime import UTC, datetime
from pathlib import Path

import structlog

from wearwise.disk import full_disk, room_bytes
from wearwise.errors import WearwiseError
from wearwise.settings import Settings
from wearwise_cli.stack import append_only
from wearwise_cli.stack.backup_folder import BackupFolder

LOG_FILE = "redis.log"

_TRIES_ON_A_FULL_DISK = 2
_FREED_BYTES = 2**18
"""How much room must be made on a full disk before Redis is tried again."""
_EMPTY_STORE_BYTES = 1024
_DAMAGE_IN_LOG = re.compile(
    r"Bad file format|Unexpected end of file|Unknown command|MANIFEST|append log file .* doesn't exist"
    r"|Error reading the RDB|error in RDB reading|RDB checksum|Wrong signature|Reading RDB base file.*BUG REPORT",
    re.DOTALL,
)
"""The last is a crash while loading."""

log = structlog.get_logger()


class DamagedStoreError(WearwiseError):
    """Redis's files are damaged elsewhere than at their very end, so starting would lose data."""


class Recovery:
    """Checks and repairs Redis's folder before each start. Only the process that holds the folder's lock may use it."""

    def __init__(self, settings: Settings, folder: Path) -> None:
        self._settings = settings
        self._folder = folder
        self._log_bytes = 0
        self._tries_while_full = 0
        self._room_when_full = 0

    def before_start(self, failed: bool) -> None:
        """Raises WearwiseError if Redis should not be started yet. `failed`: whether it last ended by its own fault."""
        try:
            for draft in self._folder.glob("temp-rewriteaof-*.aof"):  # Of a rewrite that was cut short.
                draft.unlink()
            if failed:
                self._wait_for_room()
            self._require_files()
            if not self._cut_torn_tail(thorough=failed) and failed:
                self._refuse_logged_damage()
        except OSError as error:
            raise WearwiseError(full_disk(self._folder) or f"{self._folder}: {error}. Check the disk.") from None
        self._log_bytes = self._size_of_log()

    def set_aside(self) -> None:
        """Move the damaged files out of Redis's way, so that it starts empty."""
        kept = self._folder / f"damaged-{datetime.now(UTC):%Y%m%dT%H%M%S.%f}"
        (self._folder / append_only.FOLDER).rename(kept)
        log.warning("moved the damaged store aside; delete it when it is of no more use", to=str(kept))

    def _wait_for_room(self) -> None:
        fault, room = full_disk(self._folder), room_bytes(self._folder)
        if not fault or room >= self._room_when_full + _FREED_BYTES:
            self._tries_while_full = 0
        if self._tries_while_full >= _TRIES_ON_A_FULL_DISK:
            raise WearwiseError(f"{fault} Nothing that was accepted is lost. Redis starts once there is room.")
        self._tries_while_full += bool(fault)
        self._room_when_full = room

    def _require_files(self) -> None:
        """With no manifest, Redis would start empty, and write over the files."""
        files = self._folder / append_only.FOLDER
        stored_bytes = sum(path.stat().st_size for path in files.glob("appendonly.aof.*"))
        if stored_bytes > _EMPTY_STORE_BYTES and not (files / append_only.MANIFEST).exists():
            raise self._damaged(f"{files / append_only.MANIFEST} is missing")
        for path in append_only.appended_files(self._folder):
            if not path.exists():
                raise self._damaged(f"{path} is missing")

    def _cut_torn_tail(self, *, thorough: bool) -> bool:
        """Returns whether there was one."""
        path = append_only.newest_file(self._folder)
        if not path or (not thorough and append_only.ends_well(path)):
            return False
        fault = append_only.find_corruption(path)
        if not fault:
            return False
        lost = path.stat().st_size - fault.valid_bytes
        if not fault.is_torn_tail:
            raise self._damaged(
                f"{path} cannot be read past byte {fault.valid_bytes}",
                f" Or copy the folder, and give up the {lost:,} bytes written after that: "
                f"`truncate -s {fault.valid_bytes} {shlex.quote(str(path))}`.",
            )
        copy = append_only.cut_tail(path, fault.valid_bytes, self._folder)
        log.warning(
            "cut off a torn tail of the append-only file, as a crash or a power cut can leave; all before it is kept",
            bytes=lost,
            copy=str(copy),
        )
        return True

    def _refuse_logged_damage(self) -> None:
        if self._size_of_log() <= self._log_bytes:
            return
        with (self._folder / LOG_FILE).open("rb") as file:
            file.seek(self._log_bytes)
            said = file.read().decode(errors="replace")
        if "Ready to accept connections" not in said and _DAMAGE_IN_LOG.search(said):
            raise self._damaged(f"Redis cannot load it, as {self._folder / LOG_FILE} shows")

    def _size_of_log(self) -> int:
        path = self._folder / LOG_FILE
        return path.stat().st_size if path.is_file() else 0

    def _damaged(self, evidence: str, other_remedy: str = "") -> DamagedStoreError:
        backups = BackupFolder.of(self._settings).daily()
        backup = shlex.quote(str(backups[-1])) if backups else "FILE"
        return DamagedStoreError(
            f"The store is damaged: {evidence}. It has been left as it is. Restore a backup with "
            f"`wearwise restore {backup} --data {shlex.quote(str(self._settings.data))} --replace`.{other_remedy}"
        )
