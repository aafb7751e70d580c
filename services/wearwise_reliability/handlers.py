"""What reliability does with each message, and with each batch of queued work. A handler loads, calls, publishes."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import chain

import numpy as np
import structlog

from wearwise.bus.bus import Bus, retry_during_outage
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.queue import WorkItem, WorkQueue
from wearwise.bus.topics import HEALTH, LIVES, READINGS, USE, partition_of
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import midnight
from wearwise.logs import new_correlation_id
from wearwise.messages.events import EventsRecorded
from wearwise.messages.fleet import FleetChanged
from wearwise.messages.health import HealthAssessed, LivesEstimated
from wearwise.messages.readings import ReadingsReceived
from wearwise.messages.use import UseReceived
from wearwise_reliability.alert_handlers import AlertHandlers
from wearwise_reliability.assessment import Assessment, Facts, assess
from wearwise_reliability.facts import gather, today
from wearwise_reliability.inbox import cells_by_machine
from wearwise_reliability.knowledge import Evidence, Knowledge, learn
from wearwise_reliability.lives.outlook import mtbf_hours
from wearwise_reliability.store import ReliabilityStore
from wearwise_reliability.usage.cycle_table import taken
from wearwise_reliability.usage.records import as_records, joined

_FLEET = "fleet"
"""The only name in the queue for learning, which is done for the whole fleet at once."""
_URGENT_MACHINES = 10
"""Events for more machines than this at once are history being imported, and not news."""
_TICK_SECONDS = 30
"""How often to check whether a new day has begun."""

log = structlog.get_logger()


class Handlers:
    """Stores what arrives, then assesses machines and learns lives from debounced work queues.

    Every handler is idempotent, since a message or a batch of work may be delivered more than once.
    """

    def __init__(self, bus: Bus, fleet_log: FleetLog) -> None:
        self._bus, self._fleet_log = bus, fleet_log
        self._store = ReliabilityStore(bus)
        self.to_assess = WorkQueue(bus, "assess", after=[READINGS, USE])
        self.to_learn = WorkQueue(bus, "learn", after=[self.to_assess])
        self.alerts = AlertHandlers(bus, fleet_log, self.to_assess)

    async def on_readings(self, batches: list[ReadingsReceived]) -> None:
        """Append the readings to their machines' inboxes, and queue those machines for assessment."""
        fleet = await self._fleet_log.current()
        by_stamp = defaultdict(list)
        for batch in batches:
            withdrawals_seen = batch.withdrawals_seen
            if withdrawals_seen is None:  # From a sender that does not count them.
                withdrawals_seen = len(fleet.withdrawals)
            by_stamp[withdrawals_seen].append(batch)
        for withdrawals_seen, alike in by_stamp.items():
            await self._store.append_cells(cells_by_machine(alike), withdrawals_seen)
        await self._mark_senders(fleet, batches)

    async def on_use(self, batches: list[UseReceived]) -> None:
        """As `on_readings`, for payments, counts and statuses."""
        for withdrawals_seen in {batch.withdrawals_seen for batch in batches}:
            alike = [batch for batch in batches if batch.withdrawals_seen == withdrawals_seen]
            await self._store.append_records(_records_by_machine(alike), withdrawals_seen)
        await self._mark_senders(await self._fleet_log.current(), batches)

    async def _mark_senders(self, fleet: Fleet, batches: Sequence[ReadingsReceived | UseReceived]) -> None:
        causes = {
            id_: each.correlation_id for each in batches for name in set(each.machine) for id_ in fleet.lineage(name)
        }
        await self.to_assess.mark(causes, within=self._bus.settings.coalesce_seconds_for(len(fleet.machines)))

    async def on_events(self, messages: list[EventsRecorded]) -> None:
        """Record the events, and queue their machines: ahead of the rest, unless this is an import of history."""
        await self._store.record_events(messages)
        causes = {event.machine: message.correlation_id for message in messages for event in message.events}
        await self.to_assess.mark(causes, urgent=len(causes) <= _URGENT_MACHINES)

    async def on_fleet(self, changes: list[FleetChanged]) -> None:
        """Queue the machines and the sites that the changes bear on, and the learning of lives."""
        fleet = await self._fleet_log.current()
        await self.to_learn.mark({_FLEET: changes[-1].correlation_id}, within=0)
        await self.to_assess.mark({name: each.correlation_id for each in changes for name in fleet.touched_by(each)})
        await self.alerts.on_fleet(fleet, changes[-1].correlation_id)

    async def assess_machines(self, batch: list[WorkItem]) -> None:
        """Publish each machine's health, and keep what it adds to the fleet's lives and to its site's alerts."""
        works = {work.name: work for work in batch}
        fleet, facts, warnings, conflicts = await gather(
            self._store, self._fleet_log, list(works), self._bus.settings.detail_days
        )
        await self.to_assess.mark({name: works[name].correlation_id for name in conflicts})
        awaits_replay = fleet.clock.replay and not fleet.clock.as_of
        if not facts or awaits_replay:
            return
        # Live, time moves a day at a step, so that a report depends on what was sent and not on when it was made.
        now = fleet.clock.as_of or midnight(datetime.now(UTC).date())
        knowledge = await self._store.knowledge()
        messages, evidence, activities = [], [], []
        for name, own in facts.items():
            work = works[name]
            found = _assessed(name, own, fleet, knowledge, now)
            messages.append((partition_of(name), _health_message(work, found, own, warnings[name])))
            evidence.append((name, work.revision, found.evidence))
            activities.append((work, found.activity))
            log.info("assessed", correlation_id=work.correlation_id, machine=name)
            await asyncio.sleep(0)
        await self._bus.publish_all(HEALTH, messages)
        await self._store.put_evidence(evidence)
        await self.alerts.on_assessed(fleet, activities)
        wait = self._bus.settings.coalesce_seconds_for(len(fleet.machines))
        await self.to_learn.mark({_FLEET: batch[-1].correlation_id}, within=wait)

    async def learn_lives(self, batch: list[WorkItem]) -> None:
        """Estimate every model's lives from the evidence, publish them, and queue the machines that they affect."""
        [work] = batch
        fleet = await self._fleet_log.current()
        evidence = await self._store.all_evidence(fleet.machines)
        knowledge = await asyncio.to_thread(learn, fleet, map(Evidence.model_validate_json, evidence))
        await self._store.put_knowledge(knowledge, work.revision)
        for model, parts in knowledge.lives.items():
            message = LivesEstimated(
                correlation_id=work.correlation_id,
                revision=work.revision,
                model=model,
                parts=list(parts.values()),
                mtbf_hours=mtbf_hours(part.life for part in parts.values()),
                call_outs=knowledge.call_outs_of(model).count,
                call_out_rate=knowledge.call_outs_of(model).rate,
                lost_revenue_per_failure=knowledge.losses.get(model),
            )
            await self._bus.publish(LIVES, message)
        affected = _affected(fleet, await self._store.applied_knowledge(), knowledge)
        await self.to_assess.mark(dict.fromkeys(affected, work.correlation_id))
        await self._store.put_knowledge(knowledge, work.revision, applied=True)

    async def sweep_daily(self) -> None:
        """Queue every machine once a day, since parts age and days are folded even when no reading comes."""
        while True:
            await retry_during_outage(self._sweep_if_due)
            await asyncio.sleep(_TICK_SECONDS)

    async def _sweep_if_due(self) -> None:
        day = today()
        if await self._store.swept_day() < day:
            fleet = await self._fleet_log.current()
            await self.to_assess.mark(dict.fromkeys(fleet.machines, new_correlation_id()))
            await self._store.put_swept_day(day)


