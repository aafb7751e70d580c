"""The failures that a status feed shows, and the returns to service that end them. Pure."""

import math
from bisect import bisect_left
from collections.abc import Container, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wearwise.messages.events import Event
from wearwise_reliability.usage.cycle_table import COUNT, STATUS, Cycles, starts_of
from wearwise_reliability.usage.records import AVAILABLE, OFFLINE, OUT_OF_ORDER, Records, series, times_of

BY_THE_FEED = "the status feed"
CONFIRMED_SECONDS = 30 * 60
"""Polls that say out of order for this long open a failure. A door error or an unbalanced load clears sooner."""
UNCONTRADICTED_SECONDS = 2 * 3600
"""So does a single one that stands for this long, since some feeds report only changes."""

_WORK = ("replacement", "overhaul", "repair")
_LOGGED_WITHIN = timedelta(days=1)


class _Spell(NamedTuple):
    """A time out of order, in seconds since 1970. `back` is None while it lasts. It is a failure once `proved`."""

    since: int
    back: int | None
    code: str
    proved: int


class FeedFaults(NamedTuple):
    """What one machine's status feed adds to its log."""

    events: list[Event]
    """Each failure, and the `repair` of each return to service."""
    worked_on: list[Event]
    """The failures for which work is on record. A feed does not say what was done, so no other bears on lives."""
    proved: dict[str, int]
    """When each failure had lasted long enough to be one, by its id, in seconds since 1970."""
    due: int | None = None
    """When the next will have, if no poll says otherwise."""


def feed_faults(
    machine: str, records: Records, cycles: Cycles, logged: Sequence[Event], withdrawn: Container[str], as_of: datetime
) -> FeedFaults:
    """Read a machine's statuses as failures and repairs, up to `as_of`.

    Its `cycles` and its `logged` work end a failure too. `withdrawn` has the ids of events that were taken back.
    """
    found = FeedFaults([], [], {})
    if not (records["kind"] == OUT_OF_ORDER).any():
        return found
    work = sorted(event.time for event in logged if event.kind in _WORK)
    runs = starts_of(cycles)[(cycles["source"] != STATUS) & (cycles["source"] != COUNT)].tolist()
    spells = [
        spell
        for statuses in series(records, *range(AVAILABLE, OFFLINE + 1))
        for spell in _spells(statuses, [time.timestamp() for time in work], runs)
    ]
    due = min((spell.proved for spell in spells if spell.proved > as_of.timestamp()), default=None)
    for spell in _joined([spell for spell in spells if spell.proved <= as_of.timestamp()]):
        note = f"Code {spell.code}" if spell.code else None
        failure = Event(machine=machine, time=_moment(spell.since), kind="failure", note=note, by=BY_THE_FEED)
        if failure.id in withdrawn:
            continue
        found.events.append(failure)
        found.proved[failure.id] = spell.proved
        back = _moment(spell.back) if spell.back else as_of
        if any(failure.time <= time <= back + _LOGGED_WITHIN for time in work):
            found.worked_on.append(failure)
        repair = Event(machine=machine, time=back, kind="repair", note="Back in service", by=BY_THE_FEED)
        if spell.back and repair.id not in withdrawn and not any(failure.time <= time <= back for time in work):
            found.events.append(repair)
    return found._replace(due=due)


def _spells(statuses: Records, work: Sequence[float], runs: Sequence[int]) -> Iterator[_Spell]:
    """Of one pocket. Being offline neither ends one nor makes it last. After logged work, it must last anew."""
    time, kind = times_of(statuses), statuses["kind"]
    answered = np.flatnonzero(kind != OFFLINE)
    edges = np.flatnonzero(np.diff(kind[answered] == OUT_OF_ORDER, prepend=False, append=False))
    for first, end in zip(edges[0::2], edges[1::2], strict=True):
        polls = answered[first:end]
        in_service = time[answered[end : end + 1]].tolist()
        cuts = np.unique([0, *np.searchsorted(time[polls], work, "right"), len(polls)])
        for part in (polls[start:stop] for start, stop in pairwise(cuts)):
            since, last = int(time[part[0]]), int(time[part[-1]])
            next_run = bisect_left(runs, last + 1)
            next_work = bisect_left(work, last)
            ends = [*in_service, *runs[next_run : next_run + 1], *work[next_work : next_work + 1]]
            stood_until = min([*ends, *time[part[-1] + 1 : part[-1] + 2].tolist(), np.inf])
            if last - since >= CONFIRMED_SECONDS or stood_until - since >= UNCONTRADICTED_SECONDS:
                code = next(filter(None, statuses["code"][part].tolist()), b"")
                confirming = time[part][time[part] - since >= CONFIRMED_SECONDS][:1].tolist()
                proved = min([*confirming, since + UNCONTRADICTED_SECONDS])
                back = min(map(math.ceil, ends), default=None)
                yield _Spell(since, back, code.decode(errors="ignore"), proved)


def _joined(spells: list[_Spell]) -> list[_Spell]:
    """A stacked pair is out of order until both its pockets are back."""
    joined: list[_Spell] = []
    for spell in sorted(spells, key=lambda each: (each.since, each.code)):
        if not joined or (joined[-1].back and joined[-1].back <= spell.since):
            joined.append(spell)
        elif joined[-1].back:
            joined[-1] = joined[-1]._replace(back=spell.back and max(spell.back, joined[-1].back))
    return joined


def _moment(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
