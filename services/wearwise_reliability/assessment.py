"""One machine's health, from its days, its events and what the fleet has taught. Pure."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from wearwise.catalog.model import MachineModel
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine, midnight
from wearwise.messages.events import Event
from wearwise.messages.health import (
    MachineHealth,
    MachineHistory,
)
from wearwise.messages.use import pack_cycles
from wearwise.words import counted
from wearwise_reliability.alerts.activity import JUDGED_DAYS, Activity, activity_of
from wearwise_reliability.board_state import board_repairs
from wearwise_reliability.care import care_due
from wearwise_reliability.faults import Faults
from wearwise_reliability.feed_faults import feed_faults
from wearwise_reliability.knowledge import Evidence, Knowledge, earliest
from wearwise_reliability.lives.call_outs import call_outs
from wearwise_reliability.lives.outlook import mtbf_hours
from wearwise_reliability.parts import PartAssessments
from wearwise_reliability.trade import occupancy, trade_of
from wearwise_reliability.usage.cycle_table import NO_CYCLES, CycleAssumptions, Cycles, taken
from wearwise_reliability.usage.days import DAY_SECONDS, Days
from wearwise_reliability.usage.records import AVAILABLE, NO_RECORDS, OFFLINE, Records
from wearwise_reliability.usage.sources import Use, read_use
from wearwise_reliability.usage.timeline import Timeline

HISTORY_DAYS = 90
"""Of daily use, in a machine's report."""
LISTED_DAYS = 400
"""Of cycles, back from a machine's last."""

_ANY_ZONE = timedelta(days=1)
"""The slack on a date, whose day may have begun in any time zone."""
_FROM_TIMELINE = (
    *("cycles", "running_hours", "energy_kwh", "hours_by_temperature_c", "hours_before_telemetry"),
    *("hours_before_basis", "gap_hours", "total_hours", "total_cycles", "hours_per_week", "use_basis"),
)


class Facts(NamedTuple):
    """What is stored of one machine. `events_sent` is when the newest message about its events was sent."""

    days: Days
    events: list[Event]
    events_sent: datetime | None = None
    late_cells: int = 0
    power_cycles: Cycles = NO_CYCLES
    """With `days`, what its plug saw."""
    records: Records = NO_RECORDS
    """Its starts, counts and statuses."""
    withdrawn: frozenset[str] = frozenset()
    """The ids of events."""


class Assessment(NamedTuple):
    """All that is worked out of one machine.

    `health`, `history` and `cycles` are published. `evidence` goes to the learning of lives, and `activity` to the
    alert rules.
    """

    health: MachineHealth
    history: MachineHistory
    evidence: Evidence
    cycles: str
    """Packed."""
    activity: Activity


def assess(machine: Machine, facts: Facts, fleet: Fleet, knowledge: Knowledge, now: datetime) -> Assessment:
    """Assess one machine as of `now`, or of its own latest reading or event if that is later."""
    model = fleet.models[machine.model]
    logged = sorted(facts.events, key=lambda event: (event.time, event.kind, event.id))
    events = [event for event in logged if event.time >= midnight(machine.installed) - _ANY_ZONE]
    installed = fleet.day_start(machine, machine.installed)
    use = read_use(facts.days, facts.power_cycles, facts.records, CycleAssumptions.of(model), installed)
    last_seen = _last_heard(facts.days, facts.records)
    as_of = max([now, last_seen or now, *(event.time for event in events[-1:])])
    retired = _retired(machine, events, as_of)
    until = retired or as_of
    timeline = _timeline(machine, model, use, facts.days, as_of, retired)

    feed = feed_faults(machine.machine, facts.records, use.cycles, events, facts.withdrawn, until)
    faults = Faults(events + feed.events, until, use.last_run)
    life_events = Faults(events + feed.worked_on, until, use.last_run).events_for_lives()
    watched_from = knowledge.watched_from(fleet.settings, timeline.first_reading, now)
    parts = PartAssessments(knowledge.with_logged_parts(model), timeline, life_events, knowledge, until)
    parts.assess(watched_from, use.last_run, fleet.zone_of(machine))

    trade = None
    if last_seen:
        trade = trade_of(use, model, last_seen, knowledge.lost_share(machine.machine))
    care = care_due(
        model,
        events,
        timeline.hours_at,
        hours_per_week=timeline.hours_per_week,
        installed=midnight(machine.installed),
        as_of=as_of,
    )
    listed = {part.name for part in model.parts}
    about_hours = [*use.warnings, *_record_warnings(machine, facts, as_of)]
    health = MachineHealth(
        machine=machine.machine,
        site=machine.site,
        model=machine.model,
        as_of=as_of,
        retired=retired,
        **{field: getattr(timeline, field) for field in _FROM_TIMELINE},
        **_service_fields(life_events, timeline),
        energy=timeline.energy_use(),
        last_reading=_last_heard(facts.days, _answered_polls(facts.records)),
        trade=trade,
        events_sent=facts.events_sent,
        mtbf_hours=mtbf_hours(part.new_life for part in parts.health),
        call_out_rate=knowledge.call_outs_of(machine.model).rate,
        components=parts.health,
        faults=faults.open(listed, has_cause=any(part.broken_since for part in parts.health)),
        faults_mended=faults.mended(listed),
        care=care,
        board=parts.board_parts,
        warnings=[*timeline.warnings, *about_hours, *_early_events(machine, len(logged) - len(events))],
        hours_warnings=[*timeline.hours_warnings, *about_hours],
    )

    evidence = Evidence(
        model=machine.model,
        first_event=earliest(event.time for event in life_events if event.kind != "original"),
        first_failure=earliest(event.time for event in life_events if event.kind in ("failure", "repair")),
        spells=parts.spells,
        readings=parts.readings,
        unlisted_failures=faults.failures_outside(listed),
        call_outs=call_outs(life_events, timeline.hours_at, watched_from, until),
    )
    if not retired:
        evidence.occupancy = occupancy(machine.machine, machine.site, model, use.cycles, trade, timeline.hours_per_week)

    every_event = sorted(logged + feed.events, key=lambda event: (event.time, event.kind))
    history = MachineHistory(days=timeline.recent(HISTORY_DAYS), events=every_event, spells=parts.spells)
    activity = activity_of(facts.days, facts.records, use, events, feed, health, fleet)
    activity.cycles = listed_cycles = _packed(use.cycles, LISTED_DAYS)
    if len(use.cycles) and np.ptp(use.cycles["start"]) > LISTED_DAYS * DAY_SECONDS:
        activity.cycles = _packed(use.cycles, JUDGED_DAYS)
    return Assessment(health, history, evidence, listed_cycles, activity)


