"""Planning for each model of machine, and for each machine."""

import asyncio
from collections.abc import Mapping
from datetime import date
from functools import partial

import structlog

from wearwise.bus.bus import Bus
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.queue import WorkItem
from wearwise.bus.topics import PLANS, POLICIES, partition_of
from wearwise.fleet.fleet import Fleet
from wearwise.messages.health import HealthAssessed, LivesEstimated, MachineHealth
from wearwise.messages.inspection import InspectionPolicy
from wearwise.messages.plans import Advice, LongView, MachinePlanned, PoliciesPlanned
from wearwise.messages.repair import RepairAdvice
from wearwise.messages.replacement import ReplacementPolicy
from wearwise_optimization import solver_calls
from wearwise_optimization.asset import Asset
from wearwise_optimization.capital.advice import ReplacementCandidate, candidate
from wearwise_optimization.inspection import advice as inspection
from wearwise_optimization.lifecycle import advice as lifecycle
from wearwise_optimization.queues import Queues
from wearwise_optimization.replacement import advice as replacement
from wearwise_optimization.solver_pool import SolverPool
from wearwise_optimization.store import SHORT_LIVED_SECONDS, Store
from wearwise_optimization.visits.tasks import AdvisedWork, from_advice, from_lifecycle

_RECENT_SECONDS = 120
"""For this long after a machine's last event, a breakdown counts as new, and its site is planned first."""

log = structlog.get_logger()


class MachineHandlers:
    """Keeps what the reliability service says of machines and models, and turns it into advice.

    The `on_` methods take messages, store them and queue work. The others each take a batch from a queue.
    """

    def __init__(self, bus: Bus, fleet_log: FleetLog, store: Store, queues: Queues, solvers: SolverPool) -> None:
        self._bus, self._fleet_log, self._store, self._queues, self._solvers = bus, fleet_log, store, queues, solvers

    async def on_health(self, messages: list[HealthAssessed]) -> None:
        """Store each machine's health, and queue its advice, its life cycle and its site's visits."""
        await self._store.health.put((each.health.machine, each.revision, each.health) for each in messages)
        fleet = await self._fleet_log.current()
        breakdowns = {each.health.site: each.correlation_id for each in messages if _has_just_broken(each)}
        await self._queues.sites.mark(breakdowns, urgent=True)
        causes = {each.health.machine: each.correlation_id for each in messages}
        await self._queues.advice.mark(causes, within=0)
        await self._queues.life_cycles.mark(causes, within=0)
        await self._queues.replan_visits(fleet, {each.health.site: each.correlation_id for each in messages})

    async def on_lives(self, messages: list[LivesEstimated]) -> None:
        """Store each model's estimated lives, and queue its policies."""
        await self._store.lives.put((each.model, each.revision, each) for each in messages)
        await self._queues.policies.mark({each.model: each.correlation_id for each in messages}, within=0)

    async def plan_policies(self, batch: list[WorkItem]) -> None:
        """Solve and publish one model's replacement and inspection policies."""
        [work] = batch
        fleet = await self._fleet_log.current()
        lives = await self._store.lives.one(work.name)
        if lives is None or work.name not in fleet.models:
            return
        model = fleet.models[work.name]
        if lives.lost_revenue_per_failure is not None:
            model = model.model_copy(update={"lost_revenue_per_failure": lives.lost_revenue_per_failure})
        replacement_problem = replacement.problem_for(model, lives.parts, fleet.settings.costs)
        inspection_problem = inspection.problem_for(model, lives.parts, fleet.settings.costs)
        solve, limit = self._solvers.solve, self._solvers.time_limit
        solve_replacement = partial(solve, "replacement", replacement.policy_for, replacement_problem, limit)
        solve_inspection = partial(solve, "inspection", inspection.policy_for, inspection_problem, limit)
        policies = PoliciesPlanned(
            correlation_id=work.correlation_id,
            revision=work.revision,
            model=work.name,
            replacement=await self._store.solution(replacement_problem, ReplacementPolicy, solve_replacement),
            inspection=await self._store.solution(inspection_problem, InspectionPolicy, solve_inspection),
        )
        await self._store.policies.put([(work.name, work.revision, policies)])
        await self._bus.publish(POLICIES, policies)
        if not await self._is_applied(policies, lives):
            machines = (name for name, machine in fleet.machines.items() if machine.model == work.name)
            await self._queues.advice.mark(dict.fromkeys(machines, work.correlation_id), within=0)
            await self._store.applied_policies.put([(work.name, work.revision, policies)])
            await self._store.applied_lives.put([(work.name, work.revision, lives)])

    async def advise_machines(self, batch: list[WorkItem]) -> None:
        """Publish each machine's board repair, and what its model's two policies say of it."""
        fleet = await self._fleet_log.current()
        known = await self._store.health_in(fleet, [work.name for work in batch])
        active = [(health, fleet.models[health.model]) for health in known.values() if not health.retired]
        models = list({health.model for health, _ in active})
        policies = await self._store.policies.get(models)
        lives = await self._store.lives.get(models)
        settings = fleet.settings
        repairs = await self._solvers.solve("repair", solver_calls.repairs, active, settings.costs, quick=True)
        advice = dict.fromkeys(known, Advice())
        advised_work = dict.fromkeys(known, AdvisedWork())
        for (health, model), repair in zip(active, repairs, strict=True):
            name, asset = health.machine, Asset(health, model, settings.costs)
            retires = fleet.machines[name].retired
            advice[name] = _advice(asset, repair, policies.get(health.model), lives.get(health.model), retires)
            advised_work[name] = from_advice(
                advice[name],
                health,
                model,
                settings.costs,
                inspections=settings.inspections,
                board_repairs=settings.board_repairs,
            )
            await asyncio.sleep(0)  # A breakdown's plan may be waiting.
        batch = [work for work in batch if work.name in known]
        await self._store.advice_work.put((work.name, work.revision, advised_work[work.name]) for work in batch)
        await self._publish(fleet, known, [_planned(work, advice=advice[work.name]) for work in batch])
        for work in batch:
            log.info("planned", correlation_id=work.correlation_id, machine=work.name)

    async def plan_life_cycles(self, batch: list[WorkItem]) -> None:
        """Publish each machine's overhauls and retirement, and store its place in the capital plan."""
        fleet = await self._fleet_log.current()
        known = await self._store.health_in(fleet, [work.name for work in batch])
        costs = fleet.settings.costs
        outlooks: dict[str, lifecycle.LifecycleOutlook] = {}  # By problem, which like machines share.
        views = dict.fromkeys(known, LongView())
        advised_work = dict.fromkeys(known, AdvisedWork())
        candidates = dict.fromkeys(known, ReplacementCandidate())
        for name, health in known.items():
            if health.retired:
                continue
            model, retires = fleet.models[health.model], fleet.machines[name].retired
            problem = lifecycle.until(lifecycle.problem_for(health, model, costs), health, retires)
            key = problem.model_dump_json()
            if key not in outlooks:
                solve = partial(self._solvers.solve, "lifecycle", lifecycle.outlook, problem)
                outlooks[key] = await self._store.solution(
                    problem, lifecycle.LifecycleOutlook, solve, SHORT_LIVED_SECONDS
                )
            plan = lifecycle.advise(outlooks[key], health, model)
            views[name] = LongView(lifecycle=plan)
            advised_work[name] = from_lifecycle(plan, health, model, costs, overhauls=fleet.settings.overhauls)
            candidates[name] = candidate(outlooks[key], plan, Asset(health, model, costs), retires)
            await asyncio.sleep(0)  # A breakdown's plan may be waiting.
        batch = [work for work in batch if work.name in known]
        await self._store.life_cycle_work.put((work.name, work.revision, advised_work[work.name]) for work in batch)
        await self._store.candidates.put((work.name, work.revision, candidates[work.name]) for work in batch)
        await self._publish(fleet, known, [_planned(work, long_view=views[work.name]) for work in batch])
        if batch:
            await self._queues.replan_capital(fleet, batch[-1].correlation_id)

    async def _is_applied(self, policies: PoliciesPlanned, lives: LivesEstimated) -> bool:
        """Tell whether the model's machines have already been queued for advice under these policies and lives."""
        applied = await self._store.applied_policies.one(policies.model)
        applied_lives = await self._store.applied_lives.one(policies.model)
        if applied is None or applied_lives is None:
            return False
        same_policies = applied.replacement == policies.replacement and applied.inspection == policies.inspection
        return same_policies and applied_lives.parts == lives.parts

    async def _publish(self, fleet: Fleet, known: Mapping[str, MachineHealth], plans: list[MachinePlanned]) -> None:
        """Publish the machines' plans, and queue their sites' visits, which must take them up."""
        await self._bus.publish_all(PLANS, ((partition_of(plan.machine), plan) for plan in plans))
        await self._queues.replan_visits(fleet, {known[plan.machine].site: plan.correlation_id for plan in plans})


