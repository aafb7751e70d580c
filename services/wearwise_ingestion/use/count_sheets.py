"""Counts that are typed as a sheet, with a column for each machine or for each week."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice, pairwise
from statistics import median
from typing import Literal

from wearwise.catalog.matching import nearest_builtin
from wearwise.errors import InputError, quoted
from wearwise.files.headers import key
from wearwise.files.source import Source
from wearwise.files.tables import Column, Row, Table, TableOptions
from wearwise.files.times import evident_day_first, parse_time
from wearwise.words import listed
from wearwise_ingestion.headers import unused_headers
from wearwise_ingestion.use import columns
from wearwise_ingestion.use.labels import LabelMatcher, family_and_number, looks_like_a_label

CountField = Literal["turns", "cycles"]

MAX_CELLS = 1_000_000
_SAMPLE_ROWS = 20
_LEAST_STEP = timedelta(hours=12)
"""Rows that are closer together than this are readings."""
_MOST_TURNS_A_DAY = 30
_FEWEST_RISES = 4
_RISING_SHARE = 0.85
_DATE_CHARACTERS = range(5, 40)
_DAYS_IN_A_WEEK = 7
_SECONDS_IN_A_DAY = 86_400
_EARLIEST_YEAR = 2000
_UNREAD_SHOWN = 8
_NO_MACHINE = re.compile(r"\b(totals?|sum|average|avg|notes?|comments?|week|day|month|year|k?wh?)\b", re.IGNORECASE)
"""Words of a sheet's other columns, and of a meter's."""
_NOTES = {
    "turns": "the figures were read as turns since the last count. If they are lifetime counters, add --kind counter.",
    "cycles": "the figures were read as lifetime counters. If they are turns since the last count, add --kind turns.",
}


class CountSheet:
    """A sheet with a count in each cell.

    `field` says whether they are `turns` or lifetime `cycles`: as given, or else as they look.
    """

    def __init__(self, table: Table, cells: Iterator[Row], name: str, field: CountField | None) -> None:
        self.table = table
        self._cells = list(islice(cells, MAX_CELLS + 1))
        if len(self._cells) > MAX_CELLS:
            raise InputError(f"{name}: more than the limit of {MAX_CELLS:,} counts in a sheet. Give one count a row.")
        self.field = field or _field_of(self._cells)
        self.notes: list[str] = []
        if not field:
            self.notes.append(f"{name}: {_NOTES[self.field]}")

    def rows(self) -> Iterator[Row]:
        """Yield a count record for each cell that is filled in."""
        for row in self._cells:
            values = {self.field if name == "count" else name: value for name, value in row.values.items()}
            yield Row(row.number, values, row.problem)


def count_sheet(
    source: Source, options: TableOptions, top: Table, labels: LabelMatcher, field: CountField | None
) -> CountSheet | None:
    """Read a table as a sheet of counts, or return None if it is not one.

    `top` is the table, searched only for the columns of a machine, a site and a time.
    """
    found = {each.column.name for each in top.found}
    others = unused_headers(top)
    if "time" not in found and (dates := _dates(others, options, source.name)):
        if "machine" not in found:  # The corner of a sheet is often blank.
            if top.headers[0] in dates or len(dates) < len(others) / 2:
                return None
            options = replace(options, columns=(*options.columns, f"{top.headers[0] or '-'}=machine"))
        table = Table(source, [replace(columns.MACHINE, required=True), columns.SITE, *map(_count, dates)], options)
        return CountSheet(table, _cells(table, "time", dates), source.name, field)
    machines = {header: header for header in _machine_headers(others, labels, is_stated=field is not None)}
    if "time" in found and "machine" not in found and machines:
        table = Table(source, [columns.TIME, columns.SITE, *map(_count, machines)], options)
        if field or _has_rows_far_apart(table):
            sheet = CountSheet(table, _cells(table, "machine", machines), source.name, field)
            if unread := [quoted(each) for each in others if each not in machines and not _NO_MACHINE.search(each)]:
                sheet.notes.append(
                    f"{source.name}: passed over {listed(unread[:_UNREAD_SHOWN])}, as no machine has such a name. "
                    "If it is one, add it to the fleet."
                )
            return sheet
    return None


def _machine_headers(headers: Sequence[str], labels: LabelMatcher, *, is_stated: bool) -> list[str]:
    """The headers that name machines, whether or not the fleet has them.

    Any numbered name, such as "Dexter 3", does if another header plainly does, or the sheet `is_stated` to be counts.
    """
    numbered = [header for header in headers if looks_like_a_label(header) and not _NO_MACHINE.search(header)]
    plain = {header for header in headers if family_and_number(header) or labels.find(header, None)}
    plain |= {header for header in numbered if nearest_builtin(header, header)}
    if not plain and not is_stated:
        return []
    return [header for header in headers if header in plain or header in numbered]


def _count(header: str) -> Column:
    return Column(header, "number", lenient=True)


def _cells(table: Table, field: str, meanings: dict[str, datetime] | dict[str, str]) -> Iterator[Row]:
    """One for each cell that is filled in. Its header gives it its `field`."""
    for row in table.rows():
        if key(row.values.get("machine", "")) in ("total", "totals", "sum"):
            continue
        place = {name: value for name, value in row.values.items() if name not in meanings}
        for header in (header for header in meanings if header in row.values):
            yield Row(row.number, {**place, field: meanings[header], "count": row.values[header]}, row.problem)


def _has_rows_far_apart(table: Table) -> bool:
    times = (row.values.get("time") for row in islice(table.rows(), _SAMPLE_ROWS))
    in_order = sorted({time.replace(tzinfo=None) for time in times if isinstance(time, datetime)})
    steps = [later - earlier for earlier, later in pairwise(in_order)]
    return bool(in_order) and (not steps or sorted(steps)[len(steps) // 2] >= _LEAST_STEP)


def _dates(headers: Sequence[str], options: TableOptions, name: str) -> dict[str, datetime]:
    """The headers that are dates, after any words such as "Week ending"."""
    texts = {header: _without_words(header) for header in headers if len(header) in _DATE_CHARACTERS}
    day_first = options.day_first
    if day_first is None:
        day_first = next((each for each in map(evident_day_first, texts.values()) if each is not None), None)
    if day_first is not None:
        return _parsed(texts, day_first=day_first)
    either = _parsed(texts, day_first=True), _parsed(texts, day_first=False)
    weekly = [dates for dates in either if _is_weekly(list(dates.values()))]
    if either[0] == either[1] or len(weekly) == 1:
        return (weekly or either)[0]
    raise InputError(
        f"{name}: the column {quoted(next(iter(either[0])))} may have the day or the month first, and no other tells. "
        "Say which with --day-first or --month-first, or write dates as 2026-01-31."
    )


def _without_words(header: str) -> str:
    words = header.split()
    while len(words) > 1 and words[0].casefold().strip(":") in ("week", "wk", "w/e", "ending", "ended", "of", "turns"):
        words.pop(0)
    return " ".join(words)


def _parsed(texts: dict[str, str], *, day_first: bool) -> dict[str, datetime]:
    dates = {}
    for header, text in texts.items():
        with suppress(ValueError):
            time = parse_time(text, lambda _: day_first)
            if time.year >= _EARLIEST_YEAR and len(text) >= _DATE_CHARACTERS.start:
                dates[header] = time
    return dates


def _is_weekly(times: Sequence[datetime]) -> bool:
    return len(times) > 1 and all(abs(later - earlier).days == _DAYS_IN_A_WEEK for earlier, later in pairwise(times))


def _field_of(cells: Sequence[Row]) -> CountField:
    """Counters, if the figures are too great for turns, or nearly always rise."""
    series = defaultdict(list)
    for values in (cell.values for cell in cells):
        if isinstance(values.get("time"), datetime) and isinstance(values["count"], float):
            series[values.get("site"), values.get("machine")].append((values["time"].timestamp(), values["count"]))
    gaps_s, changes = [], []
    for own in series.values():
        for (time, figure), (next_time, next_figure) in pairwise(sorted(own)):
            gaps_s.append(next_time - time)
            if next_figure != figure:
                changes.append(next_figure - figure)
    days = median(gaps_s) / _SECONDS_IN_A_DAY if gaps_s else _DAYS_IN_A_WEEK
    figures = [figure for each in series.values() for _, figure in each]
    if figures and median(figures) > _MOST_TURNS_A_DAY * max(days, 1):
        return "cycles"
    always_rise = len(changes) >= _FEWEST_RISES and sum(rise > 0 for rise in changes) >= _RISING_SHARE * len(changes)
    longest = max(map(len, series.values()), default=0)
    # Turns can creep up for a few weeks, but a counter gains about a machine's usual use at every count.
    is_steep = always_rise and median(changes) >= days and longest > _FEWEST_RISES
    return "cycles" if is_steep else "turns"
