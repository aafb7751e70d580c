"""What the rules need to know of one machine. It is kept, so that a site is judged without assessing it all again."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from wearwise.fleet.fleet import Fleet
from wearwise.fleet.outages import Outage, outages
from wearwise.messages.events import Event
from wearwise.messages.health import MachineHealth
from wearwise_reliability.alerts.periods import DAY, HOUR, NEVER, Span, Spans
from wearwise_reliability.feed_faults import FeedFaults
from wearwise_reliability.usage.cells import Integers
from wearwise_reliability.usage.cycle_table import COUNT, POWER, CycleAssumptions, Cycles, ends_of, starts_of
from wearwise_reliability.usage.days import Days
from wearwise_reliability.usage.records import AVAILABLE, OFFLINE, START, Records, series, times_of
from wearwise_reliability.usage.sources import Use
from wearwise_reliability.usage.statuses import spans_in_use

JUDGED_DAYS = 1100
"""Of cycles and of breakdowns, back from a machine's last: three years."""
LONG_RUN_SECONDS = 3 * HOUR
"""No shorter run can be a stuck machine's."""

_WORK = ("replacement", "overhaul", "repair")
_HOURS = np.arange(24)
_FULL_HOUR_SECONDS = HOUR - 60


class RecordedBreakdown(NamedTuple):
    """A spell out of order that is on record. It was `known` from the time of its report, or when a feed proved it."""

    began: int
    known: int
    ended: int
    """NEVER while it lasts. The same as `began` if its length is not on record."""
    parts: list[str]
    note: str | None
    by_feed: bool


class ServiceWork(NamedTuple):
    """A repair, a replacement or an overhaul. It `mends` if it put a fault right, and was not done to prevent one."""

    time: int
    part: str | None
    mends: bool


class LongRun(NamedTuple):
    """In use from `since`, and last seen so at `seen`. It `shows_finished` if its display had no time left."""

    since: int
    seen: int
    ended: int
    shows_finished: bool = False


class Activity(BaseModel):
    """One machine's cycles, signs of life, breakdowns and work. Times are seconds since 1970."""

    cycles: str = ""
    """Packed."""
    heard: list[Span] = []
    """When its plug or its status feed told of it, with no silence longer than `offline_after_hours`, or an hour."""
    first_payment: int | None = None
    counted: list[Span] = []
    """From each count to the next."""
    long_runs: list[LongRun] = []
    breakdowns: list[RecordedBreakdown] = []
    work: list[ServiceWork] = []
    retired: int = NEVER
    lost_share: float = 1
    fault_due: int | None = None
    """When a feed's word that it is out of order will have stood for long enough to open a failure."""


def activity_of(
    metered: Days,
    records: Records,
    use: Use,
    logged: Sequence[Event],
    feed: FeedFaults,
    health: MachineHealth,
    fleet: Fleet,
) -> Activity:
    """A machine's activity, all but its `cycles`.

    `metered` are its plug's days, `records` its starts, counts and statuses, and `logged` the events that people sent.
    """
    breakdowns, work = _breakdowns_and_work([*logged, *feed.events], feed, use.cycles, health)
    activity = Activity(
        heard=_heard(metered, records, max(fleet.settings.offline_after_hours, 1) * HOUR),
        first_payment=next(iter(records["time"][records["kind"] == START][:1].tolist()), None),
        counted=_counted(use),
        long_runs=_long_runs(metered, use.cycles, records, CycleAssumptions.of(fleet.models[health.model])),
        breakdowns=breakdowns,
        work=work,
        lost_share=(health.trade and health.trade.lost_share) or 1,
    )
    if health.retired:
        activity.retired = _seconds(health.retired)
    else:
        activity.fault_due = feed.due
    return activity


def _heard(metered: Days, records: Records, within: float) -> list[Span]:
    """A plug's are known to the second at each day's first and last reading, and otherwise to the hour."""
    is_heard = (metered["heard_hours"][:, None] >> _HOURS) & 1 > 0
    is_heard |= (metered["heard_hours"] == 0)[:, None] & (metered["covered_s_by_hour"] > 0)
    day, hour = np.nonzero(is_heard)
    opens = metered["day"][day].astype(np.int64) * DAY + hour * HOUR
    first, last = metered["first_ms"][day] // 1000, metered["last_ms"][day] // 1000
    is_status = (records["kind"] >= AVAILABLE) & (records["kind"] <= OFFLINE)
    statuses = times_of(records)[is_status]
    polls = np.append(statuses[:1], statuses[records["kind"][is_status] != OFFLINE])
    since, until = np.clip(opens, first, last), np.clip(opens + HOUR - 1, first, last)
    return Spans.joining(np.append(since, polls), np.append(until, polls), within).pairs()


