"""The fleet file: a table of machines, or YAML or JSON that adds settings and models."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from wearwise.catalog.library import BUILTIN, build_model, builtin_model, read_models
from wearwise.catalog.model import MachineModel
from wearwise.errors import InputError, quoted, unknown
from wearwise.files.documents import MAX_DOCUMENT_BYTES, parse_document
from wearwise.files.headers import key
from wearwise.files.source import Source
from wearwise.files.tables import Column, Table, TableOptions
from wearwise.files.times import parse_time
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FleetSettings, Machine
from wearwise.messages.fleet import FleetChanged
from wearwise.schema import validate

MAX_MACHINES = 100_000

MACHINE = Column(
    "machine", "text", ("machine id", "machine name", "machine no", "machine number", "asset", "asset id", "id"), True
)
COLUMNS = (
    MACHINE,
    Column("site", "text", ("site name", "location", "shop", "store", "branch", "laundromat"), required=True),
    Column("model", "text", ("machine model", "machine type", "type", "kind"), required=True),
    Column("installed", "time", ("installed on", "install date", "installation date", "date installed", "since"), True),
    Column("hours", "number", ("running hours", "operating hours", "hour meter", "meter hours"), units={"h": 1}),
    Column("cycles", "number", ("cycle count", "meter cycles")),
    Column("timezone", "text", ("tz",)),
    Column("device", "text", ("device id", "plug", "entity id", "topic")),
    Column("retired", "time", ("retired on", "retirement date")),
)

Entries = Iterable[tuple[str, object]]
"""Each machine as written, with its place in the file."""


def is_document(source: Source) -> bool:
    """JSON or YAML, by its name or else by how it starts."""
    suffix = Path(source.name.lower().removesuffix(".gz")).suffix
    if suffix in (".yaml", ".yml", ".json", ".jsonl", ".ndjson", ".csv", ".tsv", ".xlsx"):
        return suffix not in (".csv", ".tsv", ".xlsx")
    lines = [line for line in source.opening().splitlines() if line.strip() and not line.startswith("#")]
    return bool(lines) and (lines[0].startswith(("{", "[", "-")) or any(line[:9] == "machines:" for line in lines))


def read_fleet(
    source: Source,
    options: TableOptions | None = None,
    *,
    models: Sequence[MachineModel] = (),
    known: Fleet | None = None,
    folder: Path | None = None,
) -> FleetChanged:
    """The file as a change to the `known` fleet. Only a file with a `folder` may name other files, in that folder."""
    if not is_document(source):
        return _change(source.name, _table_entries(source, options), list(models), None, known or Fleet())
    document = parse_document(source.content(MAX_DOCUMENT_BYTES + 1), source.name)
    return fleet_from(document, source.name, options, models=models, known=known, folder=folder)


def fleet_from(
    document: Any,
    place: str,
    options: TableOptions | None = None,
    *,
    models: Sequence[MachineModel] = (),
    known: Fleet | None = None,
    folder: Path | None = None,
) -> FleetChanged:
    """As `read_fleet`, from a document: a list of machines, one machine, or `machines` beside settings."""
    if not isinstance(document, dict) or "machine" in document:
        document = {"machines": [document] if isinstance(document, dict) else document}
    rest = dict(document)
    machines, own_models = rest.pop("machines", []), rest.pop("models", [])
    settings = validate(FleetSettings, rest, place) if rest else None

    def beside(name: str) -> Path:
        if folder is None:
            raise InputError(f"{place}: names the file {quoted(name)}, which was not sent. Use `wearwise send`.")
        return folder / name

    given = list(models)
    for index, model in enumerate(own_models if isinstance(own_models, list) else [own_models]):
        given += (
            read_models(beside(model)) if isinstance(model, str) else [build_model(model, f"{place} models[{index}]")]
        )
    entries: Entries
    if isinstance(machines, str):
        entries = _table_entries(Source(beside(machines), str(beside(machines))), options)
    elif isinstance(machines, list):
        entries = ((f"{place} machines[{index}]", machine) for index, machine in enumerate(machines))
    else:
        raise InputError(f"{place}: machines is {quoted(machines)}. Give a list of machines, or a CSV file's name.")
    return _change(place, entries, given, settings, known or Fleet())


def _table_entries(source: Source, options: TableOptions | None) -> Iterator[tuple[str, object]]:
    for row in Table(source, COLUMNS, options).rows():
        place = f"{source.name} row {row.number}"
        if row.problem:
            raise InputError(f"{place}: {row.problem}")
        yield place, row.values


def _change(
    name: str, entries: Entries, given: list[MachineModel], settings: FleetSettings | None, known: Fleet
) -> FleetChanged:
    models = {model.name: model for model in given}
    names = {key(model): model for model in (*BUILTIN, *known.models, *models)}
    machines: dict[str, tuple[str, Machine]] = {}
    sites: dict[str, str] = {}
    for place, entry in entries:
        machine = validate(Machine, _with_days(entry), place)
        model = names.get(key(machine.model))
        if model is None:
            raise InputError(f"{place}: {unknown('model', machine.model, names.values())}")
        if model not in models and model not in known.models:
            models[model] = builtin_model(model)
        machine = machine.model_copy(
            update={"model": model, "site": sites.setdefault(machine.site.casefold(), machine.site)}
        )
        first_place, first = machines.setdefault(machine.machine, (place, machine))
        if first != machine:
            raise InputError(f"{place}: machine {quoted(machine.machine)} is also at {first_place}. Rename one.")
        if len(machines) > MAX_MACHINES:
            raise InputError(f"{name}: more than the limit of {MAX_MACHINES:,} machines. Split the fleet.")
    if not machines and not (known.machines and (models or settings)):
        raise InputError(f"{name}: it lists no machine. Add a row such as: w-01,High Street,washer,2023-05-01")
    change = FleetChanged(
        machines=[machine for _, machine in machines.values()], models=list(models.values()), settings=settings
    )
    try:
        known.after(change).check_devices()
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return change


def _with_days(entry: object) -> object:
    """Dates in any spelling that has one reading, as days."""
    if not isinstance(entry, dict):
        return entry

    def day(value: object) -> object:
        try:
            return (value if isinstance(value, datetime) else parse_time(str(value))).date()
        except ValueError:
            return value

    return entry | {field: day(entry[field]) for field in ("installed", "retired") if entry.get(field)}
