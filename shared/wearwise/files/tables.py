"""The one table reader: fleets, readings, service logs, lives and parts lists, from CSV, TSV or xlsx."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from wearwise.errors import InputError, quoted
from wearwise.files import grid
from wearwise.files.headers import Column, FoundColumn, find_columns, key, unit_factor
from wearwise.files.numbers import evident_mark, parse_number
from wearwise.files.renaming import Renaming, with_own_unit_and_zone
from wearwise.files.source import Source
from wearwise.files.text import tidy
from wearwise.files.times import LocalClock, evident_day_first, may_be_year_first, parse_time, split_zone

__all__ = ["Column", "MissingColumnError", "Row", "Table", "TableOptions", "parse_columns", "read_table"]

MAX_TITLE_ROWS = 30
"""The header is looked for among this many rows that are not empty."""
_SAMPLED_DATES = 20

_NO_VALUE = frozenset(["-", "–", "—", "n/a", "na", "nan", "null", "none", "unavailable", "unknown"])
_TOTALS = frozenset(["total", "totals", "sum", "grandtotal", "subtotal"])
_SUMMARY = re.compile(
    r"\W*(?:(?:grand|sub)[ -]?)?(?:totals?|totaal|totale|sum|summe|gesamt|average|avg|mean|median)(?:\W[^\d]*)?",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,]+)")
_CURRENCY = "€$£¥ \u00a0"

T = TypeVar("T")


@dataclass(frozen=True)
class TableOptions:
    """What a file cannot say of itself.

    `columns` either names the file's columns in order, or renames some of its headers as `Header=name`.
    """

    columns: tuple[str, ...] = ()
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None


class Row(NamedTuple):
    """Empty cells are absent from `values`. `problem` says what is wrong with the first cell that cannot be read."""

    number: int
    values: dict[str, Any]
    problem: str | None


class UnclearError(InputError):
    """The file reads two ways, and only its owner knows which is meant."""


class MissingColumnError(InputError):
    """The header lacks a column that is needed."""


def parse_columns(text: str) -> tuple[str, ...]:
    """Parse `TableOptions.columns` as a user types it, with commas or semicolons."""
    if not text.strip():
        return ()
    separator = "," if "," in text else ";"
    return tuple(name.strip() for name in text.split(separator))


def read_table(path: Path, columns: Sequence[Column], options: TableOptions | None = None) -> Iterator[Row]:
    """The rows of the file at `path`, streamed."""
    return Table(Source(path, str(path)), columns, options).rows()


class Table:
    """A file whose header has been found. `found` says where each column is, and `headers` what the file has.

    Raises MissingColumnError if one of the required `columns` is not there.
    """

    def __init__(self, source: Source, columns: Sequence[Column], options: TableOptions | None = None) -> None:
        self._options = options or TableOptions()
        self._source = replace(source, encoding=self._options.encoding or source.encoding)
        self.separator = None if grid.is_workbook(source) else grid.separator(self._source)
        self.headers: list[str] = []
        self.found: list[FoundColumn] = []
        self._sheet = self._header_row = 0
        self._column_marks: dict[int, str | None] = {}
        self._find_header(columns)

    @property
    def encoding(self) -> str | None:
        return self.separator and self._source.detected_encoding()

    def notes(self) -> list[str]:
        """What was guessed in reading the file, for its owner to check."""
        name, notes = self._source.name, []
        if not self._source.encoding and self.encoding and not self.encoding.startswith("utf"):
            notes.append(f"{name} is not UTF-8, and was read as {self.encoding}. If names look wrong, use --encoding.")
        if short := next(filter(may_be_year_first, islice(self._cells("time"), _SAMPLED_DATES)), None):
            notes.append(
                f"{name} has dates such as {quoted(short)}, which were read with the year last. "
                "If it comes first, write it with four digits."
            )
        return notes

    def rows(self, *, without_summaries: bool = False) -> Iterator[Row]:
        """Yield the rows below the header, with each cell parsed as its column's kind.

        A row of totals is passed over if it cannot be read, or `without_summaries` even if it can. Raises UnclearError
        at a date or a number that reads two ways.
        """
        readers = [(found, found.column.name, found.position, self._reader(found)) for found in self.found]
        width = len(self.headers)
        ends_in_text = any(found.column.free_text and found.position == width - 1 for found in self.found)
        for number, cells in self._body(self._source):
            if ends_in_text and len(cells) > width and self.separator:
                cells = [*cells[: width - 1], self.separator.join(filter(None, cells[width - 1 :]))]
            if without_summaries and _is_summary(cells):
                continue
            values: dict[str, Any] = {}
            problem = None
            for found, name, position, read in readers:
                text = cells[position].strip() if position < len(cells) else ""
                if not text:
                    continue
                if found.clock is not None and found.clock < len(cells):
                    text = f"{text.removesuffix('T00:00:00')} {cells[found.clock]}".strip()
                try:
                    values[name] = read(text)
                except UnclearError as error:
                    raise UnclearError(f"{self._source.name} row {number}: {name} {error}") from None
                except ValueError:
                    if found.column.lenient and text.casefold() not in _NO_VALUE:
                        values[name] = tidy(text)
                    elif found.column.required or text.casefold() not in _NO_VALUE:
                        problem = problem or _unreadable(found.column, text)
            if len(cells) > width and self.separator == "," and self._header_row and any(cells[width:]):
                problem = problem or self._split_number(cells)
            if (problem or len(values) < len(readers)) and self._holds_no_record(cells):
                continue
            yield Row(number, values, problem)

    def _sheets(self, source: Source) -> Iterator[Iterator[grid.Cells]]:
        if self.separator is None:
            return grid.sheets(source)
        return iter([grid.text_rows(source, self.separator)])

    def _body(self, source: Source) -> Iterator[grid.Cells]:
        for rows in islice(self._sheets(source), self._sheet, self._sheet + 1):
            yield from (row for row in rows if row[0] > self._header_row)

    def _find_header(self, columns: Sequence[Column]) -> None:
        """The row, near the top of any sheet, that names the most columns."""
        renaming = Renaming(self._options.columns)
        try:
            renaming.refuse_repeats(columns)
        except InputError as error:
            raise InputError(f"{self._source.name}: {error}") from None
        best = (False, -1)
        below: list[grid.Cells] = []
        for sheet, rows in enumerate(self._sheets(self._source)):
            top = list(islice((row for row in rows if any(map(str.strip, row[1]))), MAX_TITLE_ROWS))
            if top and renaming.is_by_position:
                self._name_by_position(columns, sheet, top)
                break
            for index, (number, cells) in enumerate(top):
                headers = renaming.applied(cells[: grid.MAX_COLUMNS])
                found = self._find_columns(headers, columns)
                score = (not _missing(columns, found), len(found))
                if score > best:
                    best, below = score, top[index + 1 : index + 2]
                    found = [with_own_unit_and_zone(each, cells) for each in found]
                    self._sheet, self._header_row, self.headers, self.found = sheet, number, headers, found
            if best[0] and best[1]:
                break
        if not self.headers:
            raise InputError(f"{self._source.name}: the file is empty. Check that it was saved.")
        if missing := _missing(columns, self.found):
            raise MissingColumnError(
                f"{self._source.name}: no column is called {' or '.join(missing)}; the header reads "
                f"{quoted(', '.join(self.headers))}. Add or rename the column, or name the columns with --columns."
            )
        for number, cells in below:
            self._take_units(number, cells)

    def _find_columns(self, headers: Sequence[str], columns: Sequence[Column]) -> list[FoundColumn]:
        try:
            return find_columns(headers, columns)
        except InputError as error:
            raise InputError(f"{self._source.name}: {error}") from None

    def _name_by_position(self, columns: Sequence[Column], sheet: int, top: list[grid.Cells]) -> None:
        """Rows at the top with no figure in any of the number or time columns are the file's own header."""
        self._sheet, self.headers = sheet, list(self._options.columns)
        self.found = self._find_columns(self.headers, columns)
        figures = [found.position for found in self.found if found.column.kind != "text"]
        for number, cells in top:
            if any(re.search(r"^\W*\d|\d{4}", cell) for position, cell in enumerate(cells) if position in figures):
                self.headers += [""] * (len(cells) - len(self.headers))
                break
            self._header_row = number
            self.found = [with_own_unit_and_zone(each, cells) for each in self.found]

    def _take_units(self, number: int, cells: list[str]) -> None:
        """Take the row under the header for the columns' units, if it has no figures, and a known unit or no names."""
        if any(character.isdigit() for character in "".join(cells)):
            return
        by_position = dict(enumerate(cells))
        units = [(found, by_position.get(found.position, "")) for found in self.found]
        has_known_unit = any(unit_factor(found.column, unit) for found, unit in units)
        has_names = any(key(unit) for found, unit in units if found.column.kind == "text")
        if has_known_unit or not has_names:
            self.found = [replace(found.in_unit(unit), zone=found.zone or split_zone(unit)[1]) for found, unit in units]
            self._header_row = number

    def _reader(self, found: FoundColumn) -> Callable[[str], Any]:
        """Return the function that parses a column's cells. It raises ValueError."""
        clock = LocalClock(found.zone) if found.zone else None

        decimal_mark = partial(self._decimal_mark, found.position)

        def number(text: str) -> float:
            try:
                value = float(text) if type(text) is grid.WorkbookNumber else parse_number(text, decimal_mark)
            except UnclearError:
                raise
            except ValueError:
                parts = _WITH_UNIT.fullmatch(text)
                if parts and unit_factor(found.column, parts[2]):
                    own = found.in_unit(parts[2])
                    return parse_number(parts[1], decimal_mark) * own.factor + own.offset
                value = parse_number(text.strip(_CURRENCY), decimal_mark)
            return value * found.factor + found.offset

        def time(text: str) -> datetime:
            parsed = parse_time(text, self._day_first)
            try:
                return clock.place(parsed) if clock else parsed
            except OverflowError:
                raise ValueError(text) from None

        if found.column.free_text:
            return _as_phrases
        readers: dict[str, Callable[[str], Any]] = {"text": tidy, "number": number, "time": time}
        return readers[found.column.kind]

    def _holds_no_record(self, cells: list[str]) -> bool:
        """Whether a row is empty, a comment, a code fence, a total, or the header again where files were joined."""
        texts = [text for cell in cells if (text := cell.strip(" \t\x1a\0"))]
        if not texts or key(texts[0]) in _TOTALS or texts[0].startswith(("```", "# ")):
            return True
        return [key(text) for text in texts] == [key(header) for header in self.headers if header]

    def _split_number(self, cells: list[str]) -> str | None:
        """Describe a row with too many cells, which is mostly a number that its decimal comma has split."""
        if self.headers[0] == "entity_id":  # Home Assistant adds cells for some kinds of entity.
            return None
        return (
            f"it has {len(cells)} cells but the header has {len(self.headers)}. "
            "Put quotation marks round a value that has a comma in it."
        )

    def _decimal_mark(self, position: int, text: str) -> str:
        """Decide the decimal mark of a number such as 1,234: by the option, the other cells, or the separator."""
        if mark := self._options.decimal or self._mark_of_column(position) or self._evident_mark:
            return mark
        if self.separator in (",", None) or (self.separator != ";" and "." in text):
            return "."
        raise UnclearError(f"{quoted(text)} may be in thousands or have decimals. Say which with --decimal . or ,")

    def _day_first(self, text: str) -> bool:
        if self._evident_day_first is None:
            raise UnclearError(
                f"{quoted(text)} may have the day or the month first, and no other date tells. "
                "Say which with --day-first or --month-first, or write dates as 2026-01-31."
            )
        return self._evident_day_first

    @cached_property
    def _evident_mark(self) -> str | None:
        return self._first_evidence("number", evident_mark)

    def _mark_of_column(self, position: int) -> str | None:
        """In a workbook each column of text may have been typed or pasted in its own way."""
        if self.separator is None and position not in self._column_marks:
            self._column_marks[position] = next(filter(None, map(evident_mark, self._texts([position]))), None)
        return self._column_marks.get(position)

    @cached_property
    def _evident_day_first(self) -> bool | None:
        if self._options.day_first is not None:
            return self._options.day_first
        return self._first_evidence("time", evident_day_first)

    def _first_evidence(self, kind: str, evidence: Callable[[str], T | None]) -> T | None:
        """Read ahead, in a pass of its own, to the first cell that settles a convention."""
        return next((answer for answer in map(evidence, self._cells(kind)) if answer is not None), None)

    def _cells(self, kind: str) -> Iterator[str]:
        return self._texts([found.position for found in self.found if found.column.kind == kind])

    def _texts(self, positions: Sequence[int]) -> Iterator[str]:
        """The cells of those columns, less a workbook's true numbers, which show no one's way of writing."""
        if not positions:
            return iter(())
        rows = self._body(replace(self._source, progress_callbacks=[]))
        cells = (row[position] for _, row in rows for position in positions if position < len(row))
        return (cell.strip() for cell in cells if type(cell) is not grid.WorkbookNumber)


def _is_summary(cells: Sequence[str]) -> bool:
    return bool(_SUMMARY.fullmatch(next(filter(None, map(str.strip, cells)), "")))


def _as_phrases(text: str) -> str:
    """On one line, with a comma for each line break that follows no punctuation."""
    if text.isprintable():
        return tidy(text)
    *lines, last = [tidy(line) for line in text.splitlines() if line.strip()]
    return " ".join([*(f"{line}," if line[-1].isalnum() else line for line in lines), last])


def _missing(columns: Sequence[Column], found: Sequence[FoundColumn]) -> list[str]:
    present = {each.column.name for each in found}
    return [column.name for column in columns if column.required and column.name not in present]


def _unreadable(column: Column, text: str) -> str:
    if text.casefold() in _NO_VALUE:
        return f"{column.name} is {quoted(text)}, which is no value."
    example = "2026-03-03 09:00:00" if column.kind == "time" else "1980.5"
    return f"{column.name} {quoted(text)} is not a {column.kind}. Write it like {example}."