def _counted(use: Use) -> list[Span]:
    """A counter that is read more often than hourly has its periods joined to about that length."""
    spans: list[Span] = []
    for periods in use.counts:
        since, until = periods.known()[:2]
        is_last = np.append((np.diff(until // HOUR) > 0) | (since[1:] != until[:-1]), True)[: len(until)]
        is_first = np.roll(is_last, 1)
        spans += zip(since[is_first].tolist(), until[is_last].tolist(), strict=True)
    return sorted(spans)


def _long_runs(metered: Days, cycles: Cycles, records: Records, assumptions: CycleAssumptions) -> list[LongRun]:
    """As its plug or its status feed showed them."""
    runs = list(_long_powered(metered, cycles))
    for statuses in series(records, *range(AVAILABLE, OFFLINE + 1)):
        for shows_finished in (False, True):
            since, seen, ended = spans_in_use(statuses, assumptions, finished=shows_finished)
            for place in np.flatnonzero(seen - since >= LONG_RUN_SECONDS):
                end = int(ended[place])
                if end <= seen[place]:  # No later poll has come.
                    end = NEVER
                runs.append(LongRun(int(since[place]), int(seen[place]), end, shows_finished))
    return sorted(runs)


def _long_powered(metered: Days, cycles: Cycles) -> Iterator[LongRun]:
    """A cycle's row ends some hours after midnight at the latest, so the rest is read from the hours that it ran."""
    places = np.flatnonzero((cycles["source"] == POWER) & (cycles["seconds"] >= LONG_RUN_SECONDS))
    if not len(places):
        return
    running = dict(zip(metered["day"].tolist(), metered["running_s_by_hour"].tolist(), strict=True))
    next_starts = np.append(starts_of(cycles)[1:], NEVER)
    last_heard = int(metered["last_ms"][-1]) // 1000

    def ran_in(hour: int) -> int:
        return int(running.get(hour // len(_HOURS), [0] * len(_HOURS))[hour % len(_HOURS)])

    for place in places:
        end = int(ends_of(cycles)[place])
        hour = end // HOUR
        while ran_in(hour) >= _FULL_HOUR_SECONDS:
            hour += 1
        if hour > end // HOUR and hour * HOUR < next_starts[place]:
            end = hour * HOUR + ran_in(hour)
        run = LongRun(since=int(cycles["start"][place]), seen=end, ended=end)
        if end >= last_heard - 1:
            run = run._replace(ended=NEVER)
        yield run


def _breakdowns_and_work(
    events: Sequence[Event], feed: FeedFaults, cycles: Cycles, health: MachineHealth
) -> tuple[list[RecordedBreakdown], list[ServiceWork]]:
    """Faults that overlap, such as a failure and its cause, are one breakdown."""
    if not events:
        return [], []
    spells = outages(events, health.retired or health.as_of)
    broken = {part.name for part in health.components if part.broken_since} | {each.component for each in health.faults}
    runs = starts_of(cycles)[cycles["source"] != COUNT]
    found: list[RecordedBreakdown] = []
    for spell in spells:
        first, began = spell.first, _seconds(spell.first.time)
        ended = _end(spell, broken, runs)
        parts = [first.component] if first.component else []
        if found and began <= found[-1].ended:
            found[-1] = found[-1]._replace(ended=max(ended, found[-1].ended), parts=found[-1].parts + parts)
        else:
            known = feed.proved.get(first.id)
            found.append(RecordedBreakdown(began, known or began, ended, parts, first.note, by_feed=known is not None))
    judged = [each for each in found if each.ended >= found[-1].began - JUDGED_DAYS * DAY]
    mending = {spell.ended_by for spell in spells}
    work = [
        ServiceWork(_seconds(event.time), event.component, event.kind == "repair" or event in mending)
        for event in events
        if event.kind in _WORK
    ]
    work.sort(key=lambda each: (each.time, each.part or "", each.mends))
    return judged, work


def _end(spell: Outage, broken: Collection[str], runs: Integers) -> int:
    """With no work on record, it lasts while the machine counts as broken; or else until it was next seen to run."""
    if spell.ended_by:
        return _seconds(spell.ended_by.time)
    part = spell.first.component
    is_broken = part in broken or (not part and len(broken) > 0)
    if spell.is_open and is_broken:
        return NEVER
    reported = _seconds(spell.last_reported)
    after = int(np.searchsorted(runs, reported, "right"))
    if 0 < after < len(runs):
        return int(runs[after])
    return reported


def _seconds(time: datetime) -> int:
    return int(time.timestamp())
