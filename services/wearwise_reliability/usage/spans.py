"""The part of a machine's telemetry that counts: what is not withdrawn, from the days that it was in place."""

from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from wearwise.words import counted
from wearwise_reliability.usage.cells import CELL_MS, Cells, where
from wearwise_reliability.usage.days import DAY_SECONDS, Days

Span = tuple[int, int]
"""A first and a last instant, in milliseconds since 1970."""


def outside(cells: Cells, spans: Iterable[Span]) -> Cells:
    """The cells whose readings do not reach into any of the spans."""
    opens = cells["slot"].astype(np.int64) * CELL_MS
    first, last = opens + cells["first_ms"], opens + cells["last_ms"]
    kept = np.ones(len(cells), bool)
    for start, end in spans:
        kept &= (last < start) | (first > end)
    return where(cells, kept)


def before(days: Days, day_start: datetime) -> NDArray[np.bool_]:
    """Which UTC days come before the local day that begins at `day_start`.

    The one of its date does not, nor does one whose readings all fall after it began.
    """
    date_in_utc = day_start.replace(tzinfo=UTC).timestamp() // DAY_SECONDS
    return np.asarray((days["day"] < date_in_utc) & (days["first_ms"] < day_start.timestamp() * 1000))


def too_early(days: Days, installed: datetime) -> list[str]:
    """The warning for days that are left out because they come before the machine was installed."""
    if not len(days):
        return []
    first = datetime.fromtimestamp(days["first_ms"][0] / 1000, UTC)
    return [
        f"Left out the readings of {counted(len(days), 'day')} from {first:%Y-%m-%d}, before it was installed, on "
        f"{installed:%Y-%m-%d}. Correct that day in the fleet file, or check the plug's clock."
    ]
