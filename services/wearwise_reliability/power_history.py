"""One machine's usage as it is kept: fine cells for a while, and its cycles and each day's summary for ever. Pure."""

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
    """`written` has, for each day that still has its cells, the day on which a reading for it last arrived.

    `withdrawals` is how many of the machine's have been applied.
    """

    version: int = 0
    written: dict[int, int] = {}
    thresholds: str = ""
    late_cells: int = 0
    withdrawals: int = 0


@dataclass(frozen=True)
class PowerChanges:
    index: PowerIndex
    days: Days
    cycles: Cycles
    """All of both, changed or not."""
    cells: dict[int, bytes] = field(default_factory=dict)
    pages: dict[int, bytes] = field(default_factory=dict)
    folded: list[int] = field(default_factory=list)
    cycle_pages: dict[int, bytes] = field(default_factory=dict)


class PowerUpdate:
    """Merges newly arrived cells into a machine's ledger.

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
        self._voltage_v = voltage_v
        self._cycles = in_order(np.frombuffer(unpack_rows(page, CYCLE.itemsize), CYCLE) for page in cycle_pages)
        self._index, self._detection, self._today, self._withdrawn = index, detection, today, withdrawn
        self._rows = {int.from_bytes(row[:4], "little", signed=True): row for page in pages for row in rows_of(page)}
        touched = self._touched_days()
        self._trimmed = touched & index.written.keys()
        self._dropped = touched - self._trimmed
        self._rows = {day: row for day, row in self._rows.items() if day not in self._dropped}
        self._open = {day for day, written in index.written.items() if today - written <= detail_days} | self._trimmed
        arrived = by_day(np.frombuffer(inbox, CELL)) if inbox else {}
        self._arrived = {day: cells for day, cells in arrived.items() if day in self._open or day not in self._rows}
        self._late = sum(len(cells) for day, cells in arrived.items() if day not in self._arrived)
        self._open |= self._arrived.keys()
        self._thresholds = hashlib.sha256(f"{detection.model_dump_json()}{voltage_v}".encode()).hexdigest()[:12]
        reached = _around(self._trimmed).union(*map(self._days_reached, self._arrived))
        self._stale = self._open & reached if self._thresholds == index.thresholds else self._open

    @property
    def days_to_summarize(self) -> int:
        return len(self._stale)

    def cells_needed(self) -> list[int]:
        """The days whose stored cells `apply` must be given."""
        return sorted(_around(self._stale) & self._index.written.keys())

    def apply(self, stored: Mapping[int, bytes]) -> PowerChanges:
        cells: dict[int, Cells] = {day: unpack(packed) for day, packed in stored.items()}
        for day in self._trimmed:
            cells[day] = outside(cells.get(day, np.empty(0, CELL)), self._withdrawn)
        for day, arrived in self._arrived.items():
            cells[day] = merge(joined([cells[day], arrived])) if day in cells else arrived
        emptied = {day for day in self._trimmed if not len(cells[day])}
        for day in emptied:
            del self._rows[day]
        stale = sorted(self._stale - emptied)
        found = NO_CYCLES
        if stale:
            in_time = joined(cells[day] for day in sorted(cells))
            summaries, found = read_days(in_time, stale, self._detection, self._voltage_v)
            self._rows.update(zip(stale, rows_of(summaries.tobytes()), strict=True))
        pages: dict[int, bytes] = dict.fromkeys((day // DAYS_PER_PAGE for day in self._stale | self._dropped), b"")
        for day in sorted(self._rows):
            if day // DAYS_PER_PAGE in pages:
                pages[day // DAYS_PER_PAGE] += self._rows[day]
        altered = (self._arrived.keys() | self._trimmed) - emptied
        written = self._index.written | dict.fromkeys(altered, self._today)
        folded = sorted(written.keys() - _around(self._open - emptied) | emptied)
        index = PowerIndex(
            version=self._index.version,
            written={day: on for day, on in written.items() if day not in folded},
            thresholds=self._thresholds,
            late_cells=self._late + (0 if self._withdrawn else self._index.late_cells),
            withdrawals=self._index.withdrawals + len(self._withdrawn),
        )
        days = np.frombuffer(b"".join(self._rows[day] for day in sorted(self._rows)), DAY)
        is_outdated = np.isin(self._cycles["start"] // DAY_SECONDS, list(self._stale | self._dropped))
        cycles = in_order([taken(self._cycles, ~is_outdated), found])
        cycle_pages = {number: _cycle_page(cycles, number) for number in pages}
        return PowerChanges(index, days, cycles, {day: pack(cells[day]) for day in altered}, pages, folded, cycle_pages)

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
        """A span that ends just as a day's readings begin takes one cell of it, but not all of one without cells."""
        touched = set()
        for day, row in self._rows.items() if self._withdrawn else ():
            first, last = np.frombuffer(row, DAY)[["first_ms", "last_ms"]].item()
            for start, end in self._withdrawn:
                only_meets = start < end == first < last and day not in self._index.written
                if first <= end and start <= last and not only_meets:
                    touched.add(day)
        return touched


def _cycle_page(cycles: Cycles, number: int) -> bytes:
    page = taken(cycles, cycles["start"] // (DAYS_PER_PAGE * DAY_SECONDS) == number)
    return pack_rows(page.tobytes(), CYCLE.itemsize) if len(page) else b""


def _around(days: Iterable[int]) -> set[int]:
    return {day + step for day in days for step in (-1, 0, 1)}