def _timeline(
    machine: Machine, model: MachineModel, use: Use, metered: Days, as_of: datetime, retired: datetime | None
) -> Timeline:
    meter_cycles = machine.cycles
    if meter_cycles is None:
        meter_cycles = use.cycles_before
    return Timeline(
        use.days,
        installed=midnight(machine.installed),
        meter_hours=machine.hours,
        meter_cycles=meter_cycles,
        assumed_hours_per_week=model.hours_per_week,
        hours_per_cycle=model.hours_per_cycle,
        as_of=as_of,
        retired=retired,
        metered=metered,
    )


def _service_fields(events: Sequence[Event], timeline: Timeline) -> dict[str, Any]:
    """The fields of MachineHealth that say when it was last inspected, overhauled or had its board repaired."""
    inspected = max((event.time for event in events if event.kind == "inspection"), default=None)
    hours_since_inspection = timeline.total_hours
    if inspected:
        hours_since_inspection -= timeline.hours_at(inspected)
    overhauls = defaultdict(list)
    for event in events:
        if event.kind == "overhaul" and event.component:
            overhauls[event.component].append(event.time)
    return {
        "board_repaired": max((event.time for event in board_repairs(events)), default=None),
        "overhauled": {name: times[-1] for name, times in overhauls.items()},
        "overhauls": {name: [timeline.hours_at(time) for time in times] for name, times in overhauls.items()},
        "last_inspection": inspected,
        "hours_since_inspection": hours_since_inspection,
    }


def _early_events(machine: Machine, count: int) -> Iterator[str]:
    if count:
        yield (
            f"Left out {counted(count, 'event')} dated before it was installed, on {machine.installed}. "
            "Correct that day in the fleet file, or withdraw what is wrong."
        )


def _record_warnings(machine: Machine, facts: Facts, as_of: datetime) -> Iterator[str]:
    if facts.late_cells:
        yield "Some readings came for days that were already folded into summaries, and were left out."
    if machine.hours and timedelta(hours=machine.hours) > as_of - midnight(machine.installed) + _ANY_ZONE:
        yield (
            f"It cannot have run {machine.hours:,.0f} hours since {machine.installed}. "
            "Correct its hours in the fleet file, or give the day on which it was new."
        )


def _retired(machine: Machine, events: Sequence[Event], as_of: datetime) -> datetime | None:
    """When the fleet file or its log first says that it was retired, if that time has come."""
    times = [event.time for event in events if event.kind == "retirement"]
    if machine.retired:
        times.insert(0, midnight(machine.retired))
    return earliest(time for time in times if time <= as_of)


def _last_heard(days: Days, records: Records) -> datetime | None:
    seconds = [*(days["last_ms"][-1:] / 1000).tolist(), *records["time"][-1:].tolist()]
    if not seconds:
        return None
    return datetime.fromtimestamp(max(seconds), UTC)


def _answered_polls(records: Records) -> Records:
    return taken(records, (records["kind"] >= AVAILABLE) & (records["kind"] < OFFLINE))


def _packed(cycles: Cycles, days: int) -> str:
    """The cycles of so many days back from the last, packed for a message."""
    since = int(cycles["start"].max(initial=0)) - days * DAY_SECONDS
    return pack_cycles(cycles[cycles["start"].searchsorted(max(since, 0)) :].tobytes())
