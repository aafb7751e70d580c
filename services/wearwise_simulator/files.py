"""A simulated fleet as the files that an operator would have."""

import gzip
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple

from wearwise.errors import InputError
from wearwise.files.spreadsheet import write_csv
from wearwise_simulator import use
from wearwise_simulator.fleet import SimulatedMachine
from wearwise_simulator.power import readings

UseFile = Literal["readings", "payments", "counts", "statuses"]

_USE_FILES = {
    "readings": (readings, ("power_w", "temperature_c")),
    "payments": (use.payments, ("minutes", "amount")),
    "counts": (use.counts, ("cycles",)),
    "statuses": (use.statuses, ("status", "minutes_left", "code")),
}
"""The records of each, and its columns after the machine and the time."""


class WrittenFiles(NamedTuple):
    """The paths that `write_files` wrote."""

    fleet: Path
    service_log: Path
    readings: Path
    """Or whichever kind of use was asked for."""


def write_files(
    machines: Sequence[SimulatedMachine], start: datetime, end: datetime, folder: Path, kind: UseFile = "readings"
) -> WrittenFiles:
    """Write the fleet file, the service log, and one `kind` of use from `start` to `end`. No file is overwritten."""
    paths = WrittenFiles(folder / "fleet.csv", folder / "service-log.csv", folder / f"{kind}.csv.gz")
    records, fields = _USE_FILES[kind]
    for path in paths:
        if path.exists():
            raise InputError(f"{path}: already there. Remove it, or choose another folder with --out.")
    listed = (machine.listed for machine in machines)
    events = sorted((event for machine in machines for event in machine.events), key=lambda event: event.time)
    rows = (
        (each["machine"], each["time"].isoformat(), *map(each.get, fields))
        for machine in machines
        for each in records(machine, start, end)
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with paths.fleet.open("w", newline="") as file:
            columns = ("machine", "site", "model", "installed", "hours")
            write_csv(file, columns, ([getattr(machine, column) for column in columns] for machine in listed))
        with paths.service_log.open("w", newline="") as file:
            entries = ((each.machine, each.time.isoformat(), each.kind, each.component) for each in events)
            write_csv(file, ("machine", "time", "kind", "component"), entries)
        with gzip.open(paths.readings, "wt", 1, newline="") as file:
            write_csv(file, ("machine", "time", *fields), rows)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another with --out.") from None
    return paths
