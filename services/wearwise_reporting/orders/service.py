"""Taking plans and operators' decisions into the work orders, and telling the other services."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Literal

import structlog

from wearwise.bus.bus import Bus
from wearwise.bus.events import publish_events
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.topics import COMMITMENTS, DECISIONS
from wearwise.errors import ConflictError, InputError, NotFoundError, quoted, unknown
from wearwise.files.text import one_line
from wearwise.logs import new_correlation_id
from wearwise.messages.visits import JobResult, VisitsPlanned, WorkDecided
from wearwise_reporting.orders.order import WorkOrder
from wearwise_reporting.orders.results import Completion, care_done, care_events, results
from wearwise_reporting.orders.site_orders import SiteOrders
from wearwise_reporting.orders.store import OrderStore

Action = Literal["done", "postpone", "cancel"]

log = structlog.get_logger()


class OrderService:
    def __init__(self, bus: Bus, fleet_log: FleetLog) -> None:
        self._bus, self._fleet_log = bus, fleet_log
        self.store = OrderStore(bus)

    async def order(self, id_: str) -> WorkOrder:
        order = await self.store.find(id_)
        if order is None:
            raise NotFoundError(f"work order {quoted(id_)} is unknown. /v1/work-orders lists them.")
        return order

    async def take_plan(self, message: VisitsPlanned) -> WorkOrder | None:
        """The site's open order, once it has followed the plan."""
        now = (await self._fleet_log.current()).now()
        site_orders = await self.store.change(message.plan.site, lambda held: held.take_plan(message, now))
        if message.commitments_revision < site_orders.commitments_revision:  # As after a restore.
            await self._bus.publish(COMMITMENTS, site_orders.commitments(message.correlation_id))
        order = site_orders.order.id if site_orders.order else None
        log.info("ordered", correlation_id=message.correlation_id, site=site_orders.site, order=order)
        return site_orders.order

    async def decide(
        self,
        id_: str,
        action: Action,
        jobs: Sequence[str] | None,
        until: date | None,
        correlation_id: str,
        completion: Completion | None = None,
        each_job: Mapping[str, JobResult] | None = None,
    ) -> WorkOrder:
        """Act on some of an order's jobs, or on all. Doing the same again changes nothing.

        `completion` is what the technician adds to `done`. `each_job` replaces its outcome, job by job.
        The decision goes on a stream first, so that it is carried through even if this process dies.
        """
        order, fleet = await self.order(id_), await self._fleet_log.current()
        known = {job.id: job for job in (*order.dropped, *order.jobs)}
        for job in set(jobs or ()) - known.keys():
            raise InputError(f"in {order.id}, {unknown('job', job, known)}")
        if action == "postpone" and not (until and fleet.today() < until < date(2100, 1, 1)):
            raise InputError(f"until is {quoted(until or '')}. Give a day after {fleet.today()}.")
        waiting = [job.id for job in order.open_jobs if jobs is None or job.id in jobs]
        if not waiting:
            finished = {known[job].status == "done" for job in jobs} if jobs is not None else {order.status == "done"}
            if finished - {action == "done"}:
                state = "taken off the plan" if action == "done" else "done"
                raise ConflictError(f"That work of {order.id} is already {state}. Record any change as an event.")
            return order
        completion = completion if completion and action == "done" else Completion()
        chosen = [known[job] for job in waiting]
        decision = WorkDecided(
            correlation_id=correlation_id,
            id=new_correlation_id(),
            time=datetime.now(UTC),
            site=order.site,
            order=order.id,
            action=action,
            jobs=waiting,
            until=until if action == "postpone" else None,
            results=dict(each_job or results(completion, chosen, fleet, named=jobs is not None)),
            cost=completion.cost,
            note=one_line(completion.note or "") or None,
            by=completion.by,
            care=care_done(completion, order),
        )
        await self._bus.publish(DECISIONS, decision)
        await self._enter(decision)
        return await self.order(id_)

    async def on_decisions(self, decisions: list[WorkDecided]) -> None:
        for decision in decisions:
            site_orders = await self._enter(decision)
            order = await self.store.find(decision.order)
            done = [job for job in (order.jobs if order else ()) if (job.decision, job.status) == (decision.id, "done")]
            events = [event for job in done for event in job.events()]
            events += care_events(decision)
            await publish_events(self._bus, events, decision.correlation_id, sent=decision.time)
            await self._bus.publish(COMMITMENTS, site_orders.commitments(decision.correlation_id))

    async def _enter(self, decision: WorkDecided) -> SiteOrders:
        day = decision.time.astimezone((await self._fleet_log.current()).zone_of()).date()
        return await self.store.change(decision.site, lambda held: held.take_decision(decision, day))
