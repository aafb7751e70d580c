"""Streaming files to ingestion."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path

from wearwise.files.source import Source
from wearwise.files.tables import Row
from wearwise.fleet.fleet import Fleet
from wearwise.logs import new_correlation_id
from wearwise_cli.output import progress
from wearwise_cli.stack.client import Client
from wearwise_ingestion.files import DataFile, FileOptions, notes_on
from wearwise_ingestion.tally import Tally, batches, digest, import_name

_NOTE_CHARACTERS_PER_REQUEST = 1_000_000


def open_file(path: Path, options: FileOptions, fleet: Fleet) -> DataFile:
    """Open a file, and work out what it holds. Its rows are read later."""
    return DataFile(Source(path, str(path)), options, fleet)


def send_files(client: Client, files: Sequence[DataFile], action: str = "", *, listed: bool = False) -> Tally:
    """Send the files' records, and count what was accepted. One batch is on its way while the next is read.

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
            file.source.progress_callbacks.append(partial(advance, sum(sizes[:number])))
            listing = _as_import(client, file, tally) if listed else nullcontext("")
            with listing as query:
                _send_file(client, sender, f"/v1/{file.kind}{action}{query}", file, tally)
    tally.notes += notes_on(files)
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
        size = len(batch)
        if file.kind == "events":
            longest_note = max(len(str(row.values.get("note", ""))) for row in batch)
            size = max(_NOTE_CHARACTERS_PER_REQUEST // max(longest_note, 1), 1)
        yield from (batch[start : start + size] for start in range(0, len(batch), size))


def _send(client: Client, path: str, file: DataFile, rows: list[Row], tally: Tally) -> None:
    reasons = {index: row.problem for index, row in enumerate(rows) if row.problem}
    sent = [index for index in range(len(rows)) if index not in reasons]
    if sent:
        receipt = client.post(path, [rows[index].values for index in sent])
        reasons |= {sent[each["index"]]: each["reason"] for each in receipt["rejected"]}
    tally.add(file.source.name, file.kind, rows, reasons)
