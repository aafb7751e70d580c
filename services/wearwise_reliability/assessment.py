"""One machine's health, from its days, its events and what the fleet has taught. Pure."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from functools import partial
from typing import NamedTuple

import numpy as np

from wearwise.catalog.model import MachineModel, Part
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine, midnight
from wearwise.lives.board import rate_factor
from wearwise.messages.events import Event
from wearwise.messages.health import (
    BoardPartHealth,
    LifeEstimate,
    MachineHealth,
    MachineHistory,
    PartHealth,
    Spell,
    WearReading,
)
from wearwise.messages.use import pack_cycles
from wearwise.words import counted
from wearwise_reliability.alerts.activity import JUDGED_DAYS, Activity, activity_of
from wearwise_reliability.board_state import BoardState, board_repairs
from wearwise_reliability.care import care_due
from wearwise_reliability.faults import Faults
from wearwise_reliability.feed_faults import feed_faults
from wearwise_reliability.knowledge import Evidence, Knowledge, assumed_life, earliest, follows_handbook
from wearwise_reliability.lives.call_outs import call_outs
from wearwise_reliability.lives.history import FORGOTTEN, REPAIR_WAIT, PartHistory, part_history
from wearwise_reliability.lives.outlook import mtbf_hours, part_health
from wearwise_reliability.trade import occupancy, trade_of
from wearwise_reliability.usage.cycle_table import NO_CYCLES, CycleAssumptions, Cycles, taken
from wearwise_reliability.usage.days import DAY_SECONDS, Days
from wearwise_reliability.usage.records import AVAILABLE, NO_RECORDS, OFFLINE, Records
from wearwise_reliability.usage.sources import read_use
from wearwise_reliability.usage.timeline import Timeline

HISTORY_DAYS = 90
"""Of daily use, in a machine's report."""
LISTED_DAYS = 400
"""Of cycles, back from a machine's last."""

_NO_SIGN_OF_RUNNING = ("inspection", "original")
_ANY_ZONE = timedelta(days=1)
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
    health: MachineHealth
    history: MachineHistory
    evidence: Evidence
    cycles: str
    """Packed."""
    activity: Activity


