"""Withdrawing the telemetry that a file replaces."""

from collections.abc import Iterable

from wearwise.bus.imports import ListedImport
from wearwise.errors import InputError
from wearwise.fleet.fleet import Fleet
from wearwise_cli.stack.client import Client
from wearwise_ingestion.files import DataFile
from wearwise_ingestion.replacing import file_spans, is_superseded, what_is_replaced, withdrawal_records
from wearwise_ingestion.tally import digest


def withdraw_replaced(client: Client, files: Iterable[DataFile], fleet: Fleet) -> list[str]:
    """Withdraw each file's span on each of its machines, and say what went.

    An earlier import of the same file for the same machines is undone too: in another time zone, it had another span.
    """
    imports = [ListedImport(**each) for each in client.get("/v1/imports")["imports"]]
    notes = []
    for file, spans in [(file, file_spans(file, fleet)) for file in files]:
        content = digest(file.source.path)
        for earlier in imports:
            if is_superseded(earlier, content, spans):
                client.post(f"/v1/imports/{earlier.id}/undo", {})
        for rejected in client.post("/v1/readings/withdraw", withdrawal_records(spans, fleet))["rejected"]:
            raise InputError(f"{file.source.name}: {rejected['reason']}")
        if spans:
            notes.append(what_is_replaced(file.source.name, spans))
    return notes
