"""One machine's usage as it is kept: fine cells for a while, and a summary of each day for ever. Pure."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from pydantic import BaseModel

from wearwise.catalog.detection import Detection
from wearwise_reliability.usage.cells import CELL, Cells, by_day, merge, pack, unpack
from wearwise_reliability.usage.days import DAY, Days, summarize

DAYS_PER_PAGE = 16
"""Summaries are stored in pages, so that a new reading rewrites little."""


class Index(BaseModel):
    """`written` has, for each day that still has its cells, the day on which a reading for it last arrived."""

    version: int = 0
    written: dict[int, int] = {}
    thresholds: str = ""
    late_cells: int = 0


@dataclass(frozen=True)
class Changes:
    index: Index
    days: Days
    """All of them, changed or not."""
    cells: dict[int, bytes] = field(default_factory=dict)
    pages: dict[int, bytes] = field(default_factory=dict)
    folded: list[int] = field(default_factory=list)


class Posting:
    """Merges newly arrived cells into a machine's ledger.

    A day closes once no reading for it has arrived for `detail_days`. Its summary is then final, and later readings
    for it are counted and dropped. Its cells go once the days either side, whose summaries read them, have closed too.
    """

    def __init__(
        self, index: Index, pages: Iterable[bytes], inbox: bytes, detection: Detection, today: int, detail_days: int
    ) -> None:
        self._index, self._detection, self._today = index, detection, today
        self._rows = {int.from_bytes(row[:4], "little", signed=True): row for page in pages for row in _split(page)}
        self._open = {day for day, written in index.written.items() if today - written <= detail_days}
        arrived = by_day(np.frombuffer(inbox, CELL)) if inbox else {}
        self._arrived = {day: cells for day, cells in arrived.items() if day in self._open or day not in self._rows}
        self._late = sum(len(cells) for day, cells in arrived.items() if day not in self._arrived)
        self._open |= self._arrived.keys()
        self._thresholds = hashlib.sha256(detection.model_dump_json().encode()).hexdigest()[:12]
        self._stale = self._open & _around(self._arrived) if self._thresholds == index.thresholds else self._open

    @property
    def days_to_summarize(self) -> int:
        return len(self._stale)

    def cells_needed(self) -> list[int]:
        """The days whose stored cells `post` must be given."""
        return sorted(_around(self._stale) & self._index.written.keys())

    def post(self, stored: Mapping[int, bytes]) -> Changes:
        cells: dict[int, Cells] = {day: unpack(packed) for day, packed in stored.items()}
        for day, arrived in self._arrived.items():
            cells[day] = merge(_joined([cells[day], arrived])) if day in cells else arrived
        stale = sorted(self._stale)
        if stale:
            summaries = summarize(_joined([cells[day] for day in sorted(cells)]), stale, self._detection)
            self._rows.update(zip(stale, _split(summaries.tobytes()), strict=True))
        pages: dict[int, bytes] = dict.fromkeys((day // DAYS_PER_PAGE for day in stale), b"")
        for day in sorted(self._rows):
            if day // DAYS_PER_PAGE in pages:
                pages[day // DAYS_PER_PAGE] += self._rows[day]
        written = self._index.written | dict.fromkeys(self._arrived, self._today)
        folded = sorted(written.keys() - _around(self._open))
        index = Index(
            version=self._index.version,
            written={day: on for day, on in written.items() if day not in folded},
            thresholds=self._thresholds,
            late_cells=self._index.late_cells + self._late,
        )
        days = np.frombuffer(b"".join(self._rows[day] for day in sorted(self._rows)), DAY)
        return Changes(index, days, {day: pack(cells[day]) for day in self._arrived}, pages, folded)


def _around(days: Iterable[int]) -> set[int]:
    return {day + step for day in days for step in (-1, 0, 1)}


def _split(rows: bytes) -> list[bytes]:
    return [rows[start : start + DAY.itemsize] for start in range(0, len(rows), DAY.itemsize)]


def _joined(parts: list[Cells]) -> Cells:
    return np.frombuffer(b"".join(part.tobytes() for part in parts), CELL)
