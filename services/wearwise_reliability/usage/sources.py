"""One machine's cycles and days from all its sources, each cycle once.

Power is believed first, then payments, then statuses. Counts add the turns that none of those saw.
"""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from wearwise.messages.use import UNKNOWN
from wearwise.words import counted
from wearwise_reliability.usage.cells import Integers
from wearwise_reliability.usage.counts import Periods, counter_periods, turn_periods, unseen_cycles, with_amounts
from wearwise_reliability.usage.cycle_days import with_cycles
from wearwise_reliability.usage.cycle_table import (
    COUNT,
    POWER,
    CycleAssumptions,
    Cycles,
    ends_of,
    in_order,
    starts_of,
    taken,
)
from wearwise_reliability.usage.days import DAY_SECONDS, Days
from wearwise_reliability.usage.matching import merge_sources
from wearwise_reliability.usage.payments import paid_cycles
from wearwise_reliability.usage.records import AVAILABLE, COUNTER, OFFLINE, START, TURNS, Records, series, times_of
from wearwise_reliability.usage.statuses import status_cycles, watched_spans

UNPAID_SECONDS = 14 * DAY_SECONDS
"""A longer time with no payment is taken for a missing export, and its use is estimated."""
_LEAST_COUNTER_SHARE = 0.1
"""Of the cycles that a machine's age suggests. A counter that shows fewer has been reset at some time."""


class Use(NamedTuple):
    """One machine's days and cycles, from all its sources together."""

    days: Days
    cycles: Cycles
    last_run: datetime | None
    """The start of the last day on which it surely ran."""
    cycles_before: int | None = None
    """Those before any record, as a lifetime counter shows them."""
    warnings: Sequence[str] = ()
    counts: Sequence[Periods] = ()


def read_use(metered: Days, power: Cycles, records: Records, assumptions: CycleAssumptions, installed: datetime) -> Use:
    """Combine a plug's days (`metered`) and cycles (`power`) with the merged `records` of every other source."""
    metered_runs = metered["day"][metered["cycles"] > 0].astype(np.int64) * DAY_SECONDS
    if not len(records):
        return Use(metered, power, _last_day(metered_runs))
    new = int(installed.timestamp())
    cycles = _timed_cycles(power, records, assumptions)
    unlisted = _credit_unlisted(cycles, metered)
    counts = _counts(records, assumptions, new)
    for periods in map(Periods.known, counts):
        seen = np.sort(np.append(starts_of(cycles), unlisted))
        cycles = with_amounts(in_order([cycles, unseen_cycles(periods, seen, assumptions)]), periods)
    spans = [*_covered_spans(records), *(periods.known()[:2] for periods in counts)]
    days = with_cycles(metered, taken(cycles, cycles["source"] != POWER), spans, assumptions.pockets)
    runs = [metered_runs, starts_of(cycles)[cycles["source"] != COUNT], *(p.since[p.turns > 0] for p in counts)]
    before = _cycles_before(records, np.append(starts_of(cycles), unlisted), assumptions, new)
    return Use(days, cycles, _last_day(np.concatenate(runs)), before, _count_warnings(counts), counts)


def _timed_cycles(power: Cycles, records: Records, assumptions: CycleAssumptions) -> Cycles:
    paid = in_order(paid_cycles(starts, assumptions) for starts in series(records, START))
    cycles = merge_sources(power, paid, starts_of(paid), ends_of(paid))
    from_statuses = [each for statuses in _statuses(records) for each in status_cycles(statuses, assumptions)]
    if not from_statuses:
        return cycles
    return merge_sources(cycles, *(np.concatenate(column) for column in zip(*from_statuses, strict=True)))


def _statuses(records: Records) -> Iterator[Records]:
    return series(records, *range(AVAILABLE, OFFLINE + 1))


