"""A file of readings, other use or events, in any form, as records to send."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any, Literal, get_args

from wearwise.errors import InputError, quoted
from wearwise.files.documents import MAX_DOCUMENT_BYTES, parse_document, parse_json
from wearwise.files.headers import find_columns, key
from wearwise.files.source import Source
from wearwise.files.tables import Column, MissingColumnError, Row, Table, TableOptions
from wearwise.files.times import LocalClock, as_time, zone
from wearwise.files.units import FAHRENHEIT
from wearwise.fleet import file as fleet_file
from wearwise.fleet import service_log
from wearwise.fleet.file_kinds import guess
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FleetSettings, ListedMachine
from wearwise.notes.files import BESIDE_A_LOG, read_words
from wearwise_ingestion.decoders import home_assistant, senml, wide_table
from wearwise_ingestion.use.checks import RecordKind
from wearwise_ingestion.use.files import UseFile, UseOption, refuse_without_header

Kind = Literal["readings", "events", "fleet"] | RecordKind

_MACHINE = Column("machine", "text", (*fleet_file.MACHINE.synonyms, "device", "device id", "plug"))
_POWER = Column(
    "power_w",
    "number",
    ("power", "watts", "w", "kw", "active power", "apower"),
    required=True,
    units={"w": 1, "watt": 1, "watts": 1, "kw": 1e3, "kilowatts": 1e3},
)
_CURRENT = Column("current_a", "number", ("current", "amps"), units={"a": 1, "amps": 1, "ma": 1e-3})
_CURRENT_HEADERS = {"current", "currenta", "currentma", "currentamps", "currentina", "amps", "ampsa"}
_FAHRENHEIT = ("f", "degf", "fahrenheit")
_TEMPERATURE = Column(
    "temperature_c",
    "number",
    ("temperature", "temp"),
    units=dict.fromkeys(("c", "degc", "celsius"), 1.0) | dict.fromkeys(_FAHRENHEIT, FAHRENHEIT.factor),
    offsets=dict.fromkeys(_FAHRENHEIT, FAHRENHEIT.offset),
)
_READING = (
    *(_MACHINE, fleet_file.SITE, service_log.TIME, _POWER, Column("channel", "text")),
    Column("energy_kwh", "number", ("energy", "kwh", "wh", "total energy"), units={"kwh": 1, "wh": 1e-3}),
    _TEMPERATURE,
    Column("voltage_v", "number", ("voltage", "volts"), units={"v": 1}),
    _CURRENT,
)
_OF_A_CLAMP = tuple(replace(each, required=each in (service_log.TIME, _CURRENT)) for each in _READING)
_OF_LOGS = (*service_log.WORDS, Column("cost", "text"))
_OF_FLEETS = tuple(column for column in fleet_file.COLUMNS if column.name in ("site", "installed"))
# The columns that tell one kind of table from another.
_TELLING = tuple(
    replace(column, required=False)
    for column in (_MACHINE, wide_table.TIME, _POWER, *_OF_LOGS, *_OF_FLEETS, *home_assistant.COLUMNS)
)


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
        """From the options as they are typed, in a command or on the Import page."""
        use_kind = next((each for each in get_args(UseOption) if each == kind), None)
        event_kind = None if use_kind else kind
        local = zone(timezone) if timezone else None
        return cls(table, machine, local, unit == "kW", event_kind, service_log.parse_names(names), site, use_kind)


class DataFile:
    """`kind` says what it holds. `table` is set if it is one. `notes` are what was assumed in reading it."""

    def __init__(self, source: Source, options: FileOptions, fleet: Fleet) -> None:
        self.source = source = replace(source, encoding=options.table.encoding)
        self.fleet = fleet
        self._options = options
        self._clocks: dict[tuple[str, str], LocalClock] = {}
        self.table: Table | None = None
        self.log: service_log.ServiceLog | None = None
        self.wide: wide_table.WideTable | None = None
        self.notes: list[str] = []
        self._use = UseFile(source, options.table, fleet, options.use_kind, options.site)
        self.kind, self._rows = self._open_json() if fleet_file.is_document(source) else self._open_table()
        if self.table:
            self.notes += self.table.notes()

    def records(self) -> Iterator[Row]:
        """Each with its machine and, where its zone is known here, its time in UTC."""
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
                values["power_w"] *= 1000
            time = values.get("time")
            if isinstance(time, datetime) and time.tzinfo is None:
                values["time"] = self._placed(time, str(values.get("machine")), str(values.get("site") or ""))
            yield row
        if self.log:
            self.notes += self.log.notes()
        self.notes += self._use.notes()

    def sites_by_guess(self) -> list[str]:
        """See `UseFile.sites_by_guess`."""
        return self._use.sites_by_guess()

    def _open_table(self) -> tuple[Kind, Iterator[Row]]:
        """One that lacks a column is refused as what its cells look like."""
        try:
            return self._open_by_headers()
        except MissingColumnError:
            refuse_without_header(Table(self.source, _TELLING, self._options.table).headers, self.source.name)
            looks = guess(self.source, self._options.table)
            if looks and looks.renames:
                raise InputError(looks.remedy(self.source.name)) from None
            raise

    def _open_by_headers(self) -> tuple[Kind, Iterator[Row]]:
        options = self._options
        top = Table(self.source, _TELLING, options.table)
        names = {each.column.name for each in top.found}
        has_current = not set(map(key, top.headers)).isdisjoint(_CURRENT_HEADERS)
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
            own = self.source.path.with_name(BESIDE_A_LOG)
            words = read_words(own) if own.is_file() else None
            self.log = service_log.ServiceLog(
                self.source, options.table, options.event_kind, options.names, self.fleet, words
            )
            self.log.machine, self.log.site = options.machine, options.site
            self.table = self.log.table
            return "events", self.log.rows()
        has_only_current = has_current and "power_w" not in names
        self.table = Table(self.source, _OF_A_CLAMP if has_only_current else _READING, options.table)
        return "readings", self.table.rows()

    def _is_log(self, names: set[str], has_current: bool) -> bool:
        """Any file may have a column for notes, so that alone makes a log only if they do not look like asides."""
        telling = names & {column.name for column in _OF_LOGS}
        if telling - {"note", "comment", "cost"} or not telling:
            return bool(telling)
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

    def _open_json(self) -> tuple[Kind, Iterator[Row]]:
        first_line = next(filter(_has_content, self.source.opening().splitlines()), "").strip()
        try:
            first = json.loads(first_line) if first_line.startswith("{") else None
        except (ValueError, RecursionError):
            first = None
        named_lines = self.source.name.lower().removesuffix(".gz").endswith((".jsonl", ".ndjson"))
        if isinstance(first, dict) or (named_lines and first_line[:1] != "[" and first_line != "{"):
            entries = self._json_lines()
        else:
            document = parse_document(self.source.content(MAX_DOCUMENT_BYTES + 1), self.source.name)
            if senml.is_pack(document):
                return "readings", self._senml(document)
            records = document if isinstance(document, list) else [document]
            first = next(iter(records), None)
            entries = (_entry(number, record) for number, record in enumerate(records, 1))
        if use := self._use.open_records(first, entries):
            return use
        rows = (row if row.problem else _json_row(row.number, row.values) for row in entries)
        fields = set(first) if isinstance(first, dict) else set()
        lists_machines = "time" not in fields and fields & ListedMachine.model_fields.keys() - {"machine"}
        has_settings = not fields & {"machine", "time"} and fields & FleetSettings.model_fields.keys()
        if fields & {"machines", "installed", "models", "costs", "words"} or lists_machines or has_settings:
            return "fleet", iter(())
        return "events" if "kind" in fields else "readings", rows

    def _json_lines(self) -> Iterator[Row]:
        for number, line in enumerate(self.source.lines(), 1):
            if _has_content(line):
                try:
                    yield _entry(number, parse_json(line.encode(errors="replace").strip(), ""))
                except InputError as error:
                    yield Row(number, {}, str(error).removeprefix(": ").removeprefix("line 1, "))

    def _senml(self, pack: list[Any]) -> Iterator[Row]:
        try:
            samples = list(senml.samples(pack))
        except InputError as error:
            raise InputError(f"{self.source.name}: {error}") from None
        for number, sample in enumerate(samples, 1):
            if sample.values:
                name = next((name for name in sample.devices if self.fleet.names.matching(name)), sample.devices[0])
                relative = isinstance(sample.time, timedelta)
                problem = "its time is counted from now, which a file cannot say. Add a `bt`." if relative else None
                yield Row(number, {"machine": name, "time": sample.time, **sample.values}, problem)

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

    def _placed(self, time: datetime, name: str, site: str) -> datetime:
        if (name, site) not in self._clocks:
            machine = self.fleet.find(name, site)
            if not machine and not self._options.timezone:
                return time
            named = self._options.timezone or (machine and machine.timezone) or self.fleet.settings.timezone
            note = f"{self.source.name} has times with no zone, which were read as UTC. Use --timezone if they are not."
            if not named and note not in self.notes:
                self.notes.append(note)
            self._clocks[name, site] = LocalClock(self._options.timezone or self.fleet.zone_of(machine))
        try:
            return self._clocks[name, site].place(time)
        except OverflowError:
            return time.replace(tzinfo=UTC)


def _has_content(line: str) -> bool:
    """Not blank, a comment, or the fence around text that was pasted from a page."""
    text = line.strip(" \t\r\n\x1a")
    return bool(text) and not text.startswith(("#", "//", "```"))


def _entry(number: int, record: object) -> Row:
    if not isinstance(record, dict):
        return Row(number, {}, f"{quoted(record)} is not an object. Write one reading or event as one object.")
    return Row(number, record, None)


def _json_row(number: int, record: dict[str, Any]) -> Row:
    """Fields may have any of the names that a table's columns may."""
    zone = None
    if not {"machine", "time"} <= record.keys() or not ("power_w" in record or "kind" in record):
        names = [str(name) for name in record]
        for each in find_columns(names, _READING):
            zone = zone or each.zone
            value = record.pop(names[each.position], None)
            is_scaled = each.factor != 1 and type(value) in (int, float)
            record[each.column.name] = value * each.factor + each.offset if is_scaled else value
    with suppress(ValueError):  # Ingestion will give the reason.
        time = as_time(record.get("time"))
        record["time"] = time.replace(tzinfo=time.tzinfo or zone)
    return Row(number, record, None)
