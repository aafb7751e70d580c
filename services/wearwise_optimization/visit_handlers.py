"""Planning the visits: a site at a time, or the whole fleet when its sites share limits."""

import asyncio
from collections.abc import Mapping

import structlog

from wearwise.bus.bus import Bus
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.queue import WorkItem
from wearwise.bus.topics import VISITS
from wearwise.fleet.fleet import Fleet
from wearwise.messages.fleet import FleetChanged
from wearwise.messages.visits import SiteCommitted, SitePlan, Spending, VisitsPlanned
from wearwise_optimization import solver_calls
from wearwise_optimization.queues import Queues, shares_limits
from wearwise_optimization.solver_pool import SolverPool
from wearwise_optimization.store import Store
from wearwise_optimization.visits.advice import SiteFacts, VisitAdvice
from wearwise_optimization.visits.tasks import last_done

_SITE_SECONDS = 1.0
"""The time limit for one site, for which a breakdown may be waiting."""

log = structlog.get_logger()


class VisitHandlers:
    """Turns machines' health and the other models' advice into each site's dated visits."""

    def __init__(self, bus: Bus, fleet_log: FleetLog, store: Store, queues: Queues, solvers: SolverPool) -> None:
        self._bus, self._fleet_log, self._store, self._queues, self._solvers = bus, fleet_log, store, queues, solvers

    async def on_commitments(self, messages: list[SiteCommitted]) -> None:
        """Store what each site has spent, postponed or cancelled, and queue its visits."""
        await self._store.commitments.put((each.site, each.revision, each) for each in messages)
        await self._queues.replan_visits(
            await self._fleet_log.current(), {each.site: each.correlation_id for each in messages}
        )

    async def on_fleet(self, changes: list[FleetChanged]) -> None:
        """Queue every plan again after a change that may have taken a machine from a site.

        Most changes also bring new health, but a machine that is deleted, or has left its site, brings none.
        """
        fleet, cause = await self._fleet_log.current(), changes[-1].correlation_id
        if not await self._may_change_a_plan(changes):
            return
        await self._queues.replan_capital(fleet, cause)
        sites = await self._store.plans.json.all()
        await self._queues.replan_visits(fleet, dict.fromkeys(sites, cause))

    async def _may_change_a_plan(self, changes: list[FleetChanged]) -> bool:
        """Tell whether a machine may have left a site. One that has never been assessed is in no plan yet."""
        if any(each.removed_machines or each.undone or each.settings or each.is_empty for each in changes):
            return True
        listed = [machine.machine for each in changes for machine in each.machines]
        return bool(await self._store.health.json.get(listed))

    async def plan_site(self, batch: list[WorkItem]) -> None:
        """Plan one site's visits quickly, within what the other sites' plans leave of any shared limits."""
        [work] = batch
        fleet = await self._fleet_log.current()
        reserved = []
        if shares_limits(fleet):
            others = [plan for site, plan in (await self._store.plans.all()).items() if site != work.name]
            visits = (visit for plan in others for visit in plan.visits)
            reserved = [Spending(day=visit.due, cost=visit.cost, hours=visit.hours) for visit in visits]
            commitments = await self._store.commitments.all()
        else:
            commitments = await self._store.commitments.get([work.name])
        await self._plan(fleet, work, [work.name], commitments, reserved, quick=True)

    async def plan_fleet(self, batch: list[WorkItem]) -> None:
        """Plan all sites' visits together, since they share a budget or a technician's hours."""
        [work] = batch
        fleet = await self._fleet_log.current()
        sites = sorted({*fleet.sites, *await self._store.plans.json.all()})
        await self._plan(fleet, work, sites, await self._store.commitments.all(), [], quick=False)

    async def _plan(
        self,
        fleet: Fleet,
        work: WorkItem,
        names: list[str],
        commitments: Mapping[str, SiteCommitted],
        reserved: list[Spending],
        *,
        quick: bool,
    ) -> None:
        """Plan the named sites, then store and publish their plans.

        Args:
            reserved: The money and hours that other sites' plans take.
            quick: Whether a breakdown may be waiting, so that the solve gets a short time limit and the quick process.
        """
        sites = [await self._facts(fleet, name, commitments.get(name)) for name in names]
        committed = reserved + [spent for site in commitments.values() for spent in site.spent]
        lives = await self._store.lives.get(list({each.model for site in sites for each in site.machines}))
        advice = VisitAdvice(fleet, sites, {model: each.parts for model, each in lives.items()}, fleet.now())
        time_limit = self._solvers.time_limit
        if quick:
            time_limit = min(_SITE_SECONDS, time_limit)
            problem = advice.problem(committed)
        else:  # A whole fleet's problem takes long enough to hold up the service's other work.
            problem = await asyncio.to_thread(advice.problem, committed)
        solved = await self._solvers.solve("visits", solver_calls.visits, problem, time_limit, quick=quick)
        plans = list(zip(sites, advice.site_plans(solved), strict=True))
        to_keep = (plan for site, plan in plans if _may_replace_stored_plan(fleet, site))
        await self._store.plans.put((plan.site, work.revision, plan) for plan in to_keep)
        messages = (_planned(fleet, work, site, plan, commitments.get(site.name)) for site, plan in plans)
        await self._bus.publish_all(VISITS, ((0, message) for message in messages))
        log.info("planned visits", correlation_id=work.correlation_id, sites=len(sites))

    async def _facts(self, fleet: Fleet, site: str, commitments: SiteCommitted | None) -> SiteFacts:
        """Load what is stored of one site and its machines."""
        names = fleet.sites.get(site, [])
        health, from_advice, from_life_cycle, previous = await asyncio.gather(
            self._store.health_in(fleet, names),
            self._store.advice_work.get(names),
            self._store.life_cycle_work.get(names),
            self._store.plans.one(site),
        )
        return SiteFacts(
            name=site,
            machines=[each for each in health.values() if each.site == site],
            advised_work={
                name: [table[name] for table in (from_advice, from_life_cycle) if name in table] for name in health
            },
            holds=commitments.holds if commitments else (),
            previous=previous,
        )


def _may_replace_stored_plan(fleet: Fleet, site: SiteFacts) -> bool:
    """While reports are being made again, a plan that lacks machines must not displace the announced one."""
    return site.previous is None or len(site.machines) >= len(fleet.sites.get(site.name, ()))


def _planned(
    fleet: Fleet, work: WorkItem, site: SiteFacts, plan: SitePlan, commitments: SiteCommitted | None
) -> VisitsPlanned:
    """Return the message for a site's plan. It says which facts the plan rests on, so a reader can tell if it lags."""
    assessed = {health.machine for health in site.machines}
    return VisitsPlanned(
        correlation_id=work.correlation_id,
        revision=work.revision,
        plan=plan,
        commitments_revision=commitments.revision if commitments else 0,
        events_sent={health.machine: health.events_sent for health in site.machines if health.events_sent},
        last_done={job: time for health in site.machines for job, time in last_done(health).items()},
        in_service=[health.machine for health in site.machines if not health.retired],
        unassessed=sorted(set(fleet.sites.get(site.name, ())) - assessed),
    )