def assess(machine: Machine, facts: Facts, fleet: Fleet, knowledge: Knowledge, now: datetime) -> Assessment:
    """The machine as of `now`, or of its own latest reading or event if that is later."""
    model = fleet.models[machine.model]
    logged = sorted(facts.events, key=lambda event: (event.time, event.kind, event.id))
    events = [event for event in logged if event.time >= midnight(machine.installed) - _ANY_ZONE]
    installed = fleet.day_start(machine, machine.installed)
    use = read_use(facts.days, facts.power_cycles, facts.records, CycleAssumptions.of(model), installed)
    last_seen = _last_heard(facts.days, facts.records)
    as_of = max([now, last_seen or now, *(event.time for event in events[-1:])])
    retired = _retired(machine, events, as_of)
    timeline = Timeline(
        use.days,
        installed=midnight(machine.installed),
        meter_hours=machine.hours,
        meter_cycles=use.cycles_before if machine.cycles is None else machine.cycles,
        assumed_hours_per_week=model.hours_per_week,
        hours_per_cycle=model.hours_per_cycle,
        as_of=as_of,
        retired=retired,
        metered=facts.days,
    )
    feed = feed_faults(machine.machine, facts.records, use.cycles, events, facts.withdrawn, retired or as_of)
    faults, listed = Faults(events + feed.events, retired or as_of, use.last_run), {part.name for part in model.parts}
    trade = trade_of(use, model, last_seen, knowledge.lost_share(machine.machine)) if last_seen else None
    care = care_due(
        model,
        events,
        timeline.hours_at,
        hours_per_week=timeline.hours_per_week,
        installed=midnight(machine.installed),
        as_of=as_of,
    )
    own_events, early_events = events, len(logged) - len(events)
    events = Faults(events + feed.worked_on, retired or as_of, use.last_run).events_for_lives()
    parts = _Parts(knowledge.with_logged_parts(model), timeline, events, knowledge, retired or as_of)
    watched_from = knowledge.watched_from(fleet.settings, timeline.first_reading, now)
    parts.assess(watched_from, use.last_run, fleet.zone_of(machine))
    inspected = max((event.time for event in events if event.kind == "inspection"), default=None)
    overhauls = defaultdict(list)
    for event in events:
        if event.kind == "overhaul" and event.component:
            overhauls[event.component].append(event.time)
    about_records = list(_record_warnings(machine, facts, as_of))
    health = MachineHealth(
        machine=machine.machine,
        site=machine.site,
        model=machine.model,
        as_of=as_of,
        retired=retired,
        **{field: getattr(timeline, field) for field in _FROM_TIMELINE},
        energy=timeline.energy_use(),
        last_reading=_last_heard(facts.days, _answered_polls(facts.records)),
        trade=trade,
        events_sent=facts.events_sent,
        board_repaired=max((event.time for event in board_repairs(events)), default=None),
        overhauled={name: times[-1] for name, times in overhauls.items()},
        overhauls={name: [timeline.hours_at(time) for time in times] for name, times in overhauls.items()},
        last_inspection=inspected,
        hours_since_inspection=timeline.total_hours - (timeline.hours_at(inspected) if inspected else 0),
        mtbf_hours=mtbf_hours(part.new_life for part in parts.health),
        call_out_rate=knowledge.call_outs_of(machine.model).rate,
        components=parts.health,
        faults=faults.open(listed, has_cause=any(part.broken_since for part in parts.health)),
        faults_mended=faults.mended(listed),
        care=care,
        board=parts.board_parts,
        warnings=[*timeline.warnings, *use.warnings, *about_records, *_early_events(machine, early_events)],
        hours_warnings=[*timeline.hours_warnings, *use.warnings, *about_records],
    )
    evidence = Evidence(
        model=machine.model,
        first_event=earliest(event.time for event in events if event.kind != "original"),
        first_failure=earliest(event.time for event in events if event.kind in ("failure", "repair")),
        spells=parts.spells,
        readings=parts.readings,
        unlisted_failures=faults.failures_outside(listed),
        call_outs=call_outs(events, timeline.hours_at, watched_from, retired or as_of),
    )
    if not retired:
        evidence.occupancy = occupancy(machine.machine, machine.site, model, use.cycles, trade, timeline.hours_per_week)
    logged = sorted(logged + feed.events, key=lambda event: (event.time, event.kind))
    history = MachineHistory(days=timeline.recent(HISTORY_DAYS), events=logged, spells=parts.spells)
    listed_cycles = _packed(use.cycles, LISTED_DAYS)
    activity = activity_of(facts.days, facts.records, use, own_events, feed, health, fleet)
    is_all_listed = not len(use.cycles) or np.ptp(use.cycles["start"]) <= LISTED_DAYS * DAY_SECONDS
    activity.cycles = listed_cycles if is_all_listed else _packed(use.cycles, JUDGED_DAYS)
    return Assessment(health, history, evidence, listed_cycles, activity)


