"""Reading an upload with the readers and checks of `wearwise send`, and saying what was found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from wearwise.bus.imports import ImportKind
from wearwise.errors import InputError
from wearwise.files.source import Source
from wearwise.files.tables import Row, Table, TableOptions, parse_columns
from wearwise.fleet.document import FleetDocument, FleetRow
from wearwise.fleet.file import MACHINE, fleet_table, is_document, read_fleet_document
from wearwise.fleet.file_kinds import guess
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.messages.events import Event
from wearwise.notes.reading import UNCLEAR
from wearwise.uploads import ONLY_SITE, UploadOptions, UploadSummary
from wearwise.words import counted, natural_order
from wearwise_ingestion.batch import InputBatch
from wearwise_ingestion.files import DataFile, FileOptions, notes_on
from wearwise_ingestion.headers import unused_headers
from wearwise_ingestion.named_machines import NamedMachines
from wearwise_ingestion.tally import Tally, batches
from wearwise_ingestion.use.labels import LabelMatcher

SAMPLE_ROWS = 5
_REASONS_SHOWN = 10
_LOG_ROWS_SHOWN = 20
_COLUMNS_BY_WIDTH = {3: ("machine", "model", "installed"), 4: ("machine", "site", "model", "installed")}

_Name = tuple[str, str | None, str]
"""A record's machine, its site, and whether it says washer or dryer."""


def open_records(source: Source, options: UploadOptions, fleet: Fleet) -> DataFile | None:
    """Open an upload with the options that its owner chose. Returns None if it is a fleet file."""
    if options.holds in ("fleet", "new_machines"):
        _refuse_a_log(source, options)
        return None
    described = FileOptions.from_text(
        _table_options(options),
        options.machine or None,
        options.timezone or None,
        options.unit,
        options.kind or None,
        options.names,
        options.site or None,
    )
    file = DataFile(source, described, fleet)
    if options.holds == "events" and file.kind != "events":
        raise InputError(f"{source.name}: this is no service log. Upload it on the Import page, which takes any file.")
    return None if file.kind == "fleet" else file


def read_fleet_file(source: Source, options: UploadOptions, fleet: Fleet) -> tuple[FleetDocument, UploadSummary]:
    """Read an upload as a fleet file. Returns its content, and findings that are of its layout alone."""
    source = replace(source, encoding=options.encoding or None)
    layout = _table_options(options)
    if options.holds == "new_machines" and not (layout.columns or is_document(source)):
        layout = replace(layout, columns=_unheaded_columns(source, layout))
    document = read_fleet_document(source, layout, partial=True)
    rows = [_with_site(row, options, fleet) for row in document.machines]
    document = replace(document, machines=rows)
    if is_document(source):
        return document, _layout("fleet", None, [])
    table = fleet_table(source, layout, partial=True)
    return document, _layout("fleet", table, table.notes())