def _assessed(name: str, facts: Facts, fleet: Fleet, knowledge: Knowledge, now: datetime) -> Assessment:
    """Within a day, time moves on only to the moment at which a feed's last word becomes a failure."""
    found = assess(fleet.machines[name], facts, fleet, knowledge, now)
    while (due := found.activity.fault_due) and due <= fleet.now().timestamp():
        found = assess(fleet.machines[name], facts, fleet, knowledge, datetime.fromtimestamp(due, UTC))
    return found


def _health_message(work: WorkItem, found: Assessment, facts: Facts, warnings: list[str]) -> HealthAssessed:
    """The message for an assessment, with `warnings` about what was left out of its facts put first."""
    every_warning = {field: warnings + getattr(found.health, field) for field in ("warnings", "hours_warnings")}
    return HealthAssessed(
        correlation_id=work.correlation_id,
        revision=work.revision,
        health=found.health.model_copy(update=every_warning),
        history=found.history,
        cycles=found.cycles,
        withdrawn_events=sorted(facts.withdrawn),
    )


def _affected(fleet: Fleet, before: Knowledge, after: Knowledge) -> list[str]:
    """The machines whose assessments may change, now that the knowledge has."""
    if (before.first_event, before.first_failure) != (after.first_event, after.first_failure):
        return list(fleet.machines)
    moved = {model for model, lives in after.lives.items() if lives != before.lives.get(model)}
    moved |= {model for model in after.lives if after.call_outs_of(model).rate != before.call_outs_of(model).rate}
    return [
        name
        for name, machine in fleet.machines.items()
        if machine.model in moved or before.lost_share(name) != after.lost_share(name)
    ]


def _records_by_machine(batches: list[UseReceived]) -> dict[str, bytes]:
    places = defaultdict(list)
    for place, name in enumerate(chain.from_iterable(batch.machine for batch in batches)):
        places[name].append(place)
    records = joined(map(as_records, batches))
    return {name: taken(records, np.array(own)).tobytes() for name, own in places.items()}
