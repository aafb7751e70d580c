"""Taking plans and operators' decisions into the work orders, and telling the other services."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

import structlog

from wearwise.bus.bus import Bus
from wearwise.bus.events import publish_events
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.topics import COMMITMENTS, DECISIONS
from wearwise.errors import ConflictError, InputError, NotFoundError, quoted, unknown
from wearwise.logs import new_correlation_id
from wearwise.messages.health import HealthAssessed
from wearwise.messages.visits import JobResult, OrderAction, VisitsPlanned, WorkDecided
from wearwise_reporting.orders.order import OrderJob, WorkOrder
from wearwise_reporting.orders.results import Completion, care_done, job_results, tidy_note
from wearwise_reporting.orders.site_orders import SiteOrders
from wearwise_reporting.orders.store import OrderStore
from wearwise_reporting.orders.undo import FinishedJob, undo_of

_LATEST_DAY = date(2100, 1, 1)
"""A postponement beyond this is taken for a mistyped year."""

log = structlog.get_logger()


class DecisionOrigin(NamedTuple):
    """Who made a decision, if that is known, and in which request."""

    by: str | None
    correlation_id: str


class OrderService:
    """The actions on work orders. Each is idempotent, and is for the `jobs` of those ids, or with None for all."""

    def __init__(self, bus: Bus, fleet_log: FleetLog) -> None:
        self._bus, self._fleet_log = bus, fleet_log
        self.store = OrderStore(bus)

    async def order(self, id_: str) -> WorkOrder:
        """Find an order by its id, or raise NotFoundError."""
        order = await self.store.find(id_)
        if order is None:
            raise NotFoundError(f"work order {quoted(id_)} is unknown. /v1/work-orders lists them.")
        return order

    async def done(
        self, id_: str, jobs: Sequence[str] | None, completion: Completion, origin: DecisionOrigin
    ) -> WorkOrder:
        """Close jobs as done, with one outcome, cost and note for them all."""
        order = await self.order(id_)
        chosen = _open_among(order, jobs, "done")
        if not chosen:
            return order
        return await self._decide(
            order,
            "done",
            origin._replace(by=completion.by or origin.by),
            jobs=[job.id for job in chosen],
            results=job_results(completion, chosen, await self._fleet_log.current(), named=jobs is not None),
            cost=completion.cost,
            note=tidy_note(completion.note),
            care=care_done(completion.care, order),
        )

    async def record(
        self, id_: str, each_job: Mapping[str, JobResult], care: Sequence[str], origin: DecisionOrigin
    ) -> WorkOrder:
        """Record a result of its own for each job, by its id, and the tasks of routine `care` that were done."""
        order = await self.order(id_)
        chosen = [
            job for job in _open_among(order, list(each_job), "done") if not _already_waits(job, each_job[job.id])
        ]
        if not (chosen or (care and order.status == "open")):
            return order
        news = {job.id: each_job[job.id] for job in chosen}
        return await self._decide(order, "done", origin, jobs=list(news), results=news, care=care_done(care, order))

    async def postpone(
        self, id_: str, jobs: Sequence[str] | None, until: date | None, origin: DecisionOrigin
    ) -> WorkOrder:
        """Take jobs off the order, and keep them out of the plan until a day."""
        order, today = await self.order(id_), (await self._fleet_log.current()).today()
        if not (until and today < until < _LATEST_DAY):
            raise InputError(f"until is {quoted(until or '')}. Give a day after {today}.")
        chosen = [job.id for job in _open_among(order, jobs, "postpone")]
        if not chosen:
            return order
        return await self._decide(order, "postpone", origin, jobs=chosen, until=until)

    async def cancel(self, id_: str, jobs: Sequence[str] | None, origin: DecisionOrigin) -> WorkOrder:
        """Take jobs off the order, and keep them out of the plan until their parts break or are replaced."""
        order = await self.order(id_)
        chosen = [job.id for job in _open_among(order, jobs, "cancel")]
        if not chosen:
            return order
        return await self._decide(order, "cancel", origin, jobs=chosen)

    async def reopen(
        self, id_: str, jobs: Sequence[str] | None, decision: str | None, origin: DecisionOrigin
    ) -> WorkOrder:
        """Take back what people decided, or only one `decision`, and withdraw the events that it recorded."""
        order = await self.order(id_)
        named = _named(order, jobs)
        if decision is not None and decision not in (known := [entry.id for entry in order.audit]):
            raise InputError(f"in {order.id}, {unknown('decision', decision, known)}")
        undo = undo_of(order, jobs, decision)
        if not undo.is_empty:
            taken_back = {"jobs": undo.jobs, "undoes": undo.decisions, "withdraws": undo.events}
            return await self._decide(order, "reopen", origin, **taken_back)
        if decision or any(job.status == "open" for job in named):
            return order
        if any(job.status == "done" for job in named):
            raise ConflictError(f"That work of {order.id} was closed by an event. Withdraw the event, and it reopens.")
        raise ConflictError(f"The plan dropped that work of {order.id}. It comes back by itself if it is needed.")

    async def apply_plan(self, message: VisitsPlanned) -> WorkOrder | None:
        """Bring a site's open order in line with its new plan, and return it if there is one."""
        now = (await self._fleet_log.current()).now()
        site = await self.store.change(
            message.plan.site,
            lambda orders: orders.apply_plan(message, now),
            lambda orders: [job.order for job in orders.unsupported_by(message)],
        )
        if message.commitments_revision < site.commitments_revision:  # As after a restore.
            await self._bus.publish(COMMITMENTS, site.commitments(message.correlation_id))
        order = site.order and site.order.id
        log.info("ordered", correlation_id=message.correlation_id, site=site.site, order=order)
        return site.order

    async def on_health(self, messages: list[HealthAssessed]) -> None:
        """Reopen the jobs whose events have all been withdrawn."""
        for message in messages:
            if message.withdrawn_events and _withdrawn(await self.store.of_site(message.health.site), message):
                await self._reopen_withdrawn(message)

    async def on_decisions(self, decisions: list[WorkDecided]) -> None:
        """Apply each decision, and publish its events and what the site's plan must now respect."""
        for decision in decisions:
            site = await self._apply(decision)
            order = await self.store.find(decision.order)
            recorded = order.events_of(decision.id) if order else []
            # Work that is done again after an undo may be the very event that was withdrawn, so it is restored too.
            await publish_events(self._bus, recorded, decision.correlation_id, withdrawn=False, sent=decision.time)
            await publish_events(
                self._bus, decision.withdraws, decision.correlation_id, withdrawn=True, sent=decision.time
            )
            await self._bus.publish(COMMITMENTS, site.commitments(decision.correlation_id))

    async def _reopen_withdrawn(self, message: HealthAssessed) -> None:
        now = (await self._fleet_log.current()).now()

        def reopen(orders: SiteOrders) -> None:
            orders.reopen_finished(_withdrawn(orders, message), now)
            orders.commitments_revision += 1

        site = await self.store.change(
            message.health.site, reopen, lambda orders: [job.order for job in _withdrawn(orders, message)]
        )
        await self._bus.publish(COMMITMENTS, site.commitments(message.correlation_id))

    async def _decide(self, order: WorkOrder, action: OrderAction, origin: DecisionOrigin, **details: Any) -> WorkOrder:
        """Publish a decision, then apply it. Being on a stream first, it is carried out even if this process dies."""
        decision = WorkDecided(
            correlation_id=origin.correlation_id,
            id=new_correlation_id(),
            time=datetime.now(UTC),
            site=order.site,
            order=order.id,
            action=action,
            by=origin.by,
            **details,
        )
        await self._bus.publish(DECISIONS, decision)
        await self._apply(decision)
        return await self.order(order.id)

    async def _apply(self, decision: WorkDecided) -> SiteOrders:
        day = decision.time.astimezone((await self._fleet_log.current()).zone_of()).date()
        return await self.store.change(
            decision.site, lambda orders: orders.apply_decision(decision, day), lambda _: [decision.order]
        )


