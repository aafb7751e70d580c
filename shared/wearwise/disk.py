"""Whether a folder's disk has room."""

import resource
import shutil
from contextlib import suppress
from pathlib import Path

FULL_BYTES = 16 * 2**20
"""With less room than this, a write that failed is put down to the disk. It is more than the largest write."""


def room_bytes(folder: Path) -> int:
    """How much its files can grow: the disk's free space, or less under a limit on the size of a file."""
    free = shutil.disk_usage(folder).free
    limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    if limit == resource.RLIM_INFINITY:
        return free
    return max(0, min(free, limit - _largest_file_bytes(folder)))


def full_disk(folder: Path) -> str | None:
    """The fault and its remedy, if the folder is there and has next to no room."""
    if not folder.is_dir() or (room := room_bytes(folder)) >= FULL_BYTES:
        return None
    if room < shutil.disk_usage(folder).free:
        return f"The disk is full for {folder}: a file there has reached the limit on size. Raise it (ulimit -f)."
    return f"The disk is full: {folder} has {room / 2**20:.1f} MiB left. Free some space there."


def _largest_file_bytes(folder: Path) -> int:
    largest = 0
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError):
            largest = max(largest, path.stat().st_size)
    return largest
