"""Reading a table of lives: `time,event[,entry]`, under the names and words that people use."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise.errors import InputError, quoted
from wearwise.files.headers import key
from wearwise.files.source import Source
from wearwise.files.tables import Column, Row, Table, TableOptions
from wearwise_reliability.lives.likelihood import Floats

MAX_LIVES = 2_000_000
MIN_AGE = 1e-12
MAX_AGE = 1e12
_FEWEST_SUMMED = 6
"""Of fewer ages, the sum may be one more life by chance."""

_AGE_NAMES = ("duration", "running hours", "age hours", "time hours", "hours", "age", "life", "lifetime", "exit")
_UNIT_NAMES = ("cycles", "days", "weeks", "months", "years", "km", "miles")
_ENTRY_NAMES = ("entry age", "entry hours", "entry time", "age at entry", "start age", "start hours", "start")
_COLUMNS = (
    Column("time", "number", (*_AGE_NAMES, "time to failure", "stop", "end", *_UNIT_NAMES), required=True),
    Column("event", "text", ("failed", "failure", "status", "observed", "event observed", "state", "outcome")),
    Column("censored", "text", ("is censored", "right censored", "suspended", "still running")),
    Column("entry", "number", (*_ENTRY_NAMES, "entered", "late entry", "truncation", "left truncation")),
    Column("count", "number", ("quantity", "qty")),
    Column("age_known", "number"),
)

_YES = frozenset(["yes", "y", "true", "t"])
_NO = frozenset(["no", "n", "false"])
_FAILED = frozenset(["f", "fail", "failed", "failure", "broken", "dead", "event", "observed", "uncensored"])
_SURVIVED = frozenset(
    ["s", "suspended", "suspension", "c", "censored", "rightcensored", "survived", "alive", "ok", "working"]
) | {"running", "stillrunning", "inservice", "planned", "preventive"}


@dataclass(frozen=True)
class LifeTable:
    """Each life was watched from age `entry` until age `time`. `heading` is the file's name for its ages."""

    time: Floats
    event: NDArray[np.bool_]
    entry: Floats
    heading: str
    notes: list[str]


def read_lives(path: Path, options: TableOptions | None = None) -> LifeTable:
    """Every row bears on a fit, so one that cannot be read is refused, not passed over."""
    table = Table(Source(path, str(path)), _COLUMNS, options)
    headings = {found.column.name: found.header for found in table.found}
    unused = [header for header in table.headers if header and header not in headings.values()]
    notes = table.notes()
    outcomes: list[str] = [name for name in ("event", "censored") if name in headings]
    if not outcomes and unused:
        raise InputError(
            f"{path}: no column is called event; the header reads {quoted(', '.join(table.headers))}. "
            "Add or rename one, with 1 for a failure and 0 for a part that had not failed."
        )
    if not outcomes:
        notes.append("There is no event column, so every life was taken to have ended in failure.")
    if unused:
        notes.append(f"Columns not used: {quoted(', '.join(unused))}.")

    figures: list[tuple[float, float, int]] = []
    words: list[int] = []
    first_rows: dict[tuple[str, ...], tuple[int, int]] = {}
    total = of_unknown_age = 0
    for row in _without_total(table.rows(without_summaries=True), notes):
        if row.values.get("age_known") == 0:
            of_unknown_age += 1
            continue
        figures.append(_figures(row, path))
        cells = tuple(row.values.get(name, "") for name in outcomes)
        words.append(first_rows.setdefault(cells, (len(first_rows), row.number))[0])
        total += figures[-1][2] or 1
        if total > MAX_LIVES:
            raise InputError(f"{path} row {row.number}: over the limit of {MAX_LIVES:,} lives. Fit a random sample.")
    if of_unknown_age:
        notes.append(f"Lives of unknown age would bias a plain fit, and were left out: {of_unknown_age:,}.")
    if of_unknown_age and not figures:
        raise InputError(f"{path}: every life has age_known 0. A plain fit needs parts whose fitting is on record.")
    if not figures:
        raise InputError(f"{path}: there are no lives under the header. Add a row for each part.")

    columns = np.array(figures).T
    counts = columns[2].astype(int)
    failed = np.array(_failed(outcomes, {cells: row for cells, (_, row) in first_rows.items()}, path))[words]
    time, event, entry = np.repeat(columns[0], counts), np.repeat(failed, counts), np.repeat(columns[1], counts)
    if at_once := int(np.count_nonzero(event & (time == 0))):
        notes.append(f"Failures at age 0 tell nothing of wear, and were left out: {at_once:,}.")
    return LifeTable(time, event, entry, headings["time"], notes)


def _without_total(rows: Iterator[Row], notes: list[str]) -> Iterator[Row]:
    """A last row whose age is the sum of several others is a total, though it has no label."""
    held, total, count = next(rows, None), 0.0, 0
    for row in rows:
        assert held is not None
        total, count = total + held.values.get("time", 0), count + 1
        yield held
        held = row
    if held and count >= _FEWEST_SUMMED and total and math.isclose(held.values.get("time", 0), total, rel_tol=1e-6):
        notes.append(f"Row {held.number} is the sum of the rows above it, and was left out.")
    elif held:
        yield held


def _figures(row: Row, path: Path) -> tuple[float, float, int]:
    if problem := row.problem or _fault(row.values):
        raise InputError(f"{path} row {row.number}: {problem}")
    return row.values["time"], row.values.get("entry", 0.0), int(row.values.get("count", 1))


def _fault(values: dict[str, Any]) -> str | None:
    if "time" not in values:
        return "time is empty. Give the part's age when it failed or was last seen working."
    time, entry, count = values["time"], values.get("entry", 0.0), values.get("count", 1.0)
    for name, age in (("time", time), ("entry", entry)):
        if age and not MIN_AGE <= age <= MAX_AGE:
            return f"{name} is {age:.12g}. An age should be 0, or from {MIN_AGE:g} to {MAX_AGE:g}."
    if entry > time:
        return (
            f"entry {entry:.12g} is after time {time:.12g}. "
            "Both are the part's age since new: entry when its records begin, and time when they end."
        )
    if count < 0 or not count.is_integer():
        return f"count is {count:.12g}. It should be a whole number of parts."
    return None


def _failed(names: list[str], first_rows: dict[tuple[str, ...], int], path: Path) -> list[bool]:
    """Whether each distinct filling of the outcome columns is a failure."""
    f_is_false = any(key(cell) == "t" for cells in first_rows for cell in cells)
    answers = []
    for cells, row in first_rows.items():
        meanings = {
            _means_failure(name, cell, f_is_false, f"{path} row {row}") for name, cell in zip(names, cells, strict=True)
        }
        if len(meanings) > 1:
            raise InputError(
                f"{path} row {row}: event {quoted(cells[0])} and censored {quoted(cells[1])} disagree. "
                "A part either failed or is censored; keep one of the columns."
            )
        answers.append(all(meanings))
    return answers


def _means_failure(column: str, cell: str, f_is_false: bool, place: str) -> bool:
    word = key(cell)
    number = cell.replace(",", ".").rstrip("0") if cell[1:2] in (".", ",") else cell + "."
    if number == "1." or word in _YES:
        return column == "event"
    if number == "0." or word in _NO or (word == "f" and f_is_false):
        return column != "event"
    if word in _FAILED or word in _SURVIVED:
        return word in _FAILED
    failure, survivor = ("1", "0") if column == "event" else ("0", "1")
    raise InputError(
        f"{place}: {column} is {quoted(cell) if cell else 'empty'}. "
        f"Write {failure} for a failure, and {survivor} for a part that still worked or was replaced before it failed."
    )