def _named(order: WorkOrder, jobs: Sequence[str] | None) -> list[OrderJob]:
    """Pick the order's jobs of those ids, open or not, or with None all. Raises InputError for an unknown id."""
    known = {job.id: job for job in (*order.dropped, *order.jobs, *order.open_jobs)}
    for id_ in set(jobs or ()) - known.keys():
        raise InputError(f"in {order.id}, {unknown('job', id_, known)}")
    return [job for job in known.values() if jobs is None or job.id in jobs]


def _open_among(order: WorkOrder, jobs: Sequence[str] | None, action: OrderAction) -> list[OrderJob]:
    """Pick the named jobs that are open. If none is, `action` must agree with how they were closed."""
    named = _named(order, jobs)
    if chosen := [job for job in order.open_jobs if job in named]:
        return chosen
    closed: Sequence[WorkOrder | OrderJob] = [order] if jobs is None else named
    if action == "done" and any(each.status != "done" for each in closed):
        raise ConflictError(f"That work of {order.id} is already taken off the plan. Reopen it first.")
    if action != "done" and any(each.status == "done" for each in closed):
        raise ConflictError(f"That work of {order.id} is already done. Reopen it first.")
    return []


def _already_waits(job: OrderJob, result: JobResult) -> bool:
    if job.waiting is None or result.outcome != "waiting":
        return False
    return (job.waiting.note, job.waiting.cost) == (result.note, result.cost)


def _withdrawn(site: SiteOrders, message: HealthAssessed) -> list[FinishedJob]:
    withdrawn = set(message.withdrawn_events)
    return [job for job in site.finished if job.is_withdrawn(withdrawn, message.health.events_sent)]
