"""Withdrawing the telemetry that a file replaces."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from wearwise.bus.spans import Span, as_time
from wearwise.errors import InputError
from wearwise.fleet.fleet import Fleet
from wearwise.logs import new_correlation_id
from wearwise.words import counted
from wearwise_cli.stack.client import Client
from wearwise_cli.stack.sending import batches, digest
from wearwise_ingestion.files import DataFile
from wearwise_ingestion.intake import Intake


def withdraw_replaced(client: Client, files: Iterable[DataFile], fleet: Fleet) -> list[str]:
    """Withdraw each file's span on each of its machines, and say what went.

    An earlier import of the same file for the same machines is undone too: in another time zone, it had another span.
    """
    imports = client.get("/v1/imports")["imports"]
    notes = []
    for file, spans in [(file, _spans(file, fleet)) for file in files]:
        content = digest(file.source.path)
        for earlier in imports:
            if spans and earlier["digest"] == content and _is_of(earlier, spans):
                client.post(f"/v1/imports/{earlier['id']}/undo", {})
        id_ = new_correlation_id()
        records = [
            {**fleet.reference(fleet.newest(machine).machine), "from": as_time(first), "to": as_time(last), "id": id_}
            for machine, (first, last) in spans.items()
        ]
        for rejected in client.post("/v1/readings/withdraw", records)["rejected"]:
            raise InputError(f"{file.source.name}: {rejected['reason']}")
        if spans:
            first, last = min(first for first, _ in spans.values()), max(last for _, last in spans.values())
            notes.append(
                f"{file.source.name} replaces the telemetry of {counted(len(spans), 'machine')} "
                f"from {as_time(first):%Y-%m-%d %H:%M} to {as_time(last):%Y-%m-%d %H:%M} UTC."
            )
    return notes


def _is_of(earlier: dict[str, Any], spans: dict[str, Span]) -> bool:
    return bool(earlier["machine_ids"]) and set(earlier["machine_ids"]) <= spans.keys()


def _spans(file: DataFile, fleet: Fleet) -> dict[str, Span]:
    """By telemetry id, of the readings that will count: one stray date must not take years with it."""
    spans: dict[str, Span] = {}
    for rows in batches(file.records()):
        intake = Intake(fleet, datetime.now(UTC))
        for row in rows:
            if not row.problem and file.kind != "fleet":
                intake.record(row.values, file.kind)
        for id_, times in intake.times_ms().items():
            oldest = next(fleet.machines[each] for each in fleet.lineage(id_) if each in fleet.machines)
            installed_ms = fleet.day_start(oldest, oldest.installed).timestamp() * 1000
            counting = [*spans.get(id_, ()), *(time for time in times if time >= installed_ms)]
            if counting:
                spans[id_] = (min(counting), max(counting))
    return spans
