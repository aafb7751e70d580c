"""The cells of a CSV, TSV or xlsx file, row by row, before any meaning is given to them."""

import csv
import math
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from datetime import date, time
from itertools import islice
from xml.etree.ElementTree import ParseError

from wearwise.errors import InputError
from wearwise.files.source import Source

MAX_COLUMNS = 1000
MAX_SHEET_ROWS = 2**20
"""As in Excel."""
MAX_SHARED_TEXT_BYTES = 64 * 2**20
"""A workbook's sheets are streamed, but its table of texts is held in memory."""

_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 60
_DATE_AND_TIME = (
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T]\d\d?:\d\d[\d:.]*(?: ?[AaPp][Mm]\b)?(?: ?(?:Z|UTC|[-+]\d\d:\d\d)\b)?)?"
)
_SPACED_CELL = re.compile(rf'"[^"]*"|{_DATE_AND_TIME}(?!\S)|\S+(?: [(\[][^()\[\]]{{1,40}}[)\]])?')
"""Between spaces, a date keeps its time of day, and a header its unit."""
_FIGURE = re.compile(rf"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?|{_DATE_AND_TIME}[-+\d]*")
_SPACED_THOUSANDS = re.compile(r"\d{1,3}(?: \d{3})+(?:[.,]\d+)?")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Cells = tuple[int, list[str]]
"""A row's number, as an editor shows it, and its cells."""


class WorkbookNumber(str):
    """A workbook's true number as text. It has a decimal point, however the cells of text are written."""

    __slots__ = ()

    def strip(self, _: str | None = None, /) -> "WorkbookNumber":
        return self


def is_workbook(source: Source) -> bool:
    """Whether the file is an xlsx workbook, by its first bytes. An old .xls is refused."""
    head = source.head()
    if head.startswith(_OLD_EXCEL):
        raise InputError(f"{source.name}: this is an old .xls or a locked workbook. Save it as .xlsx or CSV.")
    return head.startswith(b"PK\x03\x04")


def separator(source: Source) -> str:
    """Detect what separates a text file's cells.

    It is the mark that a `sep=` line names, else the one that splits the most rows alike. Of equals, the comma is last.
    """
    sample = [line for line in islice(source.lines(), _SAMPLE_LINES) if line.strip()]
    if sample and (named := re.match(r'"?sep=(.)', sample[0], re.IGNORECASE)):
        return named[1]

    def rows_split_alike(mark: str) -> int:
        widths = Counter(len(re.sub(r'"[^"]*"', "", line).split(mark)) for line in sample if mark in line)
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max(_SEPARATORS, key=rows_split_alike)
    if (best == "," or not rows_split_alike(best)) and _is_spaced(sample):
        return " "
    return best if rows_split_alike(best) else ","


def _is_spaced(sample: list[str]) -> bool:
    """Whether most lines are two figures or more between spaces, and no comma parts cells."""
    rows = [_SPACED_CELL.findall(line) for line in sample if not line.startswith("#")]
    if any("," in cell and not _FIGURE.fullmatch(cell) and cell[0] != '"' for cells in rows for cell in cells):
        return False
    figures = [cells for cells in rows if sum(bool(_FIGURE.fullmatch(cell)) for cell in cells) > 1]
    is_one_column = all(_SPACED_THOUSANDS.fullmatch(" ".join(cells)) for cells in figures)
    is_named = len(figures) > 0 and any(len(cells) == len(figures[0]) for cells in rows[:1] if cells != figures[0])
    return 2 * len(figures) >= len(rows) > 0 and (is_named or not is_one_column)


def text_rows(source: Source, mark: str) -> Iterator[Cells]:
    """Yield the rows of a text file whose cells are separated by `mark`. An unclosed quotation is refused."""
    if mark == " ":
        for number, line in enumerate(source.lines(), 1):
            if line.startswith("#"):
                yield number, [line]
            else:
                yield number, [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
        return
    reader = csv.reader(source.lines(), delimiter=mark, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and sum(cell.count(mark) for cell in cells if "\n" in cell) >= len(cells) + 1:
                raise csv.Error("a quoted cell runs over whole rows")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source.name} row {number}: {error}. Close or remove the quotation mark there.") from None


def sheets(source: Source) -> Iterator[Iterator[Cells]]:
    """The rows of each visible sheet. Dates come as ISO text, and numbers with a decimal point."""
    import openpyxl

    with source.path.open("rb") as file:
        try:
            _check_size(source)
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        except InputError:
            raise
        except (zipfile.BadZipFile, KeyError, ParseError, OSError, ValueError) as error:
            raise _damaged(source, error) from None
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()
                yield _sheet_rows(source, sheet.iter_rows(values_only=True))


def _sheet_rows(source: Source, rows: Iterator[tuple[object, ...]]) -> Iterator[Cells]:
    try:
        for number, row in enumerate(rows, 1):
            if number > MAX_SHEET_ROWS:  # A cell far down the sheet stands for all the blank rows above it.
                raise ValueError(f"a sheet has more than {MAX_SHEET_ROWS:,} rows")
            yield number, [_as_text(value) for value in row[:MAX_COLUMNS]]
    except (zipfile.BadZipFile, ParseError, ValueError, IndexError) as error:
        raise _damaged(source, error) from None


def _as_text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float) and math.isfinite(value):
        return WorkbookNumber(int(value) if value.is_integer() else repr(value))
    return "" if value is None else str(value)


def _check_size(source: Source) -> None:
    with zipfile.ZipFile(source.path) as archive:
        members = archive.infolist()
    held = sum(member.file_size for member in members if "worksheets/" not in member.filename)
    if sum(member.file_size for member in members) > source.unpacked_limit():
        raise source.too_compressed()
    if held > MAX_SHARED_TEXT_BYTES:
        raise InputError(f"{source.name}: holds over {MAX_SHARED_TEXT_BYTES // 2**20} MiB of text. Save it as CSV.")


def _damaged(source: Source, error: Exception) -> InputError:
    return InputError(f"{source.name}: not a readable xlsx workbook ({error}). Save it again as .xlsx or CSV.")
