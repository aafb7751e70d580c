"""What a table looks like, from its cells, when its headers do not tell. It serves to word a refusal."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

from wearwise.errors import InputError, quoted
from wearwise.files.headers import find_columns
from wearwise.files.source import Source
from wearwise.files.tables import Column, Table, TableOptions
from wearwise.fleet import file as fleet_file
from wearwise.fleet.service_log import COST, FREE_TEXT, LOG_MACHINE, TIME, WORDS
from wearwise.notes.reader import reader_for
from wearwise.notes.vocabulary import Vocabulary

_SAMPLE_ROWS = 50
_LONGEST_CELL = 300
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}|\d{1,2}[ -][^\W\d]{3,9}[ -]\d{2,4}")
_NUMBER = re.compile(r"[-+]?[\d.,]+ ?[a-zA-Z]{0,3}")
_OF_WORK = frozenset({"part", "replaced", "mended", "cleaned", "broken", "stopped", "symptom"})
_OF_FLEETS = [replace(each, required=False) for each in fleet_file.COLUMNS if each.name in ("model", "installed")]
_KNOWN = (LOG_MACHINE, replace(TIME, required=False), fleet_file.SITE, replace(COST, kind="text"))

Looks = Literal["a service log", "a fleet file", "readings"]


@dataclass(frozen=True)
class FileGuess:
    """What a file looks like. `renames` gives, for each column that it seems to lack, the header that may be it."""

    looks_like: Looks
    renames: dict[str, str]
    has_notes: bool = False
    """Whether a column that is called notes, or the like, is mostly filled in."""
    is_dated: bool = False

    def remedy(self, name: str, how: str = "Name them with --columns") -> str:
        """Word the refusal of the file `name`, with the `--columns` that would help."""
        lacking = " or ".join(self.renames)
        columns = ",".join(f"{header}={column}" for column, header in self.renames.items())
        return f"{name}: this looks like {self.looks_like}, but no column is called {lacking}. {how} {quoted(columns)}."


def guess(source: Source, options: TableOptions) -> FileGuess | None:
    """Guess what a table holds from its first rows. Returns None if nothing tells."""
    try:
        cells, known = _sample(source, options)
    except InputError:
        return None
    others = {header: column for header, column in cells.items() if header not in known.values()}
    dates = _first_header(others, _DATE.search)
    named = {found.column.name for found in find_columns(list(cells), [*_OF_FLEETS, *WORDS[1:]])}
    if "installed" in named:
        return FileGuess("a fleet file", {})
    renames = {}
    if dates and "time" not in known:
        renames["time"] = dates
    if notes := _first_header(others, tells_of_work):
        if not find_columns([notes], WORDS):
            renames["notes"] = notes
        return FileGuess("a service log", renames, is_dated=bool(dates) or "time" in known)
    if "model" in named:
        installed = dates or known.get("time")
        return FileGuess("a fleet file", {"installed": installed} if installed else {})
    if figures := _first_header(others, _NUMBER.fullmatch):
        has_notes = any(_mostly(bool, cells[found.header]) for found in find_columns(list(cells), FREE_TEXT))
        return FileGuess("readings", renames | {"power_w": figures}, has_notes)
    return None


def _first_header(cells: dict[str, list[str]], test: Callable[[str], object]) -> str | None:
    """Return the header of the first column in which most cells pass the test."""
    return next((header for header, column in cells.items() if _mostly(test, column)), None)


def _sample(source: Source, options: TableOptions) -> tuple[dict[str, list[str]], dict[str, str]]:
    """The first cells under each header, and the headers of the columns that every kind of table has."""
    table = Table(source, _KNOWN, options)
    headers = [header for header in dict.fromkeys(table.headers) if header]
    rows = list(islice(Table(source, [Column(header, "text") for header in headers], options).rows(), _SAMPLE_ROWS))
    cells = {header: [row.values.get(header, "")[:_LONGEST_CELL] for row in rows] for header in headers}
    return cells, {found.column.name: table.headers[found.position] for found in table.found}


def _mostly(test: Callable[[str], object], column: Sequence[str]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in column) > len(column)


def tells_of_work(text: str) -> bool:
    """Whether it names a part, a fault or work on a machine."""
    return any(term.role in _OF_WORK for term in reader_for(Vocabulary()).lexicon.terms(text[:_LONGEST_CELL]))
