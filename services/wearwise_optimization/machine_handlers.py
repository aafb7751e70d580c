"""Planning for each model of machine, and for each machine."""

import asyncio
from collections.abc import Mapping
from functools import partial

import structlog

from wearwise.bus.bus import Bus
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.queue import Work
from wearwise.bus.topics import PLANS, POLICIES, partition_of
from wearwise.fleet.fleet import Fleet
from wearwise.messages.health import HealthAssessed, LivesEstimated, MachineHealth
from wearwise.messages.inspection import InspectionPolicy
from wearwise.messages.plans import Advice, LongView, MachinePlanned, PoliciesPlanned
from wearwise.messages.replacement import ReplacementPolicy
from wearwise_optimization import solves
from wearwise_optimization.account import Account
from wearwise_optimization.capital.advice import Candidate, candidate
from wearwise_optimization.inspection import advice as inspection
from wearwise_optimization.lifecycle import advice as lifecycle
from wearwise_optimization.queues import Queues
from wearwise_optimization.replacement import advice as replacement
from wearwise_optimization.solvers import Solvers
from wearwise_optimization.store import SHORT_LIVED_SECONDS, Store
from wearwise_optimization.visits.tasks import Agenda, from_advice, from_lifecycle

_NEWS_SECONDS = 120
"""For this long after a machine's last event, a broken part of it is news."""

log = structlog.get_logger()


