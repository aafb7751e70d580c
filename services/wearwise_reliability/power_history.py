"""One machine's power as it is kept: fine cells for a while, and its cycles and each day's summary for ever. Pure."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from pydantic import BaseModel

from wearwise.catalog.detection import Detection
from wearwise.packing import pack_rows, unpack_rows
from wearwise_reliability.usage.cells import CELL, CELL_MS, CELLS_PER_DAY, Cells, by_day, joined, merge, pack, unpack
from wearwise_reliability.usage.cycle_table import CYCLE, NO_CYCLES, Cycles, in_order, taken
from wearwise_reliability.usage.days import DAY, DAY_SECONDS, MARGIN_CELLS, Days, read_days, rows_of
from wearwise_reliability.usage.spans import Span, outside

DAYS_PER_PAGE = 16
"""Summaries and cycles are stored in pages, so that a new reading rewrites little."""


class PowerIndex(BaseModel):
    """What is known of a machine's power history without reading it. Days are UTC days since 1970.

    `version` rises with each commit. `written` has, for each day that still has its cells, the day on which a reading
    for it last arrived. `thresholds` is a digest of the settings with which its days were summarized. `late_cells`
    counts those that came for closed days, and `withdrawals` is how many of the machine's have been applied.
    """

    version: int = 0
    written: dict[int, int] = {}
    thresholds: str = ""
    late_cells: int = 0
    withdrawals: int = 0


@dataclass(frozen=True)
class PowerChanges:
    """The history after an update, and what to store: `cells` by day, pages by number, and the days `folded`.

    A folded day's cells are deleted, as is a page that is empty.
    """

    index: PowerIndex
    days: Days
    cycles: Cycles
    """All of both, changed or not."""
    cells: dict[int, bytes] = field(default_factory=dict)
    pages: dict[int, bytes] = field(default_factory=dict)
    folded: list[int] = field(default_factory=list)
    cycle_pages: dict[int, bytes] = field(default_factory=dict)


class PowerUpdate:
    """Merges newly arrived cells into a machine's history, in two steps: `cells_needed`, and then `apply`.

    A day closes once no reading for it has arrived for `detail_days`. Its summary is then final, and later readings
    for it are counted and dropped. Its cells go once the days either side, whose summaries read them, have closed too.
    A withdrawal opens the days that it touches; one that has lost its cells goes whole.
    """

    def __init__(
        self,
        index: PowerIndex,
        pages: Iterable[bytes],
        inbox: bytes,
        detection: Detection,
        today: int,
        detail_days: int,
        withdrawn: Sequence[Span] = (),
        cycle_pages: Iterable[bytes] = (),
        voltage_v: float | None = None,
    ) -> None:
        self._index, self._today, self._withdrawn = index, today, withdrawn
        self._detection, self._voltage_v = detection, voltage_v
        self._cycles = in_order(np.frombuffer(unpack_rows(page, CYCLE.itemsize), CYCLE) for page in cycle_pages)
        self._rows = {_day_of(row): row for page in pages for row in rows_of(page)}

        # A withdrawal trims the days that still have their cells, and drops the others.
        touched = self._touched_days()
        self._trimmed = touched & index.written.keys()
        self._dropped = touched - self._trimmed
        self._rows = {day: row for day, row in self._rows.items() if day not in self._dropped}

        # Cells are accepted for a day that is open or new.
        self._open = {day for day, written in index.written.items() if today - written <= detail_days} | self._trimmed
        arrived = by_day(np.frombuffer(inbox, CELL)) if inbox else {}
        self._arrived = {day: cells for day, cells in arrived.items() if day in self._open or day not in self._rows}
        self._late = sum(len(cells) for day, cells in arrived.items() if day not in self._arrived)
        self._open |= self._arrived.keys()

        # An open day is summarized again if the changes reach it, or if the thresholds have changed.
        self._thresholds = hashlib.sha256(f"{detection.model_dump_json()}{voltage_v}".encode()).hexdigest()[:12]
        self._stale = set(self._open)
        if self._thresholds == index.thresholds:
            self._stale &= _around(self._trimmed).union(*map(self._days_reached, self._arrived))

    @property
    def days_to_summarize(self) -> int:
        return len(self._stale)

    def cells_needed(self) -> list[int]:
        """The days whose stored cells `apply` must be given."""
        return sorted(_around(self._stale) & self._index.written.keys())

    def apply(self, stored: Mapping[int, bytes]) -> PowerChanges:
        """Work out the new history, given the packed cells of the days that `cells_needed` named."""
        cells = self._merged_cells(stored)
        emptied = {day for day in self._trimmed if not len(cells[day])}
        for day in emptied:
            del self._rows[day]
        found = self._summarize(cells, sorted(self._stale - emptied))
        days = np.frombuffer(b"".join(self._rows[day] for day in sorted(self._rows)), DAY)
        is_outdated = np.isin(self._cycles["start"] // DAY_SECONDS, list(self._stale | self._dropped))
        cycles = in_order([taken(self._cycles, ~is_outdated), found])
        pages = self._changed_pages()

        altered = (self._arrived.keys() | self._trimmed) - emptied
        written = self._index.written | dict.fromkeys(altered, self._today)
        folded = sorted(written.keys() - _around(self._open - emptied) | emptied)
        return PowerChanges(
            index=self._next_index({day: on for day, on in written.items() if day not in folded}),
            days=days,
            cycles=cycles,
            cells={day: pack(cells[day]) for day in altered},
            pages=pages,
            folded=folded,
            cycle_pages={number: _cycle_page(cycles, number) for number in pages},
        )

    def _merged_cells(self, stored: Mapping[int, bytes]) -> dict[int, Cells]:
        """By day: the stored cells, less what is withdrawn, with what has arrived."""
        cells = {day: unpack(packed) for day, packed in stored.items()}
        for day in self._trimmed:
            cells[day] = outside(cells.get(day, np.empty(0, CELL)), self._withdrawn)
        for day, arrived in self._arrived.items():
            if day in cells:
                cells[day] = merge(joined([cells[day], arrived]))
            else:
                cells[day] = arrived
        return cells

    def _summarize(self, cells: Mapping[int, Cells], days: list[int]) -> Cycles:
        """Replace the rows of `days`, and return their cycles."""
        if not days:
            return NO_CYCLES
        in_time = joined(cells[day] for day in sorted(cells))
        summaries, cycles = read_days(in_time, days, self._detection, self._voltage_v)
        self._rows.update(zip(days, rows_of(summaries.tobytes()), strict=True))
        return cycles

    def _changed_pages(self) -> dict[int, bytes]:
        pages: dict[int, bytes] = dict.fromkeys((day // DAYS_PER_PAGE for day in self._stale | self._dropped), b"")
        for day in sorted(self._rows):
            if day // DAYS_PER_PAGE in pages:
                pages[day // DAYS_PER_PAGE] += self._rows[day]
        return pages

    def _next_index(self, written: dict[int, int]) -> PowerIndex:
        late_cells = self._late
        if not self._withdrawn:  # A withdrawal lets late readings be sent again, so it clears the count.
            late_cells += self._index.late_cells
        return PowerIndex(
            version=self._index.version,
            written=written,
            thresholds=self._thresholds,
            late_cells=late_cells,
            withdrawals=self._index.withdrawals + len(self._withdrawn),
        )

    def _days_reached(self, day: int) -> set[int]:
        """Those whose summaries read the cells that have arrived for `day`."""
        if day not in self._rows:
            return _around([day])
        first_ms, last_ms = np.frombuffer(self._rows[day], DAY)[["first_ms", "last_ms"]].item()
        earliest, latest = self._arrived[day]["slot"][[0, -1]].tolist()
        reached = {day}
        if earliest <= max(day * CELLS_PER_DAY + MARGIN_CELLS, first_ms // CELL_MS):
            reached.add(day - 1)
        if latest >= min((day + 1) * CELLS_PER_DAY - MARGIN_CELLS, last_ms // CELL_MS):
            reached.add(day + 1)
        return reached

    def _touched_days(self) -> set[int]:
        """The days that a withdrawal overlaps.

        A span that ends just as a day's readings begin takes one cell of it, but does not drop a day that has no cells.
        """
        touched: set[int] = set()
        if not self._withdrawn:
            return touched
        for day, row in self._rows.items():
            first, last = np.frombuffer(row, DAY)[["first_ms", "last_ms"]].item()
            for start, end in self._withdrawn:
                only_meets = start < end == first < last and day not in self._index.written
                if first <= end and start <= last and not only_meets:
                    touched.add(day)
        return touched


def _day_of(row: bytes) -> int:
    """The first field of a DAY row, read without NumPy, which is slower for one value."""
    return int.from_bytes(row[:4], "little", signed=True)


def _cycle_page(cycles: Cycles, number: int) -> bytes:
    page = taken(cycles, cycles["start"] // (DAYS_PER_PAGE * DAY_SECONDS) == number)
    if not len(page):
        return b""
    return pack_rows(page.tobytes(), CYCLE.itemsize)


def _around(days: Iterable[int]) -> set[int]:
    """These days, and the day either side of each."""
    return {day + step for day in days for step in (-1, 0, 1)}
