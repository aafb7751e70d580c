"""What `wearwise check` finds in a file, by the same checks that ingestion makes."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Any

from wearwise.catalog.library import builtin_model
from wearwise.files.headers import FoundColumn
from wearwise.files.tables import Row
from wearwise.fleet.differences import receipt
from wearwise.fleet.document import FleetDocument, as_change
from wearwise.fleet.file import MAX_MACHINES
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.fleet.makes import assumed_models
from wearwise_cli.output import progress
from wearwise_cli.reviewing import readings
from wearwise_ingestion.batch import InputBatch
from wearwise_ingestion.files import DataFile, notes_on
from wearwise_ingestion.headers import unused_headers
from wearwise_ingestion.tally import Tally, batches

_SAMPLE_ROWS = 5
_IDLE_W = 25
"""No laundry machine at work stays under this, unless its kilowatts were taken for watts."""


def check_fleet(file: DataFile, document: FleetDocument, *, merge: bool) -> dict[str, Any]:
    """The findings for a fleet file. With a fleet to check it against, `fleet` says what sending it would change."""
    known = file.fleet
    change = as_change(document, known, merge=merge)
    machines = [machine.as_listed(exclude_none=True) for machine in change.machines]
    notes, changes = list(file.notes), None
    if known.machines:
        changes = receipt(known, change).model_dump(mode="json")
    else:
        notes += assumed_models(change.machines)
    if document.settings and not merge and not known.machines:
        notes.append("Sent to a stack, it resets the settings that it leaves out, unless you add --merge.")
    return _layout(file) | {
        "rows": len(machines),
        "machines": machines,
        "sample": machines[:_SAMPLE_ROWS],
        "sites": len({machine.site for machine in change.machines}),
        "notes": notes,
        "fleet": changes,
    }


def check_records(file: DataFile) -> dict[str, Any]:
    """Read a whole file of use or events, and return the findings: its layout, counts, span and first rows."""
    tally, sample = Tally(), list[dict[str, Any]]()
    machines: Counter[str] = Counter()
    first, peak = None, 0.0
    logged: list[Row] = []
    with progress() as bar:
        task = bar.add_task("Reading", total=file.source.path.stat().st_size)
        file.source.progress_callbacks.append(lambda read: bar.update(task, completed=read))
        for rows in batches(file.records()):
            reasons = _reasons(file, rows)
            tally.add(file.source.name, file.kind, rows, reasons)
            good = [row.values for index, row in enumerate(rows) if index not in reasons]
            if file.log:
                logged += (row for index, row in enumerate(rows) if index not in reasons)
            sample += good[: _SAMPLE_ROWS - len(sample)]
            machines.update(str(each["machine"]) for each in good if len(machines) < MAX_MACHINES)
            times = [each["time"] for each in good if each["time"].tzinfo]
            first = min(filter(None, (first, *times)), default=None)
            peak = max([peak, *(float(each.get("power_w") or 0) for each in good)])
    tally.require_some([file.source.name])
    tally.notes = notes_on([file])
    if 0 < peak < _IDLE_W:
        tally.notes.append(f"The highest power is {peak:g} W. If these are kilowatts, add --unit kW.")
    if not file.fleet.machines:
        tally.notes.append("Names of machines and parts were not checked. Add --fleet for that.")
    last = tally.latest.get(file.kind)
    findings = _layout(file) | {
        "rows": tally.accepted.get(file.kind, 0),
        "machines": dict(machines),
        "first": first and first.astimezone(UTC).isoformat(),
        "last": last and last.astimezone(UTC).isoformat(),
        "sample": [each | {"time": each["time"].isoformat()} for each in sample],
    }
    if file.log:
        findings["log"] = list(readings(logged))
    return findings | tally.as_json()


def _reasons(file: DataFile, rows: Sequence[Row]) -> dict[int, str]:
    """Why rows would be rejected, by index. With no fleet, any machine is taken to be there, and to have any part."""
    fleet = file.fleet
    if not fleet.machines:
        names = {str(row.values.get("machine")) for row in rows}
        listed = {n: Machine.model_construct(machine=n, site="", model="washer", installed=date.min) for n in names}
        fleet = Fleet(listed, {"washer": builtin_model("washer")})
    batch = InputBatch(fleet, datetime.now(UTC))
    assert file.kind != "fleet"
    reasons = {}
    for index, row in enumerate(rows):
        values = row.values
        if not file.fleet.machines and values.get("component"):
            model = fleet.models["washer"]
            stand_in = model.life_cycle.overhauls[0] if values.get("kind") == "overhaul" else model.parts[0]
            values = values | {"component": stand_in.name}
        if reason := row.problem or batch.add_record(values, file.kind):
            reasons[index] = reason
    return reasons


def _layout(file: DataFile) -> dict[str, Any]:
    """The file's format and encoding, and what each of its columns is read as."""
    layout: dict[str, Any] = {"file": file.source.name, "kind": file.kind}
    table = file.table
    if table is None:
        encoding = file.source.detected_encoding()
        return layout | {"format": "document", "encoding": encoding, "separator": None, "columns": [], "ignored": []}
    return layout | {
        "format": "text" if table.separator else "xlsx",
        "encoding": table.encoding,
        "separator": table.separator,
        "columns": [_column(file, found) for found in table.found],
        "ignored": unused_headers(table),
    }


def _column(file: DataFile, found: FoundColumn) -> dict[str, Any]:
    read_as, factor = (file.wide and file.wide.described(found.header)) or (found.column.name, found.factor)
    return {"header": found.header, "read_as": read_as, "factor": factor, "offset": found.offset}
