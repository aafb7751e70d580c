"""Planning the visits: a site at a time, or the whole fleet when its sites share limits."""

import asyncio
from collections.abc import Mapping

import structlog

from wearwise.bus.bus import Bus
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.queue import Work
from wearwise.bus.topics import VISITS
from wearwise.fleet.fleet import Fleet
from wearwise.messages.fleet import FleetChanged
from wearwise.messages.visits import SiteCommitted, Spending, VisitsPlanned
from wearwise_optimization import solves
from wearwise_optimization.queues import Queues, shares_limits
from wearwise_optimization.solvers import Solvers
from wearwise_optimization.store import Store
from wearwise_optimization.visits.advice import SiteFacts, VisitAdvice
from wearwise_optimization.visits.tasks import last_done

_SITE_SECONDS = 1.0
"""The time limit for one site, for which a breakdown may be waiting."""

log = structlog.get_logger()


class VisitHandlers:
    def __init__(self, bus: Bus, fleet_log: FleetLog, store: Store, queues: Queues, solvers: Solvers) -> None:
        self._bus, self._fleet_log, self._store, self._queues, self._solvers = bus, fleet_log, store, queues, solvers

    async def on_commitments(self, messages: list[SiteCommitted]) -> None:
        await self._store.commitments.put((each.site, each.revision, each) for each in messages)
        await self._queues.replan(
            await self._fleet_log.current(), {each.site: each.correlation_id for each in messages}
        )

    async def on_fleet(self, changes: list[FleetChanged]) -> None:
        """New health brings every other replan; a machine that is deleted or has left its site brings none."""
        await self._queues.replan_capital(changes[-1].correlation_id)
        sites = await self._store.plans.json.all()
        await self._queues.replan(await self._fleet_log.current(), dict.fromkeys(sites, changes[-1].correlation_id))

    async def plan_site(self, turn: list[Work]) -> None:
        """Within what the other sites' plans leave of any shared limits."""
        [work] = turn
        fleet = await self._fleet_log.current()
        if shares_limits(fleet):
            others = [plan for site, plan in (await self._store.plans.all()).items() if site != work.name]
            promised = [Spending(day=v.due, cost=v.cost, hours=v.hours) for plan in others for v in plan.visits]
            await self._plan(fleet, work, [work.name], await self._store.commitments.all(), promised, quick=True)
        else:
            await self._plan(fleet, work, [work.name], await self._store.commitments.get([work.name]), [], quick=True)

    async def plan_fleet(self, turn: list[Work]) -> None:
        [work] = turn
        fleet = await self._fleet_log.current()
        sites = sorted({*fleet.sites, *await self._store.plans.json.all()})
        await self._plan(fleet, work, sites, await self._store.commitments.all(), [], quick=False)

    async def _plan(
        self,
        fleet: Fleet,
        work: Work,
        names: list[str],
        commitments: Mapping[str, SiteCommitted],
        promised: list[Spending],
        *,
        quick: bool,
    ) -> None:
        sites = [await self._facts(fleet, name, commitments.get(name)) for name in names]
        committed = promised + [spent for site in commitments.values() for spent in site.spent]
        lives = await self._store.lives.get(list({each.model for site in sites for each in site.machines}))
        advice = VisitAdvice(fleet, sites, {model: each.parts for model, each in lives.items()}, fleet.now())
        problem = advice.problem(committed) if quick else await asyncio.to_thread(advice.problem, committed)
        limit = min(_SITE_SECONDS, self._solvers.time_limit) if quick else self._solvers.time_limit
        plans = advice.site_plans(await self._solvers.solve("visits", solves.visits, problem, limit, quick=quick))
        # While reports are being made again, a plan that lacks machines must not displace the announced one.
        partial = {
            site.name for site in sites if site.previous and len(site.machines) < len(fleet.sites.get(site.name, ()))
        }
        await self._store.plans.put((plan.site, work.revision, plan) for plan in plans if plan.site not in partial)
        messages = (
            VisitsPlanned(
                correlation_id=work.correlation_id,
                revision=work.revision,
                plan=plan,
                commitments_revision=commitments[site.name].revision if site.name in commitments else 0,
                events_sent={each.machine: each.events_sent for each in site.machines if each.events_sent},
                last_done={id_: time for each in site.machines for id_, time in last_done(each).items()},
                in_service=[each.machine for each in site.machines if not each.retired],
                unassessed=sorted(set(fleet.sites.get(site.name, ())) - {each.machine for each in site.machines}),
            )
            for site, plan in zip(sites, plans, strict=True)
        )
        await self._bus.publish_all(VISITS, ((0, message) for message in messages))
        log.info("planned visits", correlation_id=work.correlation_id, sites=len(sites))

    async def _facts(self, fleet: Fleet, site: str, commitments: SiteCommitted | None) -> SiteFacts:
        names = fleet.sites.get(site, [])
        health, near, far, previous = await asyncio.gather(
            self._store.health_in(fleet, names),
            self._store.near_agendas.get(names),
            self._store.far_agendas.get(names),
            self._store.plans.one(site),
        )
        return SiteFacts(
            name=site,
            machines=[each for each in health.values() if each.site == site],
            agendas={name: [agendas[name] for agendas in (near, far) if name in agendas] for name in health},
            holds=commitments.holds if commitments else (),
            previous=previous,
        )
