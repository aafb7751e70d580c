"""Redis's append-only file: finding where it stops making sense, and cutting off a torn tail.

The file is a series of commands in RESP, Redis's protocol. Those between MULTI and EXEC count only together.
"""

import mmap
import os
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

FOLDER = "appendonlydir"
MANIFEST = "appendonly.aof.manifest"

_COUNT = re.compile(rb"(?:#[^\r\n]*\r\n)*\*([1-9]\d{0,9})\r\n")
_LENGTH = re.compile(rb"\$(\d{1,10})\r\n")
_COMMAND_START = re.compile(rb"\*\d+\r\n\$\d+\r\n[A-Za-z]+\r\n")
_MULTI = b"*1\r\n$5\r\nMULTI\r\n"
_EXEC = b"*1\r\n$4\r\nEXEC\r\n"

_Content = bytes | mmap.mmap


class Corruption(NamedTuple):
    """Where an append-only file stops being valid."""

    valid_bytes: int
    """How much of the file's start can be loaded."""
    is_torn_tail: bool
    """No whole command follows, as when a crash or a power cut stops a write part of the way."""


def appended_files(redis_folder: Path) -> list[Path]:
    """The files of commands that the manifest lists after its snapshot, the oldest first."""
    manifest = redis_folder / FOLDER / MANIFEST
    listed = manifest.read_text(errors="replace") if manifest.is_file() else ""
    return [manifest.with_name(name) for name in re.findall(r"^file ([\w.]+) seq \d+ type i", listed, re.MULTILINE)]


def newest_file(redis_folder: Path) -> Path | None:
    """The file that Redis appends to, which alone can be torn."""
    return next(reversed(appended_files(redis_folder)), None)


def ends_well(path: Path) -> bool:
    """Whether the file ends as a command does.

    It is a quick look. Redis notices any other fault itself, but may load a last value that ends in zeros.
    """
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2))
        return file.read() in (b"", b"\r\n")


def find_corruption(path: Path) -> Corruption | None:
    """Parse the whole file, and return where it stops being valid, or None if it never does."""
    if not path.stat().st_size:
        return None
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return corruption_in(content)


def corruption_in(content: _Content) -> Corruption | None:
    """As `find_corruption`, for a file's content."""
    valid = position = 0
    in_transaction = False
    while end := _end_of_command(content, position):
        if end - position <= len(_MULTI) and (command := content[position:end].upper()) in (_MULTI, _EXEC):
            in_transaction = command == _MULTI
        position = end
        if not in_transaction:
            valid = end
    if valid == len(content):
        return None
    later = [match.start() for match in _COMMAND_START.finditer(content, position + 1)]
    return Corruption(valid, is_torn_tail=not any(_end_of_command(content, start) for start in later))


def cut_tail(path: Path, valid_bytes: int, copies: Path) -> Path:
    """Truncate the file to `valid_bytes`.

    Returns a file in the folder `copies` with all that was cut off. It is on disk before anything is cut.
    """
    copy = copies / f"torn-{datetime.now(UTC):%Y%m%dT%H%M%S.%f}-{path.name}-from-byte-{valid_bytes}"
    with path.open("r+b") as file:
        file.seek(valid_bytes)
        try:
            with copy.open("xb") as kept:
                kept.write(file.read())
                kept.flush()
                os.fsync(kept.fileno())
        except OSError:
            copy.unlink(missing_ok=True)
            raise
        file.truncate(valid_bytes)
        os.fsync(file.fileno())
    return copy


def _end_of_command(content: _Content, start: int) -> int | None:
    """None unless a whole command starts there."""
    count = _COUNT.match(content, start)
    if not count:
        return None
    position = count.end()
    for _ in range(int(count[1])):
        length = _LENGTH.match(content, position)
        if not length:
            return None
        position = length.end() + int(length[1]) + 2
        if content[position - 2 : position] != b"\r\n":
            return None
    return position
