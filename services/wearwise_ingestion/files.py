"""Telling what a file holds (readings, other use, events or a fleet), and reading it as records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Literal, get_args

from wearwise.errors import InputError, quoted
from wearwise.files.documents import MAX_DOCUMENT_BYTES, parse_document
from wearwise.files.headers import key
from wearwise.files.source import Source
from wearwise.files.tables import MissingColumnError, Row, Table, TableOptions
from wearwise.files.times import LocalClock, zone
from wearwise.fleet import file as fleet_file
from wearwise.fleet import service_log
from wearwise.fleet.file_kinds import guess
from wearwise.fleet.fleet import Fleet
from wearwise.notes.files import BESIDE_A_LOG, read_words
from wearwise.words import listed
from wearwise_ingestion import file_columns, json_files
from wearwise_ingestion.decoders import home_assistant, senml, wide_table
from wearwise_ingestion.kinds import InputKind
from wearwise_ingestion.use.files import UseFile, UseOption, refuse_without_header

FileKind = Literal["fleet", InputKind]

_WATTS_PER_KW = 1000
_FILES_NAMED = 5


@dataclass(frozen=True)
class FileOptions:
    """What a file does not say of itself."""

    table: TableOptions = field(default_factory=TableOptions)
    machine: str | None = None
    timezone: tzinfo | None = None
    kilowatts: bool = False
    event_kind: str | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    site: str | None = None
    use_kind: UseOption | None = None

    @classmethod
    def from_text(
        cls,
        table: TableOptions,
        machine: str | None,
        timezone: str | None,
        unit: str,
        kind: str | None,
        names: str,
        site: str | None,
    ) -> "FileOptions":
        """Build them from the options as they are typed, in a command or on the Import page."""
        use_kind = next((each for each in get_args(UseOption) if each == kind), None)
        event_kind = None if use_kind else kind
        local = zone(timezone) if timezone else None
        return cls(table, machine, local, unit == "kW", event_kind, service_log.parse_names(names), site, use_kind)


class DataFile:
    """A file whose layout has been worked out, so that its `records` can be read, once.

    `kind` says what it holds. `table` is set if it is a table; `log` too if that is a service log, and `wide` if it has
    a column of readings for each machine. `notes_on` says what was assumed in reading it.
    """

    def __init__(self, source: Source, options: FileOptions, fleet: Fleet) -> None:
        self.source = source = replace(source, encoding=options.table.encoding)
        self.fleet = fleet
        self._options = options
        self._clocks: dict[tuple[str, str], LocalClock] = {}
        self.table: Table | None = None
        self.log: service_log.ServiceLog | None = None
        self.wide: wide_table.WideTable | None = None
        self.notes: list[str] = []
        self.assumed_utc = False
        self._use = UseFile(source, options.table, fleet, options.use_kind, options.site)
        if fleet_file.is_document(source):
            self.kind, self._rows = self._open_json()
        else:
            self.kind, self._rows = self._open_table()
        if self.table:
            self.notes += self.table.notes()

    def records(self) -> Iterator[Row]:
        """Yield its rows, each with its machine and, where its zone is known here, its time in UTC."""
        found = {each.column.name: each.factor for each in self.table.found} if self.table else {}
        names_machines = self.wide or self._use.heads_columns_with_machines or {"machine", "entity_id"} & found.keys()
        default = self._default_machine(needed=bool(found) and not names_machines)
        if self.log:
            self.log.machine = default
        scaled = self._options.kilowatts and not self.wide and found.get("power_w", 1) == 1
        for row in self._rows:
            values = row.values
            if default:
                values.setdefault("machine", default)
            if self._options.site:
                values.setdefault("site", self._options.site)
            if scaled and isinstance(values.get("power_w"), int | float):
                values["power_w"] *= _WATTS_PER_KW
            time = values.get("time")
            if isinstance(time, datetime) and time.tzinfo is None:
                values["time"] = self._in_utc(time, str(values.get("machine")), str(values.get("site") or ""))
            yield row
        if self.log:
            self.notes += self.log.notes()
        self.notes += self._use.notes()

    def _open_table(self) -> tuple[FileKind, Iterator[Row]]:
        """Open it as a table. If a column is missing, the error goes by what its cells look like."""
        try:
            return self._open_by_headers()
        except MissingColumnError:
            refuse_without_header(
                Table(self.source, file_columns.DISTINGUISHING, self._options.table).headers, self.source.name
            )
            looks = guess(self.source, self._options.table)
            if looks and looks.renames:
                raise InputError(looks.remedy(self.source.name)) from None
            raise

    def _open_by_headers(self) -> tuple[FileKind, Iterator[Row]]:
        options = self._options
        top = Table(self.source, file_columns.DISTINGUISHING, options.table)
        names = {each.column.name for each in top.found}
        has_current = not set(map(key, top.headers)).isdisjoint(file_columns.CURRENT_HEADERS)
        if "last_changed" in names and "entity_id" in names:
            self.table = Table(self.source, home_assistant.COLUMNS, options.table)
            return "readings", home_assistant.readings(self.table, self.fleet, options.machine, self.notes)
        if "time" in names and not names & {"machine", "power_w"} and not (options.event_kind or options.use_kind):
            self.wide = wide_table.wide_table(self.source, options.table, top, self.fleet, kilowatts=options.kilowatts)
        if self.wide:
            self.table = self.wide.table
            self.notes += self.wide.notes
            return "readings", self.wide.rows()
        if not names & {"power_w", "installed"} and not options.event_kind and (use := self._use.open_table()):
            self.table = self._use.table
            return use
        if "power_w" not in names and ("installed" in names or ("time" not in names and self._lists_machines())):
            self.table = fleet_file.fleet_table(self.source, options.table, partial=bool(self.fleet.machines))
            return "fleet", iter(())
        if "power_w" not in names and (options.event_kind or self._is_log(names, has_current)):
            return "events", self._open_log()
        if has_current and "power_w" not in names:
            self.table = Table(self.source, file_columns.CLAMP_READINGS, options.table)
        else:
            self.table = Table(self.source, file_columns.READINGS, options.table)
        return "readings", self.table.rows()

    def _open_log(self) -> Iterator[Row]:
        options, word_file, words = self._options, self.source.path.with_name(BESIDE_A_LOG), None
        if word_file.is_file():
            words = read_words(word_file)
        self.log = service_log.ServiceLog(
            self.source, options.table, options.event_kind, options.names, self.fleet, words
        )
        self.log.machine, self.log.site = options.machine, options.site
        self.table = self.log.table
        return self.log.rows()

    def _is_log(self, names: set[str], has_current: bool) -> bool:
        """Any file may have a column for notes, so that alone makes a log only if they do not look like asides."""
        of_logs = names & {column.name for column in file_columns.OF_LOGS}
        if of_logs - {"note", "comment", "cost"} or not of_logs:
            return bool(of_logs)
        if has_current:
            return False
        looks = guess(self.source, self._options.table)
        return looks is None or looks.looks_like == "a service log" or looks.has_notes

    def _lists_machines(self) -> bool:
        """Whether a table with no times has a site, or a machine and another of the fleet file's columns."""
        looks = guess(self.source, self._options.table)
        if looks and looks.looks_like == "a service log" and looks.renames:
            return False
        columns = [replace(column, required=False) for column in fleet_file.COLUMNS]
        names = {each.column.name for each in Table(self.source, columns, self._options.table).found}
        return "site" in names or (bool(self.fleet.machines) and "machine" in names and len(names - {"model"}) > 1)

    def _open_json(self) -> tuple[FileKind, Iterator[Row]]:
        first = json_files.first_line_object(self.source)
        if first is not None or json_files.is_named_as_lines(self.source):
            entries = json_files.line_rows(self.source)
        else:
            document = parse_document(self.source.content(MAX_DOCUMENT_BYTES + 1), self.source.name)
            if senml.is_pack(document):
                return "readings", json_files.senml_rows(document, self.source.name, self.fleet)
            first, entries = json_files.document_rows(document)
        if use := self._use.open_records(first, entries):
            return use
        fields = set(first or ())
        if json_files.is_of_a_fleet(fields):
            return "fleet", iter(())
        rows = map(json_files.with_standard_fields, entries)
        if "kind" in fields:
            return "events", rows
        return "readings", rows

    def _default_machine(self, *, needed: bool) -> str | None:
        """The one given; else the one whose name or device is the file's name, or its folder's."""
        if self._options.machine or not needed:
            return self._options.machine
        path = Path(self.source.name)
        stem = path.name.removesuffix(".gz").rpartition(".")[0]
        shortened = (stem[:end].strip("_- ") for end in range(len(stem) - 1, 0, -1) if stem[end] in "_. ")
        for name in (path.name, stem, *shortened, path.resolve().parent.name):
            if self.fleet.names.matching(name):
                return self.fleet.plain_name(name)
        if len(self.fleet.machines) <= 1:
            return next((machine.name for machine in self.fleet.machines.values()), stem)
        raise InputError(
            f"{self.source.name}: no column names the machine, and {quoted(stem)} is not a machine's name. "
            "Say which with --machine, or name its column with --columns THEIRS=machine."
        )

    def _in_utc(self, time: datetime, name: str, site: str) -> datetime:
        if (name, site) not in self._clocks:
            machine = self.fleet.find(name, site)
            if not machine and not self._options.timezone:
                return time
            if not (self._options.timezone or (machine and machine.timezone) or self.fleet.settings.timezone):
                self.assumed_utc = True
            self._clocks[name, site] = LocalClock(self._options.timezone or self.fleet.zone_of(machine))
        try:
            return self._clocks[name, site].place(time)
        except OverflowError:
            return time.replace(tzinfo=UTC)


def notes_on(files: Sequence[DataFile]) -> list[str]:
    """What was assumed in reading the files, once they have been read. That times were taken as UTC is said once."""
    notes = [note for file in files for note in file.notes]
    if names := [file.source.name for file in files if file.assumed_utc]:
        verb = "has" if len(names) == 1 else "have"
        if len(names) > _FILES_NAMED + 1:
            names[_FILES_NAMED:] = [f"{len(names) - _FILES_NAMED:,} other files"]
        notes.append(
            f"{listed(names)} {verb} times with no zone, which were read as UTC. Use --timezone if they are not."
        )
    return notes
