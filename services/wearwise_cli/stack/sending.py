"""Streaming files to ingestion, and keeping count of what it took."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from wearwise.errors import InputError
from wearwise.files.source import Source
from wearwise.files.tables import Row
from wearwise.fleet.fleet import Fleet
from wearwise.logs import new_correlation_id
from wearwise.schema import MAX_NAME_LENGTH
from wearwise_cli.output import progress
from wearwise_cli.stack.client import Client
from wearwise_ingestion.files import DataFile, FileOptions

MAX_EXPLAINED = 1000
"""Rejected rows past this many are counted but not listed."""

_BATCH_ROWS = 5000
_NOTE_CHARACTERS_PER_REQUEST = 1_000_000

T = TypeVar("T")


@dataclass
class Tally:
    accepted: dict[str, int] = field(default_factory=lambda: {"readings": 0, "events": 0})
    latest: dict[str, datetime] = field(default_factory=dict)
    rejected: list[dict[str, Any]] = field(default_factory=list)
    rejected_count: int = 0
    notes: list[str] = field(default_factory=list)

    def take(self, file: str, kind: str, rows: Sequence[Row], reasons: dict[int, str]) -> None:
        """`reasons` are by row's position among `rows`."""
        by_row = {rows[index].number: reasons[index] for index in sorted(reasons)}  # A log's row may be several events.
        self.rejected_count += len(by_row)
        for number, reason in list(by_row.items())[: MAX_EXPLAINED - len(self.rejected)]:
            self.rejected.append({"file": file, "row": number, "reason": reason})
        self.accepted[kind] = self.accepted.get(kind, 0) + len(rows) - len(reasons)
        times = (row.values["time"] for index, row in enumerate(rows) if index not in reasons)
        placed = [time for time in times if isinstance(time, datetime) and time.tzinfo]
        if placed:
            self.latest[kind] = max(*placed, self.latest.get(kind, placed[0]))

    def require_some(self, files: Iterable[str]) -> None:
        if not any(self.accepted.values()):
            if not self.rejected:
                raise InputError(f"{', '.join(files)}: there is no row under the header. Check that it was saved.")
            first = self.rejected[0]
            raise InputError(
                f"{first['file']} row {first['row']}: {first['reason']} No other row could be used either."
            )

    def as_json(self) -> dict[str, Any]:
        return {
            "accepted": self.accepted,
            "rejected": self.rejected,
            "rejected_count": self.rejected_count,
            "notes": self.notes,
        }


def open_file(path: Path, options: FileOptions, fleet: Fleet) -> DataFile:
    return DataFile(Source(path, str(path)), options, fleet)


def batches(rows: Iterator[T]) -> Iterator[list[T]]:
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield batch


def import_name(path: Path) -> str:
    """A file's name, as the list of imports can hold it."""
    return "".join(each if each.isprintable() else "?" for each in path.name[-MAX_NAME_LENGTH:]).strip() or "a file"


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def send_files(client: Client, files: Sequence[DataFile], action: str = "", *, listed: bool = False) -> Tally:
    """One batch is on its way while the next is read.

    `action` is `/withdraw` or `/restore`, for events. If `listed`, each file is an import that can be undone.
    """
    tally = Tally()
    with progress() as bar, ThreadPoolExecutor(1) as sender:
        sizes = [file.source.path.stat().st_size for file in files]
        task = bar.add_task("Sending", total=sum(sizes))

        def advance(before: int, read: int) -> None:
            bar.update(task, completed=before + read)

        for number, file in enumerate(files):
            bar.update(task, description=file.source.path.name)
            file.source.watchers.append(partial(advance, sum(sizes[:number])))
            with _as_import(client, file, tally) if listed else nullcontext("") as query:
                _send_file(client, sender, f"/v1/{file.kind}{action}{query}", file, tally)
            tally.notes += file.notes
    return tally


@contextmanager
def _as_import(client: Client, file: DataFile, tally: Tally) -> Iterator[str]:
    """Lists the file, and yields the query by which requests belong to it."""
    id_, before = new_correlation_id(), tally.accepted.get(file.kind, 0)
    entry = {"kind": file.kind, "name": import_name(file.source.path), "digest": digest(file.source.path)}
    client.put(f"/v1/imports/{id_}", entry)
    yield f"?import={id_}"
    client.put(f"/v1/imports/{id_}", entry | {"accepted": tally.accepted.get(file.kind, 0) - before})


def _send_file(client: Client, sender: ThreadPoolExecutor, path: str, file: DataFile, tally: Tally) -> None:
    under_way: Future[None] | None = None
    for batch in _requests(file):
        if under_way:
            under_way.result()
        under_way = sender.submit(_send, client, path, file, batch, tally)
    if under_way:
        under_way.result()


def _requests(file: DataFile) -> Iterator[list[Row]]:
    """Its records in batches, which long notes make smaller so that each fits in a request."""
    for batch in batches(file.records()):
        longest = max(len(str(row.values.get("note", ""))) for row in batch) if file.kind == "events" else 0
        size = max(_NOTE_CHARACTERS_PER_REQUEST // max(longest, 1), 1)
        yield from (batch[start : start + size] for start in range(0, len(batch), size))


def _send(client: Client, path: str, file: DataFile, rows: list[Row], tally: Tally) -> None:
    reasons = {index: row.problem for index, row in enumerate(rows) if row.problem}
    sent = [index for index in range(len(rows)) if index not in reasons]
    if sent:
        receipt = client.post(path, [rows[index].values for index in sent])
        reasons |= {sent[each["index"]]: each["reason"] for each in receipt["rejected"]}
    tally.take(file.source.name, file.kind, rows, reasons)
