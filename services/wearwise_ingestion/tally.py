"""Taking a file's rows in batches, and keeping count of what was accepted."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from wearwise.errors import InputError
from wearwise.files.tables import Row
from wearwise.schema import MAX_NAME_LENGTH
from wearwise_ingestion.text import printable

MAX_EXPLAINED = 1000
"""Rejected rows past this many are counted but not listed."""

_BATCH_ROWS = 5000

T = TypeVar("T")


@dataclass
class Tally:
    """The count of what was accepted, and the rows that were rejected, over one or more files.

    `accepted` and `latest`, the time of the newest record, are by kind of record.
    """

    accepted: dict[str, int] = field(default_factory=lambda: {"readings": 0, "events": 0})
    latest: dict[str, datetime] = field(default_factory=dict)
    rejected: list[dict[str, Any]] = field(default_factory=list)
    rejected_count: int = 0
    notes: list[str] = field(default_factory=list)

    def add(self, file: str, kind: str, rows: Sequence[Row], reasons: dict[int, str]) -> None:
        """Count one batch of a file's rows. `reasons` say why some were rejected, by their index in `rows`."""
        by_row = {rows[index].number: reasons[index] for index in sorted(reasons)}  # A log's row may be several events.
        self.rejected_count += len(by_row)
        for number, reason in list(by_row.items())[: MAX_EXPLAINED - len(self.rejected)]:
            self.rejected.append({"file": file, "row": number, "reason": reason})
        self.accepted[kind] = self.accepted.get(kind, 0) + len(rows) - len(reasons)
        times = (row.values["time"] for index, row in enumerate(rows) if index not in reasons)
        with_zone = [time for time in times if isinstance(time, datetime) and time.tzinfo]
        if with_zone:
            self.latest[kind] = max(*with_zone, self.latest.get(kind, with_zone[0]))

    def require_some(self, files: Iterable[str]) -> None:
        """Raise InputError, with the first row's fault, if nothing at all was accepted."""
        if any(self.accepted.values()):
            return
        if not self.rejected:
            raise InputError(f"{', '.join(files)}: there is no row under the header. Check that it was saved.")
        first = self.rejected[0]
        raise InputError(f"{first['file']} row {first['row']}: {first['reason']} No other row could be used either.")

    def as_json(self) -> dict[str, Any]:
        return {
            "accepted": self.accepted,
            "rejected": self.rejected,
            "rejected_count": self.rejected_count,
            "notes": self.notes,
        }


def batches(rows: Iterator[T]) -> Iterator[list[T]]:
    """Yield the rows in lists of a size that suits one request."""
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield batch


def import_name(path: Path) -> str:
    """A file's name, as the list of imports can hold it."""
    return printable(path.name[-MAX_NAME_LENGTH:]).strip() or "a file"


def digest(path: Path) -> str:
    """The SHA-256 of a file's content, by which it is known when it is sent again."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
