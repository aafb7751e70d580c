"""Bringing machines' stored histories up to date, and gathering what is known of each for its assessment."""

import asyncio
import time
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from wearwise.bus.fleet_log import FleetLog
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.messages.events import Event
from wearwise.notes.corrections import corrected
from wearwise.words import counted
from wearwise_reliability import event_log
from wearwise_reliability.assessment import Facts
from wearwise_reliability.inbox import cells_not_withdrawn
from wearwise_reliability.power_history import PowerChanges, PowerUpdate
from wearwise_reliability.store import ReliabilityStore, StoredMachine
from wearwise_reliability.usage.cycle_table import Cycles, taken
from wearwise_reliability.usage.days import DAY_SECONDS, Days
from wearwise_reliability.usage.records import Records
from wearwise_reliability.usage.spans import before, too_early
from wearwise_reliability.use_history import update_use

_INLINE_DAYS = 8
"""An update of more days than this runs in a thread, so that the event loop goes on answering."""


class GatheredFacts(NamedTuple):
    """The facts and warnings of each machine, and the `conflicts` to retry: another replica updated them first."""

    fleet: Fleet
    facts: dict[str, Facts]
    warnings: dict[str, list[str]]
    conflicts: list[str]


def today() -> int:
    """The UTC day, counted from 1970."""
    return int(time.time() // DAY_SECONDS)


async def gather(store: ReliabilityStore, fleet_log: FleetLog, ids: Sequence[str], detail_days: int) -> GatheredFacts:
    """Fold what has arrived into the histories of those of `ids` that are in the fleet, and return their facts.

    A machine that has replaced another may use its telemetry id, and then the two share one history.
    """
    fleet = await fleet_log.current()
    telemetry_id_of = {id_: fleet.telemetry_id(id_) for id_ in ids if id_ in fleet.machines}
    wanted = list({*telemetry_id_of, *telemetry_id_of.values()})
    stored = dict(zip(wanted, await store.load(wanted), strict=True))
    fleet = await fleet_log.current()  # After the load, so that it has every withdrawal that the stored keys have seen.
    telemetry_id_of = {id_: telemetry_id for id_, telemetry_id in telemetry_id_of.items() if id_ in fleet.machines}
    updates = await _update_power(
        store, fleet, {telemetry_id: stored[telemetry_id] for telemetry_id in telemetry_id_of.values()}, detail_days
    )
    uses = {
        telemetry_id: (old.use, update_use(old.use, fleet.withdrawn_spans.get(telemetry_id, []), today(), detail_days))
        for telemetry_id, (old, _) in updates.items()
    }
    conflicts = await store.commit(updates) + await store.commit_use(uses)
    gathered = GatheredFacts(fleet, {}, {}, [])
    for id_, telemetry_id in telemetry_id_of.items():
        if telemetry_id in conflicts:
            gathered.conflicts.append(id_)
            continue
        (_, power), (_, use) = updates[telemetry_id], uses[telemetry_id]
        days, early_days = own_days(power.days, fleet.machines[id_], fleet)
        records, early_records = own_records(use.records, fleet.machines[id_], fleet)
        events, sent = event_log.current_events(stored[id_].events, fleet.undone, partial(_corrected, fleet, id_))
        gathered.warnings[id_] = early_days + early_records
        gathered.facts[id_] = Facts(
            days=days,
            events=events,
            events_sent=sent,
            late_cells=power.index.late_cells,
            power_cycles=_on_days(power.cycles, days),
            records=records,
            withdrawn=event_log.withdrawn(stored[id_].events),
        )
    return gathered


def _corrected(fleet: Fleet, id_: str, events: list[Event]) -> list[Event]:
    if not fleet.words.corrections:
        return events
    return corrected(events, fleet.reader, fleet.zone_of(fleet.machines[id_]))


def own_days(days: Days, machine: Machine, fleet: Fleet) -> tuple[Days, list[str]]:
    """The days from its installation to its successor's, and a warning of any that come too early."""
    installed = fleet.day_start(machine, machine.installed)
    early = before(days, installed)
    own = ~early
    if successor := fleet.successor(machine.machine):
        own &= before(days, fleet.day_start(successor, successor.installed))
    warnings = []
    if not machine.replaces:  # Otherwise the earlier days are its predecessor's.
        warnings = too_early(days[early], installed)
    if own.all():
        return days, warnings
    return days[own], warnings


def own_records(records: Records, machine: Machine, fleet: Fleet) -> tuple[Records, list[str]]:
    """As `own_days`, for starts, counts and statuses."""
    if not len(records):
        return records, []
    early = records["time"] < fleet.day_start(machine, machine.installed).timestamp()
    own = ~early
    if successor := fleet.successor(machine.machine):
        own &= records["time"] < fleet.day_start(successor, successor.installed).timestamp()
    if machine.replaces or not early.any():
        return taken(records, own), []
    first = datetime.fromtimestamp(int(records["time"][0]), UTC)
    return taken(records, own), [
        f"Left out {counted(int(early.sum()), 'record')} of use from {first:%Y-%m-%d}, before it was installed, on "
        f"{machine.installed}. Correct that day in the fleet file."
    ]


def _on_days(cycles: Cycles, days: Days) -> Cycles:
    return taken(cycles, np.isin(cycles["start"] // DAY_SECONDS, days["day"]))


async def _update_power(
    store: ReliabilityStore, fleet: Fleet, stored: Mapping[str, StoredMachine], detail_days: int
) -> dict[str, tuple[StoredMachine, PowerChanges]]:
    updates = {id_: _power_update(fleet, id_, each, detail_days) for id_, each in stored.items()}
    cells = await store.load_cells({id_: update.cells_needed() for id_, update in updates.items()})
    applied = {}
    for id_, update in updates.items():
        if update.days_to_summarize > _INLINE_DAYS:
            applied[id_] = (stored[id_], await asyncio.to_thread(update.apply, cells.get(id_, {})))
        else:
            applied[id_] = (stored[id_], update.apply(cells.get(id_, {})))
            await asyncio.sleep(0)
    return applied


def _power_update(fleet: Fleet, id_: str, stored: StoredMachine, detail_days: int) -> PowerUpdate:
    """New readings are read as those of the newest machine of the lineage."""
    machine = fleet.newest(id_)
    detection = fleet.models[machine.model].detection
    withdrawals = fleet.withdrawn_spans.get(id_, [])
    arrived = cells_not_withdrawn(stored.inbox, withdrawals)
    unapplied = [span for _, span in withdrawals[stored.index.withdrawals :]]
    return PowerUpdate(
        stored.index,
        stored.pages,
        arrived,
        detection,
        today(),
        detail_days,
        unapplied,
        stored.cycle_pages,
        machine.voltage_v,
    )
