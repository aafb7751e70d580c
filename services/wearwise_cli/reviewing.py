"""A service log's rows beside their readings, and the corrections that `wearwise check` takes."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from wearwise.errors import InputError, quoted
from wearwise.files.tables import Row
from wearwise.notes.corrections import is_for_one_row, one_row
from wearwise.notes.files import BESIDE_A_LOG, with_corrections
from wearwise.notes.reading import UNCLEAR, parse_reading
from wearwise_cli.output import write_file
from wearwise_ingestion.files import DataFile


def readings(rows: Iterable[Row]) -> Iterator[dict[str, Any]]:
    """Yield how a log was read, from its events' records: an entry for each row and each machine that it names."""
    for (number, machine), group in groupby(rows, lambda row: (row.number, row.values.get("machine"))):
        records = [row.values for row in group]
        stated = ", ".join(f"{each.get('kind')} {each.get('component') or ''}".strip() for each in records)
        reading = str(records[0].get("reading") or stated)
        costs = [each["cost"] for each in records if isinstance(each.get("cost"), float)]
        yield {
            "row": number,
            "machine": machine,
            "text": str(records[0].get("note") or ""),
            "reading": reading.removesuffix(f", {UNCLEAR}"),
            "unclear": reading.endswith(f", {UNCLEAR}"),
            "cost": round(sum(costs), 2) if costs else None,
        }


def save_corrections(file: DataFile, given: Sequence[str]) -> Path:
    """Keep each `ROW=READING` in the word file beside the log, and return that file's path."""
    if file.log is None:
        raise InputError(f"{file.source.name}: holds no service log in a table, so --correct has no row to correct.")
    wanted = dict(map(_parsed, given))
    corrections = {}
    for number, machine, day, text in file.log.texts(wanted.keys()):
        reading = wanted[number]
        row = one_row(machine, day, text)
        if reading and is_for_one_row(parse_reading(reading)):
            corrections[row] = reading
        else:
            corrections |= {row: "", text: reading}
    path = file.source.path.with_name(BESIDE_A_LOG)
    write_file(path, with_corrections(path, corrections))
    return path


def _parsed(correction: str) -> tuple[int, str]:
    number, equals, reading = correction.partition("=")
    if not (equals and number.strip().isdecimal()):
        raise InputError(f'--correct {quoted(correction)} names no row. Write it like "14=replacement belt".')
    return int(number), str(parse_reading(reading)) if reading.strip() else ""
