"""Finding the columns that a reader wants among a file's headers."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Literal, NamedTuple

from wearwise.errors import InputError, quoted
from wearwise.files.times import split_zone

_NOT_IN_KEYS = re.compile(r"[^a-z0-9%]+")


@dataclass(frozen=True)
class Column:
    """A column that a reader wants. `units` maps each unit that a header may name to its factor.

    `offsets` are added after it, for such a unit as °F.

    A `lenient` column gives a cell that cannot be read as its text. In `free_text` a line break parts phrases, and in
    the last column a comma needs no quotation marks.
    """

    name: str
    kind: Literal["text", "number", "time"]
    synonyms: tuple[str, ...] = ()
    required: bool = False
    units: Mapping[str, float] = field(default_factory=dict)
    lenient: bool = False
    free_text: bool = False
    offsets: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class FoundColumn:
    """Where a column is in the file. `clock` is the position of the time of day, if that has a column of its own.

    `zone` is the time zone that its header names.
    """

    column: Column
    position: int
    header: str
    factor: float = 1
    clock: int | None = None
    zone: tzinfo | None = None
    offset: float = 0

    def in_unit(self, unit: str) -> "FoundColumn":
        """With the factor and the offset of a unit as written, if the column knows it."""
        if key(unit) not in self.column.units:
            return self
        return replace(self, factor=self.column.units[key(unit)], offset=self.column.offsets.get(key(unit), 0))


class _Header(NamedTuple):
    """The keys of a whole header, and of its name and its unit if it ends in brackets."""

    whole: str
    stem: str = ""
    unit: str = ""


def key(text: str) -> str:
    """Return a header or a name as it is compared: with no case, accents, spaces or punctuation."""
    if text.isascii():
        return _NOT_IN_KEYS.sub("", text.lower())
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum() or c == "%")


def find_columns(headers: Sequence[str], columns: Sequence[Column]) -> list[FoundColumn]:
    """Locate the wanted `columns` among `headers`, and leave out those that are not there.

    Each is found under its own name if the file has that, else under the first of its synonyms that it has.
    """
    zoned = [split_zone(header) for header in headers]
    parsed = [_parsed(name or header) for header, (name, _) in zip(headers, zoned, strict=True)]
    places: dict[str, list[int]] = defaultdict(list)
    for position, (whole, stem, _) in enumerate(parsed):
        places[whole].append(position)
        places[stem].append(position)
    candidates = sorted(
        (rank, position, index, unit)
        for index, column in enumerate(columns)
        for rank, name in enumerate(map(key, (column.name, *column.synonyms)))
        for position in (range(len(parsed)) if column.units else places.get(name, ()))
        if (unit := _unit(parsed[position], name, column)) is not None
    )
    found: dict[int, FoundColumn] = {}
    for _, position, index, unit in candidates:
        column = columns[index]
        if index not in found and all(other.position != position for other in found.values()):
            _check_unit(column, unit, headers[position])
            found[index] = FoundColumn(column, position, headers[position]).in_unit(unit)
    placed = (_with_clock(each, parsed) for _, each in sorted(found.items()))
    return [replace(each, zone=zoned[each.position][1] or zoned[each.clock or each.position][1]) for each in placed]


def unit_factor(column: Column, unit: str) -> float | None:
    """The factor of a unit as written, if the column knows it."""
    return column.units.get(key(unit))


def _parsed(header: str) -> _Header:
    if parts := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]\W*", header.strip()):
        return _Header(key(header), key(parts[1]), key(parts[2]))
    return _Header(key(header))


def _unit(header: _Header, name: str, column: Column) -> str | None:
    """The unit that the header gives `name`, empty if it gives none, or None if it is not that name."""
    whole, stem, unit = header
    if whole == name:
        return name if name in column.units else ""
    if stem == name:
        return unit
    rest = whole.removeprefix(name).removeprefix("in")
    return rest if whole.startswith(name) and rest in column.units else None


def _check_unit(column: Column, unit: str, header: str) -> None:
    if unit and column.units and unit not in column.units:
        raise InputError(f"column {quoted(header)} has a unit that is not known. Use one of {', '.join(column.units)}.")


def _with_clock(found: FoundColumn, parsed: Sequence[_Header]) -> FoundColumn:
    """Join a `Date` column and a `Time` column into one, where a file has both."""
    names = [stem or whole for whole, stem, _ in parsed]
    if found.column.kind == "time" and names[found.position] in ("date", "time") and {"date", "time"} <= set(names):
        return FoundColumn(found.column, names.index("date"), "date and time", clock=names.index("time"))
    return found
