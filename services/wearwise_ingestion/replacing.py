"""What telemetry a file replaces, when it is sent in place of what was there."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from wearwise.bus.imports import ListedImport
from wearwise.bus.spans import Span, from_milliseconds
from wearwise.fleet.fleet import Fleet
from wearwise.logs import new_correlation_id
from wearwise.words import counted
from wearwise_ingestion.batch import InputBatch
from wearwise_ingestion.files import DataFile
from wearwise_ingestion.tally import batches


def file_spans(file: DataFile, fleet: Fleet) -> dict[str, Span]:
    """The first and last time of the file's records, in milliseconds since 1970, by telemetry id.

    Those from before a machine was installed are left out: one stray date must not take years with it.
    """
    spans: dict[str, Span] = {}
    for rows in batches(file.records()):
        batch = InputBatch(fleet, datetime.now(UTC))
        for row in rows:
            if not row.problem and file.kind != "fleet":
                batch.add_record(row.values, file.kind)
        for id_, times in batch.times_ms().items():
            oldest = next(fleet.machines[each] for each in fleet.lineage(id_) if each in fleet.machines)
            installed_ms = fleet.day_start(oldest, oldest.installed).timestamp() * 1000
            counting = [*spans.get(id_, ()), *(time for time in times if time >= installed_ms)]
            if counting:
                spans[id_] = (min(counting), max(counting))
    return spans


def is_superseded(earlier: ListedImport, digest: str, spans: Mapping[str, Span]) -> bool:
    """Whether an earlier import was of the same file and machines. Read in another time zone, it had another span."""
    return earlier.digest == digest and bool(earlier.machine_ids) and set(earlier.machine_ids) <= spans.keys()


def withdrawal_records(spans: Mapping[str, Span], fleet: Fleet) -> list[dict[str, Any]]:
    """The body for `POST /v1/readings/withdraw` that takes back these spans."""
    id_ = new_correlation_id()
    return [
        {
            **fleet.reference(fleet.newest(machine).machine),
            "from": from_milliseconds(first),
            "to": from_milliseconds(last),
            "id": id_,
        }
        for machine, (first, last) in spans.items()
    ]


def what_is_replaced(name: str, spans: Mapping[str, Span]) -> str:
    """A sentence that tells the owner of the file called `name` which telemetry goes."""
    first, last = min(first for first, _ in spans.values()), max(last for _, last in spans.values())
    return (
        f"{name} replaces the telemetry of {counted(len(spans), 'machine')} "
        f"from {from_milliseconds(first):%Y-%m-%d %H:%M} to {from_milliseconds(last):%Y-%m-%d %H:%M} UTC."
    )