class _Parts:
    """Each part's history and outlook."""

    def __init__(
        self, model: MachineModel, timeline: Timeline, events: Sequence[Event], knowledge: Knowledge, until: datetime
    ) -> None:
        self._model, self._timeline, self._events, self._knowledge = model, timeline, events, knowledge
        self._until = until
        self._board = BoardState(model.board, timeline)
        self.board_parts: list[BoardPartHealth] = []
        self.health: list[PartHealth] = []
        self.spells: dict[str, list[Spell]] = {}
        self.readings: dict[str, list[WearReading]] = {}

    def assess(self, watched_from: datetime | None, last_run: datetime | None, zone: tzinfo) -> None:
        by_part = self._events_by_part()
        read = partial(part_history, watched_from=watched_from, as_of=self._until, zone=zone)
        for part in self._model.parts:
            events = by_part[part.name] + self._unlogged_repair(by_part[part.name], last_run)
            history = read(events, self._timeline.hours_at)
            estimate, spells = self._knowledge.life(self._model, part), history.spells
            if follows_handbook(self._model, part):
                spells = spells and read(events, self._board.equivalent_hours_at).spells
                self.health.append(self._assess_board(part, estimate, history))
            else:
                self.health.append(part_health(estimate, history, hours_per_week=self._timeline.hours_per_week))
                if history.readings:
                    self.readings[part.name] = history.readings
            if spells:
                self.spells[part.name] = spells
        if self._model.board.parts and not self.board_parts:  # The model lists no part for the board itself.
            self.board_parts = self._board.parts(None, self._events, 1, self._timeline.total_hours)

    def _assess_board(self, part: Part, estimate: LifeEstimate, history: PartHistory) -> PartHealth:
        """At the measured stress, and less what its repairs have taken off. It also sets `board_parts`."""
        at_pace = partial(part_health, estimate, history, hours_per_week=self._timeline.hours_per_week)
        pace = self._board.pace()
        unrepaired = at_pace(pace=pace)
        calibration = assumed_life(self._model, part).scale_hours / estimate.life.scale_hours
        self.board_parts = self._board.parts(history.renewed, self._events, calibration, unrepaired.age_hours)
        factor = rate_factor(self.board_parts, self._model.board.ageing_share)
        if factor == 1:
            return unrepaired
        return at_pace(pace=pace * factor).model_copy(update={"age_hours": unrepaired.age_hours})

    def _events_by_part(self) -> dict[str, list[Event]]:
        """An overhaul is a replacement of each part that it renews. A `repair` or `original` may be of every part."""
        renews = {overhaul.name: overhaul.parts for overhaul in self._model.life_cycle.overhauls}
        by_part = defaultdict(list)
        for event in self._events:
            if event.kind == "overhaul":
                for part in renews.get(event.component or "", ()):
                    by_part[part].append(event.model_copy(update={"kind": "replacement", "component": part}))
            elif event.kind in ("repair", "original") and not event.component:
                for each in self._model.parts:
                    by_part[each.name].append(event)
            else:
                by_part[event.component or ""].append(event)
        return by_part

    def _unlogged_repair(self, events: Sequence[Event], last_run: datetime | None) -> list[Event]:
        """A failure with no replacement was mended at the time, if the machine has plainly worked since."""
        last = next((event for event in reversed(events) if event.kind not in _NO_SIGN_OF_RUNNING), None)
        if last is None or last.kind != "failure":
            return []
        later = max(event.time for event in self._events if event.kind not in _NO_SIGN_OF_RUNNING) - last.time
        worked = (last_run is not None and last_run - last.time > REPAIR_WAIT) or later > FORGOTTEN
        return [last.model_copy(update={"kind": "replacement"})] if worked else []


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
    listed = midnight(machine.retired) if machine.retired else None
    first = earliest((listed, *(event.time for event in events if event.kind == "retirement")))
    return first if first and first <= as_of else None


def _last_heard(days: Days, records: Records) -> datetime | None:
    seconds = [*(days["last_ms"][-1:] / 1000).tolist(), *records["time"][-1:].tolist()]
    return datetime.fromtimestamp(max(seconds), UTC) if seconds else None


def _answered_polls(records: Records) -> Records:
    return taken(records, (records["kind"] >= AVAILABLE) & (records["kind"] < OFFLINE))


def _packed(cycles: Cycles, days: int) -> str:
    """Those of so many days, back from the last."""
    since = int(cycles["start"].max(initial=0)) - days * DAY_SECONDS
    return pack_cycles(cycles[cycles["start"].searchsorted(max(since, 0)) :].tobytes())
