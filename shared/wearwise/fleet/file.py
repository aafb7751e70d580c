"""The fleet file: a table of machines, or YAML or JSON that adds settings and models."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

from wearwise.catalog.library import model_documents
from wearwise.catalog.model import MachineModel
from wearwise.errors import InputError, quoted
from wearwise.files.documents import MAX_DOCUMENT_BYTES, parse_document
from wearwise.files.headers import find_columns
from wearwise.files.source import Source
from wearwise.files.tables import Column, Table, TableOptions
from wearwise.files.times import parse_time
from wearwise.fleet.document import FleetDocument, FleetRow, as_change
from wearwise.fleet.fleet import Fleet
from wearwise.messages.fleet import FleetChanged
from wearwise.notes.files import checked_words, read_words

MAX_MACHINES = 100_000

MACHINE = Column(
    "machine", "text", ("machine id", "machine name", "machine no", "machine number", "asset", "asset id", "id"), True
)
SITE = Column("site", "text", ("site name", "location", "shop", "store", "branch", "laundromat"))
_TYPE = Column("type", "text", ("machine type", "kind"))
COLUMNS = (
    MACHINE,
    replace(SITE, required=True),
    Column(
        "model",
        "text",
        ("machine model", "make and model", "make model", "machine type", "type", "kind"),
        required=True,
    ),
    Column("installed", "time", ("installed on", "install date", "installation date", "date installed", "since"), True),
    Column("hours", "number", ("running hours", "operating hours", "hour meter", "meter hours"), units={"h": 1}),
    Column("cycles", "number", ("cycle count", "meter cycles")),
    Column("timezone", "text", ("tz",)),
    Column("device", "text", ("device id", "plug", "entity id", "topic")),
    Column("device_from", "time", ("plug from", "device since", "plug since")),
    Column("voltage_v", "number", ("voltage", "volts"), units={"v": 1}),
    Column("retired", "time", ("retired on", "retirement date")),
    Column("make", "text", ("brand", "manufacturer")),
    Column("serial", "text", ("serial number", "serial no", "s/n")),
    Column("notes", "text", ("note", "comments", "comment", "remarks")),
)


def is_document(source: Source) -> bool:
    """JSON or YAML, by its name or else by how it starts."""
    suffix = Path(source.name.lower().removesuffix(".gz")).suffix
    if suffix in (".yaml", ".yml", ".json", ".jsonl", ".ndjson", ".csv", ".tsv", ".xlsx"):
        return suffix not in (".csv", ".tsv", ".xlsx")
    lines = [line for line in source.opening().splitlines() if line.strip() and not line.startswith("#")]
    return bool(lines) and (lines[0].startswith(("{", "[", "-")) or any(line.startswith("machines:") for line in lines))


def read_fleet(
    source: Source,
    options: TableOptions | None = None,
    *,
    models: Sequence[MachineModel] = (),
    known: Fleet | None = None,
    folder: Path | None = None,
) -> FleetChanged:
    """The file as a change to the `known` fleet."""
    known = known or Fleet()
    return as_change(
        read_fleet_document(source, options, models=models, partial=bool(known.machines), folder=folder), known
    )


def fleet_from(document: Any, place: str) -> FleetChanged:
    """As `read_fleet`, from JSON or YAML that has been parsed."""
    return as_change(_document_from(document, place, None, (), False, None), Fleet())


def read_fleet_document(
    source: Source,
    options: TableOptions | None = None,
    *,
    models: Sequence[MachineModel] = (),
    partial: bool = False,
    folder: Path | None = None,
) -> FleetDocument:
    """What the file says. A `partial` table needs no column but `machine`.

    Only a file with a `folder` may name other files, in that folder.
    """
    if not is_document(source):
        return FleetDocument(source.name, _listed(source.name, _table_rows(source, options, partial)), _dumped(models))
    document = parse_document(source.content(MAX_DOCUMENT_BYTES + 1), source.name)
    return _document_from(document, source.name, options, models, partial, folder)


def _document_from(
    document: Any,
    place: str,
    options: TableOptions | None,
    models: Sequence[MachineModel],
    partial: bool,
    folder: Path | None,
) -> FleetDocument:
    """From a list of machines, one machine, or `machines` beside settings."""
    if not isinstance(document, dict):
        document = {"machines": document}
    elif "machine" in document:
        document = {"machines": [document]}
    settings = dict(document)
    machines, own_models = settings.pop("machines", []), settings.pop("models", [])
    own_words = settings.pop("words", None)
    settings.pop("note", None)

    def beside(name: str) -> Path:
        if folder is None:
            raise InputError(f"{place}: names the file {quoted(name)}, which was not sent. Use `wearwise send`.")
        return folder / name

    given = _dumped(models)
    if not isinstance(own_models, list):
        own_models = [own_models]
    for index, model in enumerate(own_models):
        if isinstance(model, str):
            given += model_documents(beside(model))
        else:
            given.append((f"{place} models[{index}]", model))
    rows: Iterable[FleetRow]
    if isinstance(machines, str):
        rows = _table_rows(Source(beside(machines), str(beside(machines))), options, partial)
    elif isinstance(machines, list):
        rows = (_document_row(f"{place} machines[{index}]", machine) for index, machine in enumerate(machines))
    else:
        raise InputError(f"{place}: machines is {quoted(machines)}. Give a list of machines, or a CSV file's name.")
    words = None
    if isinstance(own_words, str):
        words = read_words(beside(own_words))
    elif own_words is not None:
        words = checked_words(own_words, f"{place} words")
    return FleetDocument(place, _listed(place, rows), given, settings, words)


def _dumped(models: Sequence[MachineModel]) -> list[tuple[str, object]]:
    return [(f"model {quoted(model.name)}", model.model_dump(mode="json")) for model in models]


def _listed(place: str, rows: Iterable[FleetRow]) -> list[FleetRow]:
    listed = list(islice(rows, MAX_MACHINES + 1))
    if len(listed) > MAX_MACHINES:
        raise InputError(f"{place}: more than the limit of {MAX_MACHINES:,} machines. Split the fleet.")
    return listed


def fleet_table(source: Source, options: TableOptions | None, *, partial: bool) -> Table:
    """Open a table of machines. A `type` column stands for `model`, unless the file has both.

    A `partial` table needs no column but `machine`.
    """
    columns: Sequence[Column] = COLUMNS
    if partial:
        columns = [replace(each, required=each is MACHINE) for each in COLUMNS]
    table = Table(source, columns, options)
    models = [found.header for found in table.found if found.column.name == "model"]
    if find_columns(models, [_TYPE]) or not find_columns(table.headers, [_TYPE]):
        return table
    return Table(source, (*columns, _TYPE), options)


def _table_rows(source: Source, options: TableOptions | None, partial: bool) -> Iterator[FleetRow]:
    """An empty cell clears its value."""
    table = fleet_table(source, options, partial=partial)
    blanks = dict.fromkeys(found.column.name for found in table.found)
    for row in table.rows():
        place = f"{source.name} row {row.number}"
        if row.problem:
            raise InputError(f"{place}: {row.problem}")
        yield FleetRow(place, _with_days(blanks | row.values))


def _document_row(place: str, entry: object) -> FleetRow:
    if not isinstance(entry, dict):
        raise InputError(f"{place}: the content is {quoted(entry)}. It should be an object of named fields.")
    return FleetRow(place, _with_days(entry))


def _with_days(entry: dict[str, Any]) -> dict[str, Any]:
    """Dates in any spelling that has one reading, as days."""

    def day(value: object) -> object:
        if isinstance(value, datetime):
            return value.date()
        try:
            return parse_time(str(value)).date()
        except ValueError:
            return value

    return entry | {field: day(entry[field]) for field in ("installed", "device_from", "retired") if entry.get(field)}
