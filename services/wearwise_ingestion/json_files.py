"""The rows of a file of JSON Lines, or of one JSON or YAML document."""

import json
from collections.abc import Iterator, Set
from contextlib import suppress
from datetime import timedelta
from typing import Any

from wearwise.errors import InputError, quoted
from wearwise.files.documents import parse_json
from wearwise.files.headers import find_columns
from wearwise.files.source import Source
from wearwise.files.tables import Row
from wearwise.files.times import as_time
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FleetSettings, ListedMachine
from wearwise_ingestion.decoders import senml
from wearwise_ingestion.file_columns import READINGS

_ONLY_IN_FLEETS = {"machines", "installed", "models", "costs", "words"}
_RELATIVE_TIME = "its time is counted from now, which a file cannot say. Add a `bt`."


def first_line_object(source: Source) -> dict[str, Any] | None:
    """The object on the file's first line, if that line is one whole object, as in JSON Lines."""
    line = _first_line(source)
    if line.startswith("{"):
        with suppress(ValueError, RecursionError):
            return dict(json.loads(line))
    return None


def is_named_as_lines(source: Source) -> bool:
    """Whether the file's name says JSON Lines, and it does not start as a whole document does."""
    if not source.name.lower().removesuffix(".gz").endswith((".jsonl", ".ndjson")):
        return False
    line = _first_line(source)
    return not line.startswith("[") and line != "{"


def line_rows(source: Source) -> Iterator[Row]:
    """A row for each line of JSON Lines. A line that cannot be parsed is a row with a problem."""
    for number, line in enumerate(source.lines(), 1):
        if _has_content(line):
            try:
                yield _row(number, parse_json(line.encode(errors="replace").strip(), ""))
            except InputError as error:
                yield Row(number, {}, str(error).removeprefix(": ").removeprefix("line 1, "))


def document_rows(document: object) -> tuple[dict[str, Any] | None, Iterator[Row]]:
    """The first record of a document, if that is an object; and a row for each of its records."""
    records = document if isinstance(document, list) else [document]
    rows = (_row(number, record) for number, record in enumerate(records, 1))
    if records and isinstance(records[0], dict):
        return records[0], rows
    return None, rows


def senml_rows(pack: list[Any], file_name: str, fleet: Fleet) -> Iterator[Row]:
    """A reading for each record of a SenML pack that measures something of use."""
    try:
        samples = list(senml.samples(pack))
    except InputError as error:
        raise InputError(f"{file_name}: {error}") from None
    for number, sample in enumerate(samples, 1):
        if sample.values:
            name = next(filter(fleet.names.matching, sample.devices), sample.devices[0])
            problem = _RELATIVE_TIME if isinstance(sample.time, timedelta) else None
            yield Row(number, {"machine": name, "time": sample.time, **sample.values}, problem)


def is_of_a_fleet(fields: Set[str]) -> bool:
    """Whether a file whose first object has these fields is a fleet file: machines, models or settings."""
    if fields & _ONLY_IN_FLEETS:
        return True
    if "time" in fields:
        return False
    describes_a_machine = fields & (ListedMachine.model_fields.keys() - {"machine"})
    has_settings = "machine" not in fields and fields & FleetSettings.model_fields.keys()
    return bool(describes_a_machine or has_settings)


def with_standard_fields(row: Row) -> Row:
    """Rename and scale a reading's fields, which may have any of the names that a table's columns may."""
    if row.problem:
        return row
    record, zone = row.values, None
    if not {"machine", "time"} <= record.keys() or not ("power_w" in record or "kind" in record):
        names = [str(name) for name in record]
        for each in find_columns(names, READINGS):
            zone = zone or each.zone
            value: Any = record.pop(names[each.position], None)
            if each.factor != 1 and type(value) in (int, float):
                value = value * each.factor + each.offset
            record[each.column.name] = value
    with suppress(ValueError):  # Ingestion will give the reason.
        time = as_time(record.get("time"))
        record["time"] = time.replace(tzinfo=time.tzinfo or zone)
    return row


def _first_line(source: Source) -> str:
    return next(filter(_has_content, source.opening().splitlines()), "").strip()


def _has_content(line: str) -> bool:
    """Not blank, a comment, or the fence around text that was pasted from a page."""
    text = line.strip(" \t\r\n\x1a")
    return bool(text) and not text.startswith(("#", "//", "```"))


def _row(number: int, record: object) -> Row:
    if not isinstance(record, dict):
        return Row(number, {}, f"{quoted(record)} is not an object. Write one reading or event as one object.")
    return Row(number, record, None)