def _advice(
    asset: Asset,
    repair: RepairAdvice,
    policies: PoliciesPlanned | None,
    lives: LivesEstimated | None,
    retires: date | None,
) -> Advice:
    """Apply the model's policies, as far as it has any yet, to one machine."""
    to_replace = to_inspect = None
    if policies and policies.replacement:
        to_replace = replacement.advise(policies.replacement, asset.health)
    if policies and policies.inspection:
        estimates = lives.parts if lives else []
        to_inspect = inspection.advise(policies.inspection, asset, estimates, retires, to_replace)
    return Advice(repair=repair, replacement=to_replace, inspection=to_inspect)


def _planned(work: WorkItem, *, advice: Advice | None = None, long_view: LongView | None = None) -> MachinePlanned:
    return MachinePlanned(
        correlation_id=work.correlation_id,
        revision=work.revision,
        machine=work.name,
        advice=advice,
        long_view=long_view,
    )


def _has_just_broken(message: HealthAssessed) -> bool:
    """Tell whether the machine is out of order, and had an event shortly before it was assessed."""
    health = message.health
    if health.events_sent is None:
        return False
    assessed_at = message.revision / 1000  # A revision is the time of its assessment, in milliseconds.
    is_recent = assessed_at - health.events_sent.timestamp() < _RECENT_SECONDS
    is_broken = bool(health.faults) or any(part.broken_since for part in health.components)
    return is_recent and is_broken