def _credit_unlisted(cycles: Cycles, metered: Days) -> Integers:
    """A day of store version 1 counts its plug's cycles and does not list them.

    That many of the day's other cycles are marked as the plug's. Returns a time for each that is then left over.
    """
    day = starts_of(cycles) // DAY_SECONDS
    listed_days = day[cycles["source"] == POWER]
    listed = np.searchsorted(listed_days, metered["day"], "right") - np.searchsorted(listed_days, metered["day"])
    left_over: list[int] = []
    for place in np.flatnonzero(metered["cycles"] > listed):
        row = metered[place]
        unlisted = int(row["cycles"] - listed[place])
        others = np.flatnonzero((day == row["day"]) & (cycles["source"] != POWER))[:unlisted]
        cycles["source"][others] = POWER
        left_over += [int(row["first_ms"] + row["last_ms"]) // 2000] * (unlisted - len(others))
    return np.array(left_over, np.int64)


def _counts(records: Records, assumptions: CycleAssumptions, installed: int) -> list[Periods]:
    """The counters' periods, and the turns'. Pockets that are counted at the same times are added up."""
    counters = [counter_periods(counts, assumptions) for counts in series(records, COUNTER)]
    turns = [turn_periods(counts, assumptions, installed) for counts in series(records, TURNS)]
    return [_added(pockets) for pockets in (counters, turns) if pockets]


def _added(pockets: Sequence[Periods]) -> Periods:
    """On the edges of all the periods, each pocket's turns and amount accruing evenly through its own."""
    if len(pockets) == 1:
        return pockets[0]
    known = [each for each in map(Periods.known, pockets) if len(each.turns)]
    if not known:
        return pockets[0]
    edges = np.unique(np.concatenate([edge for each in known for edge in each[:2]]))

    def accrued(periods: Periods, amounts: Integers) -> Integers:
        totals = np.cumsum(np.maximum(amounts, 0))
        times = np.column_stack([periods.since, periods.until]).ravel()
        values = np.column_stack([totals - np.maximum(amounts, 0), totals]).ravel()
        return np.asarray(np.diff(np.interp(edges, times, values).round()), np.int64)

    turns = np.sum([accrued(each, each.turns) for each in known], axis=0)
    cents = np.sum([accrued(each, each.cents) for each in known], axis=0)
    return Periods(edges[:-1], edges[1:], turns, np.where(cents > 0, cents, UNKNOWN))


def _covered_spans(records: Records) -> Iterator[tuple[Integers, Integers]]:
    """The times in which payments or statuses would have shown a cycle."""
    paid = times_of(records)[records["kind"] == START]
    following = np.append(paid[1:], paid[-1:])
    yield paid, np.where(following - paid <= UNPAID_SECONDS, following, paid)
    yield from map(watched_spans, _statuses(records))


def _cycles_before(records: Records, starts: Integers, assumptions: CycleAssumptions, installed: int) -> int | None:
    counters = list(series(records, COUNTER))
    if not counters:
        return None
    first_count = min(int(counts["time"][0]) for counts in counters)
    shown = sum(int(counts["quantity"][0]) for counts in counters)
    if shown < _LEAST_COUNTER_SHARE * assumptions.cycles_per_second * (first_count - installed):
        return None
    return max(shown - int(np.count_nonzero(starts < first_count)), 0)


def _count_warnings(counts: Sequence[Periods]) -> list[str]:
    doubtful = [time for periods in counts for time in periods.until[periods.turns == UNKNOWN].tolist()]
    if not doubtful:
        return []
    return [
        f"Left out {counted(len(doubtful), 'count')} that cannot follow from the one before, the last on "
        f"{datetime.fromtimestamp(max(doubtful), UTC):%Y-%m-%d}. A lifetime counter goes under `cycles`, and the "
        "turns since the last count under `turns`. Correct the file, and send it with --replace."
    ]


def _last_day(times: Integers) -> datetime | None:
    """The start of the UTC day of the last of `times`."""
    if not len(times):
        return None
    return datetime.fromtimestamp(int(times.max()) // DAY_SECONDS * DAY_SECONDS, UTC)