class MachineHandlers:
    def __init__(self, bus: Bus, fleet_log: FleetLog, store: Store, queues: Queues, solvers: Solvers) -> None:
        self._bus, self._fleet_log, self._store, self._queues, self._solvers = bus, fleet_log, store, queues, solvers

    async def on_health(self, messages: list[HealthAssessed]) -> None:
        await self._store.health.put((each.health.machine, each.revision, each.health) for each in messages)
        fleet = await self._fleet_log.current()
        breakdowns = {each.health.site: each.correlation_id for each in messages if _has_just_broken(each)}
        await self._queues.sites.mark(breakdowns, urgent=True)
        causes = {each.health.machine: each.correlation_id for each in messages}
        await self._queues.advice.mark(causes, within=0)
        await self._queues.life_cycles.mark(causes, within=0)
        await self._queues.replan(fleet, {each.health.site: each.correlation_id for each in messages})

    async def on_lives(self, messages: list[LivesEstimated]) -> None:
        await self._store.lives.put((each.model, each.revision, each) for each in messages)
        await self._queues.policies.mark({each.model: each.correlation_id for each in messages}, within=0)

    async def plan_policies(self, turn: list[Work]) -> None:
        [work] = turn
        fleet, lives = await self._fleet_log.current(), await self._store.lives.one(work.name)
        if lives is None or work.name not in fleet.models:
            return
        model = fleet.models[work.name]
        if lives.lost_revenue_per_failure is not None:
            model = model.model_copy(update={"lost_revenue_per_failure": lives.lost_revenue_per_failure})
        inputs = (model, lives.parts, fleet.settings.costs)
        replacing, inspecting = replacement.problem_for(*inputs), inspection.problem_for(*inputs)
        solve, limit = self._solvers.solve, self._solvers.time_limit
        policies = PoliciesPlanned(
            correlation_id=work.correlation_id,
            revision=work.revision,
            model=work.name,
            replacement=await self._store.solution(
                replacing, ReplacementPolicy, partial(solve, "replacement", replacement.policy_for, replacing, limit)
            ),
            inspection=await self._store.solution(
                inspecting, InspectionPolicy, partial(solve, "inspection", inspection.policy_for, inspecting, limit)
            ),
        )
        await self._store.policies.put([(work.name, work.revision, policies)])
        await self._bus.publish(POLICIES, policies)
        applied = await self._store.applied_policies.one(work.name)
        applied_lives = await self._store.applied_lives.one(work.name)
        before = applied and applied_lives and (applied.replacement, applied.inspection, applied_lives.parts)
        if before != (policies.replacement, policies.inspection, lives.parts):
            machines = (name for name, machine in fleet.machines.items() if machine.model == work.name)
            await self._queues.advice.mark(dict.fromkeys(machines, work.correlation_id), within=0)
            await self._store.applied_policies.put([(work.name, work.revision, policies)])
            await self._store.applied_lives.put([(work.name, work.revision, lives)])

    async def advise_machines(self, turn: list[Work]) -> None:
        """The board repair, and what the model's two policies say of each machine."""
        fleet = await self._fleet_log.current()
        known = await self._store.health_in(fleet, [work.name for work in turn])
        active = [(health, fleet.models[health.model]) for health in known.values() if not health.retired]
        models = list({health.model for health, _ in active})
        policies, lives = await self._store.policies.get(models), await self._store.lives.get(models)
        repairs = await self._solvers.solve("repair", solves.repairs, active, fleet.settings.costs, quick=True)
        advice, agendas = {}, {}
        for (health, model), repair in zip(active, repairs, strict=True):
            policy = policies.get(health.model) or PoliciesPlanned(revision=0, model=health.model)
            retires = fleet.machines[health.machine].retired
            account = Account(health, model, fleet.settings.costs)
            estimates = lives[health.model].parts if health.model in lives else []
            to_replace = replacement.advise(policy.replacement, health) if policy.replacement else None
            look = policy.inspection and inspection.advise(policy.inspection, account, estimates, retires, to_replace)
            advice[health.machine] = each = Advice(repair=repair, replacement=to_replace, inspection=look)
            agendas[health.machine] = from_advice(
                each,
                health,
                model,
                fleet.settings.costs,
                inspections=fleet.settings.inspections,
                board_repairs=fleet.settings.board_repairs,
            )
            await asyncio.sleep(0)  # A breakdown's plan may be waiting.
        turn = [work for work in turn if work.name in known]
        await self._store.near_agendas.put((w.name, w.revision, agendas.get(w.name, Agenda())) for w in turn)
        await self._announce(fleet, turn, known, {w.name: {"advice": advice.get(w.name, Advice())} for w in turn})
        for work in turn:
            log.info("planned", correlation_id=work.correlation_id, machine=work.name)

    async def plan_life_cycles(self, turn: list[Work]) -> None:
        """Each machine's overhauls and retirement, and from those its place in the capital plan."""
        fleet = await self._fleet_log.current()
        known = await self._store.health_in(fleet, [work.name for work in turn])
        costs = fleet.settings.costs
        outlooks: dict[str, lifecycle.LifecycleOutlook] = {}
        plans, agendas, candidates = {}, {}, {}
        for name, health in known.items():
            if health.retired:
                continue
            model, retires = fleet.models[health.model], fleet.machines[name].retired
            problem = lifecycle.until(lifecycle.problem_for(health, model, costs), health, retires)
            if (same := problem.model_dump_json()) not in outlooks:
                solve = partial(self._solvers.solve, "lifecycle", lifecycle.outlook, problem)
                outlooks[same] = await self._store.solution(
                    problem, lifecycle.LifecycleOutlook, solve, SHORT_LIVED_SECONDS
                )
            plans[name] = lifecycle.advise(outlooks[same], health, model)
            agendas[name] = from_lifecycle(plans[name], health, model, costs, overhauls=fleet.settings.overhauls)
            candidates[name] = candidate(outlooks[same], plans[name], Account(health, model, costs), retires)
            await asyncio.sleep(0)
        turn = [work for work in turn if work.name in known]
        await self._store.far_agendas.put((w.name, w.revision, agendas.get(w.name, Agenda())) for w in turn)
        await self._store.candidates.put((w.name, w.revision, candidates.get(w.name, Candidate())) for w in turn)
        views = {work.name: {"long_view": LongView(lifecycle=plans.get(work.name))} for work in turn}
        await self._announce(fleet, turn, known, views)
        for work in turn[-1:]:
            await self._queues.replan_capital(work.correlation_id)

    async def _announce(
        self,
        fleet: Fleet,
        turn: list[Work],
        known: Mapping[str, MachineHealth],
        parts: Mapping[str, Mapping[str, Advice | LongView]],
    ) -> None:
        """Publish each machine's part of its plan, and have its site's visits take that up."""
        heads = ({"correlation_id": w.correlation_id, "revision": w.revision, "machine": w.name} for w in turn)
        messages = (MachinePlanned.model_validate({**head, **parts[str(head["machine"])]}) for head in heads)
        await self._bus.publish_all(PLANS, ((partition_of(message.machine), message) for message in messages))
        await self._queues.replan(fleet, {known[work.name].site: work.correlation_id for work in turn})


def _has_just_broken(message: HealthAssessed) -> bool:
    """A revision is the time of its assessment, in milliseconds."""
    health = message.health
    is_news = health.events_sent and message.revision / 1000 - health.events_sent.timestamp() < _NEWS_SECONDS
    return bool(is_news) and (bool(health.faults) or any(part.broken_since for part in health.components))
