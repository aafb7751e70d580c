"""Judging each site's alerts: after its machines are assessed, and when time alone may raise one."""

import asyncio
import hashlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain

from pydantic import BaseModel

from wearwise.bus.bus import Bus, retry_during_outage, script
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.latest import LatestRecords
from wearwise.bus.queue import WorkItem, WorkQueue
from wearwise.bus.topics import ALERTS
from wearwise.fleet.fleet import Fleet
from wearwise.logs import new_correlation_id
from wearwise.messages.alerts import AlertsFound
from wearwise_reliability.alerts.activity import Activity
from wearwise_reliability.alerts.judging import Judgement, judge, site_of
from wearwise_reliability.alerts.periods import HOUR

_TICK_SECONDS = 2
"""How often to look for rechecks that are due."""
ASSESSMENTS_PER_JUDGEMENT = 4
"""Under a steady stream, a site is judged once while its machines are assessed so many times."""
_INLINE_BYTES = 200_000
"""A site with more packed cycles than this is judged in a thread, so that the event loop goes on answering."""

_SET_RECHECKS = """
for i = 1, #ARGV, 2 do
  local site, time = ARGV[i], ARGV[i + 1]
  if time == '' then redis.call('ZREM', KEYS[1], site) else redis.call('ZADD', KEYS[1], time, site) end
end
"""


class PublishedDigests(BaseModel):
    """Digests of a site's machines and of its alerts, as last published. An empty one matches nothing."""

    machines: str = ""
    alerts: str = ""


class AlertHandlers:
    """Keeps each machine's latest activity, and publishes a site's alerts whenever they change."""

    def __init__(self, bus: Bus, fleet_log: FleetLog, to_assess: WorkQueue) -> None:
        self._bus, self._fleet_log, self._to_assess = bus, fleet_log, to_assess
        self._activity = LatestRecords(bus, "reliability", "activity", Activity)
        self._judged = LatestRecords(bus, "reliability", "judged", PublishedDigests)
        self._rechecks = bus.key("alerts", "reliability", "rechecks")
        self.to_judge = WorkQueue(bus, "alerts", after=[to_assess])

    async def on_assessed(self, fleet: Fleet, assessed: Sequence[tuple[WorkItem, Activity]]) -> None:
        """Keep the machines' activity, and queue their sites. One with a recent breakdown does not wait."""
        await self._activity.put((work.name, work.revision, activity) for work, activity in assessed)
        lately = fleet.now().timestamp() - HOUR
        causes: dict[bool, dict[str, str]] = {True: {}, False: {}}
        for work, activity in assessed:
            is_pressing = any(breakdown.ended > lately for breakdown in activity.breakdowns)
            causes[is_pressing][fleet.machines[work.name].site] = work.correlation_id
        between_assessments = self._bus.settings.coalesce_seconds_for(len(fleet.machines))
        await self.to_judge.mark(causes[True], within=1)
        await self.to_judge.mark(causes[False], within=ASSESSMENTS_PER_JUDGEMENT * between_assessments)

    async def on_fleet(self, fleet: Fleet, correlation_id: str) -> None:
        """Queue each site whose set of machines has changed: losing one leads to no assessment of the others."""
        judged = await self._judged.get(list(fleet.sites))
        changed = (site for site, each in judged.items() if each.machines != _digest(fleet.sites[site]))
        await self.to_judge.mark(dict.fromkeys(changed, correlation_id))

    async def judge_sites(self, batch: list[WorkItem]) -> None:
        """Run the rules over each site and publish its alerts, provided that all its machines have been assessed."""
        fleet = await self._fleet_log.current()
        now = fleet.now()
        activities = await self._activity.get([id_ for work in batch for id_ in fleet.sites.get(work.name, ())])
        judgements = {}
        for work in batch:
            machines = fleet.sites.get(work.name, ())
            if machines and all(id_ in activities for id_ in machines):
                judgements[work] = await _judged(work.name, {id_: activities[id_] for id_ in machines}, fleet, now)
        await self._publish(fleet, judgements)
        if fleet.clock.replay:
            return
        faults_due = [id_ for id_, each in activities.items() if each.fault_due and each.fault_due <= now.timestamp()]
        await self._to_assess.mark(dict.fromkeys(faults_due, batch[-1].correlation_id), within=0)
        rechecks = {work.name: "" for work in batch}  # An empty time removes the site's recheck.
        rechecks |= {work.name: str(each.recheck) for work, each in judgements.items() if each.recheck}
        await self._bus.call(script(_SET_RECHECKS, [self._rechecks], chain.from_iterable(rechecks.items())))

    async def recheck_when_due(self) -> None:
        """Queue each site at the time at which a rule asked to see it again, for ever."""
        while True:
            await retry_during_outage(self._mark_due)
            await asyncio.sleep(_TICK_SECONDS)

    async def _mark_due(self) -> None:
        due = await self._bus.redis.zrangebyscore(self._rechecks, "-inf", int(datetime.now(UTC).timestamp()))
        await self.to_judge.mark({site.decode(): new_correlation_id() for site in due})

    async def _publish(self, fleet: Fleet, judgements: Mapping[WorkItem, Judgement]) -> None:
        """Publish the sites whose alerts have changed.

        A site's digest is wiped first, so that a crash cannot leave that of older alerts in place.
        """
        held = await self._judged.get([work.name for work in judgements])
        changed = []
        for work, (alerts, first, last, _) in judgements.items():
            message = AlertsFound(
                correlation_id=work.correlation_id,
                revision=work.revision,
                site=work.name,
                alerts=alerts,
                first_record=first,
                last_record=last,
            )
            content = message.model_dump_json(exclude={"correlation_id", "revision"})
            judged = PublishedDigests(machines=_digest(fleet.sites[work.name]), alerts=_digest([content]))
            if held.get(work.name) != judged:
                changed.append((message, judged))
        if changed:
            await self._judged.put((message.site, message.revision, PublishedDigests()) for message, _ in changed)
            await self._bus.publish_all(ALERTS, ((0, message) for message, _ in changed))
            await self._judged.put((message.site, message.revision, judged) for message, judged in changed)


async def _judged(name: str, activities: Mapping[str, Activity], fleet: Fleet, now: datetime) -> Judgement:
    site = site_of(activities, fleet, now)
    if sum(len(each.cycles) for each in activities.values()) > _INLINE_BYTES:
        return await asyncio.to_thread(judge, name, site)
    await asyncio.sleep(0)
    return judge(name, site)


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:16]