class RecordReader:
    """One pass over a file of readings, other use or events."""

    def __init__(self, file: DataFile) -> None:
        self.rows_read = 0
        self._file, self._labels = file, LabelMatcher(file.fleet)
        self._tally = Tally()
        self._unlisted = NamedMachines(file, _usual_site(file.fleet))
        self._first_times: dict[_Name, datetime] = {}
        self._sample: list[dict[str, str | float]] = []
        self._clear: list[list[Event]] = []
        self._unclear: list[list[Event]] = []

    def checked_batches(self) -> Iterator[InputBatch]:
        """The file's batches, checked and ready to publish."""
        kind = self._file.kind
        assert kind != "fleet"
        for rows in batches(self._file.records()):
            batch = InputBatch(self._file.fleet, datetime.now(UTC))
            checked = enumerate(row.problem or batch.add_record(row.values, kind) for row in rows)
            reasons = {index: reason for index, reason in checked if reason}
            self._tally.add(self._file.source.name, kind, rows, reasons)
            self._note_accepted([row.values for index, row in enumerate(rows) if index not in reasons])
            self._note_rejected([rows[index] for index in reasons])
            self._note_log_rows(batch.events)
            self.rows_read += len(rows)
            yield batch

    def findings(self) -> UploadSummary:
        """Sum up the file, once every batch has been read.

        Raises InputError if there is nothing to import, nor any machine to add.
        """
        file, unlisted = self._file, self._unlisted.machines()
        if not unlisted:
            self._tally.require_some([file.source.name])
        firsts = [(machine, time) for name, time in self._first_times.items() if (machine := self._find(*name))]
        machines = {machine.machine: machine for machine, _ in firsts}
        first_rows: dict[str, int] = {}
        for each in self._tally.rejected:
            first_rows.setdefault(each["reason"], each["row"])
        shown = [*self._unclear, *self._clear][:_LOG_ROWS_SHOWN]
        notes = [*notes_on([file]), *_too_early(firsts, file.fleet)]
        found = {
            "accepted": self._tally.accepted.get(file.kind, 0),
            "sample": self._sample,
            "rejected_count": self._tally.rejected_count,
            "rejected": [f"Row {row}: {reason}" for reason, row in first_rows.items()][:_REASONS_SHOWN],
            "machines": len(machines),
            "sites": sorted({machine.site for machine in machines.values()}, key=natural_order),
            "first": min(self._first_times.values(), default=None),
            "last": self._tally.latest.get(file.kind),
            "unlisted": unlisted,
            "installed_by": self._unlisted.latest_installation(),
            "unclear": len(self._unclear),
            "events": [event for row in shown for event in row],
        }
        return _layout(file.kind, file.table, notes).model_copy(update=found)

    def _note_accepted(self, records: Sequence[dict[str, Any]]) -> None:
        self._sample += map(self._shown, records[: SAMPLE_ROWS - len(self._sample)])
        for record in records:
            name, time = _name(record), record["time"]
            if isinstance(time, datetime) and time.tzinfo and time <= self._first_times.get(name, time):
                self._first_times[name] = time

    def _note_rejected(self, rows: Sequence[Row]) -> None:
        """A name that several sites have, in a row that gives no site, is no new machine's."""
        for row in rows:
            name, site, family = _name(row.values)
            is_shared = not site and self._labels.is_a_name(name, None)
            if not is_shared and not self._find(name, site, family):
                self._unlisted.add(row)

    def _note_log_rows(self, events: Sequence[Event]) -> None:
        rows: dict[object, list[Event]] = {}
        for event in events:
            if event.reading:
                rows.setdefault((event.machine, event.time, event.note), []).append(event)
        for row in rows.values():
            if (row[0].reading or "").endswith(UNCLEAR):
                self._unclear.append(row)
            elif len(self._clear) < _LOG_ROWS_SHOWN:
                self._clear.append(row)

    def _find(self, name: str, site: str | None, family: str) -> Machine | None:
        match = self._labels.find(name, site, family)
        return match.machine if match else None

    def _shown(self, record: dict[str, Any]) -> dict[str, str | float]:
        """With its time as the machine's clock had it."""
        shown = {name: value for name, value in record.items() if isinstance(value, str | int | float)}
        if isinstance(time := record["time"], datetime):
            if time.tzinfo:
                time = time.astimezone(self._file.fleet.zone_of(self._find(*_name(record))))
            shown = {"time": f"{time:%Y-%m-%d %H:%M}", **shown}
        return shown


def _too_early(firsts: Sequence[tuple[Machine, datetime]], fleet: Fleet) -> Iterator[str]:
    """A note of the machines whose first records come before they were installed, as a guessed age makes likely."""
    in_place = [(fleet.in_place_at(machine, time), time) for machine, time in firsts]
    early = {each.machine: each for each, time in in_place if time < fleet.day_start(each, each.installed)}
    if early:
        example = next(iter(early.values()))
        yield (
            f"Some rows of {counted(len(early), 'machine')} are from before the day of installation, which for "
            f"{fleet.described(example)} is {example.installed}. They count once you correct that day, under Fleet."
        )


def _name(record: dict[str, Any]) -> _Name:
    site = str(record["site"]) if record.get("site") else None
    return str(record.get("machine", "")), site, str(record.get("type") or "")


def _layout(kind: ImportKind, table: Table | None, notes: list[str]) -> UploadSummary:
    if table is None:
        return UploadSummary(kind=kind, notes=notes)
    return UploadSummary(
        kind=kind,
        columns=[(found.header, found.column.name) for found in table.found],
        ignored=unused_headers(table),
        notes=notes,
    )


def _table_options(options: UploadOptions) -> TableOptions:
    day_first = {"": None, "day": True, "month": False}[options.dates]
    return TableOptions(parse_columns(options.columns), day_first, options.decimal or None, options.encoding or None)


def _unheaded_columns(source: Source, layout: TableOptions) -> tuple[str, ...]:
    """Of a list that was pasted without its headings: those that its width suggests."""
    table = Table(source, [replace(MACHINE, required=False)], layout)
    has_a_year = bool(table.headers) and any(map(str.isdigit, table.headers[-1]))
    if table.found or not has_a_year:
        return ()
    return _COLUMNS_BY_WIDTH.get(len(table.headers), ())


def _with_site(row: FleetRow, options: UploadOptions, fleet: Fleet) -> FleetRow:
    """With a site, if it has none and one was given or is needed."""
    is_new = options.holds == "new_machines"
    site, fields = options.site, row.fields
    if not site and (is_new or not fleet.machines):
        site = _usual_site(fleet)
    if site and not fields.get("site"):
        fields = fields | {"site": site}
    return row._replace(fields=fields, is_new=is_new)


def _usual_site(fleet: Fleet) -> str:
    return next(iter(fleet.sites)) if len(fleet.sites) == 1 else ONLY_SITE


def _refuse_a_log(source: Source, options: UploadOptions) -> None:
    """Taken as a fleet file, its notes would become the machines' own."""
    if is_document(source):
        return
    looks = guess(source, _table_options(options))
    if looks and looks.looks_like == "a service log" and looks.is_dated:
        raise InputError(f"{source.name}: this looks like a service log. Upload it on the Import page.")
