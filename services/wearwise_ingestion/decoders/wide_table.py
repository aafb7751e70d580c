"""Readings with a column for each machine, as Emporia Vue and IoTaWatt export them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

from wearwise.errors import InputError, quoted
from wearwise.files.headers import key
from wearwise.files.source import Source
from wearwise.files.tables import Column, Row, Table, TableOptions
from wearwise.files.units import UNITS, Unit
from wearwise.fleet import service_log
from wearwise.fleet.fleet import Fleet
from wearwise_ingestion.headers import unused_headers

TIME = replace(service_log.TIME, synonyms=(*service_log.TIME.synonyms, "time bucket"))

_SAMPLE_ROWS = 20
_LONGEST_STEP = timedelta(hours=12)
"""Rows that are further apart are counts."""
_LONGEST_BUCKET = timedelta(minutes=5)
_ROW_ENERGY = "kwhs"
"""Emporia's unit for the energy of each row, which is no counter."""
_UNITS = {
    **dict.fromkeys(("w", "watt", "watts"), UNITS["W"]),
    **dict.fromkeys(("kw", "kwatts", "kilowatts"), UNITS["kW"]),
    **dict.fromkeys(("a", "amps", "current"), UNITS["A"]),
    **dict.fromkeys(("kwh", "energy", _ROW_ENERGY), UNITS["kWh"]),
    "wh": UNITS["Wh"],
}
_LAST_WORD = re.compile(r"(.+?)(?:\s*[(\[]([^()\[\]]+)[)\]]|[\s_.-]+([A-Za-z]{2,}|[Ww]))")
_JOULES_PER_KWH = 3.6e6
_NO_CLAMP = "no ct"
_IOTAWATT_LIMIT = "IoTaWatt stopped here, at its limit of rows. Export again with limit=none."


class _Circuit(NamedTuple):
    name: str
    unit_key: str
    """Empty if the header names no unit."""


class WideTable:
    """A table with a column of readings for each circuit.

    `circuits` and `units` are by header. `others` are the headers that are passed over.
    """

    def __init__(self, table: Table, circuits: dict[str, _Circuit], units: dict[str, Unit], others: list[str]) -> None:
        self.table = table
        self.notes: list[str] = []
        if others:
            self.notes.append(f"Columns that name no machine or device were left out: {quoted(', '.join(others))}.")
        self._circuits, self._units = circuits, units

    def rows(self) -> Iterator[Row]:
        """Yield a reading for each cell that has a value."""
        for row in self.table.rows():
            if row.problem or "time" not in row.values:
                problem = row.problem or "time is empty. Give it."
                if "limit exceeded" in problem.casefold():
                    problem = _IOTAWATT_LIMIT
                yield Row(row.number, {}, problem)
                continue
            for header, circuit in self._circuits.items():
                value, unit = row.values.get(header), self._units[header]
                place = {"machine": circuit.name, "time": row.values["time"]}
                if isinstance(value, float):
                    yield Row(row.number, {**place, unit.quantity: unit.converted(value)}, None)
                elif value is not None and value.casefold() != _NO_CLAMP:
                    yield Row(row.number, place, f"{header} {quoted(value)} is not a number. Write it like 1980.5.")

    def described(self, header: str) -> tuple[str, float] | None:
        """What a column is read as, and its factor."""
        if header not in self._circuits:
            return None
        return f"{self._units[header].quantity} of {self._circuits[header].name}", self._units[header].factor


def wide_table(source: Source, options: TableOptions, top: Table, fleet: Fleet, *, kilowatts: bool) -> WideTable | None:
    """Read a table as a column of readings for each machine, or return None if no column is a machine's.

    `top` is the table, in which a time has been found, and neither a machine nor a power.
    """
    headers = unused_headers(top)
    is_emporias = any(key(each.header).startswith("timebucket") for each in top.found)
    find: Callable[[str], str | None] = partial(_known_name, fleet, _names_by_key(fleet))
    if is_emporias and not fleet.machines:  # With no fleet to check against, every circuit is taken to be a machine.
        find = str
    circuits = {header: circuit for header in headers if (circuit := _circuit(header, find, is_emporias))}
    if is_emporias and not circuits:
        raise InputError(
            f"{source.name}: no circuit is on a machine; the header reads {quoted(', '.join(headers))}. "
            "Put a circuit's name, less its unit, in the fleet file's `device` column."
        )
    if not circuits:
        return None
    if is_emporias and options.day_first is None:
        options = replace(options, day_first=False)
    table = Table(source, [TIME, *(Column(header, "number", lenient=True) for header in circuits)], options)
    step = _step(table)
    if not is_emporias and not (step and step < _LONGEST_STEP):
        return None
    usual_unit = UNITS["kW" if kilowatts else "W"]
    units = {header: _UNITS.get(each.unit_key, usual_unit) for header, each in circuits.items()}
    by_row = [header for header, circuit in circuits.items() if circuit.unit_key == _ROW_ENERGY]
    if is_emporias and (step > _LONGEST_BUCKET if step else by_row):
        raise InputError(f"{source.name}: its rows are too far apart to show cycles. Send the 1MIN or the 1SEC file.")
    if by_row and step:
        units |= dict.fromkeys(by_row, Unit("power_w", _JOULES_PER_KWH / step.total_seconds()))
    return WideTable(table, circuits, units, [header for header in headers if header not in circuits])


def _circuit(header: str, find: Callable[[str], str | None], is_emporias: bool) -> _Circuit | None:
    """A header is a machine's or a device's name, perhaps with a unit. Emporia puts its monitor's name before it."""
    name, unit_key = header, ""
    while (is_emporias or not find(name)) and (found := _LAST_WORD.fullmatch(unicodedata.normalize("NFKC", name))):
        word = key(found[2] or found[3])
        if (word not in _UNITS and word != "power") or (is_emporias and unit_key):
            break
        name, unit_key = found[1], unit_key or word.removeprefix("power")
    known = find(name) or (is_emporias and find(name.partition("-")[2]))
    return _Circuit(known, unit_key) if known else None


def _names_by_key(fleet: Fleet) -> dict[str, set[str]]:
    names = defaultdict(set)
    for machine in fleet.machines.values():
        for name in (machine.name, *machine.devices):
            names[key(name)].add(name)
    return names


def _known_name(fleet: Fleet, by_key: dict[str, set[str]], name: str) -> str | None:
    """The fleet's, even if a header spaces or punctuates it in another way."""
    if not fleet.names.matching(name):
        alike = by_key.get(key(name), set())
        if len(alike) != 1 or not key(name):
            return None
        (name,) = alike
    return fleet.plain_name(name)


def _step(table: Table) -> timedelta | None:
    """The usual time from one row to the next."""
    times = (row.values.get("time") for row in islice(table.rows(), _SAMPLE_ROWS))
    in_order = sorted({time.replace(tzinfo=None) for time in times if isinstance(time, datetime)})
    steps = sorted(later - earlier for earlier, later in pairwise(in_order))
    return steps[(len(steps) - 1) // 2] if steps else None
