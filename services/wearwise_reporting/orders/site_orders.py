"""One site's work orders. A site has at most one open order: its next visit. Pure."""

from datetime import date, datetime, timedelta

from pydantic import AwareDatetime, BaseModel, Field

from wearwise.messages.visits import Hold, JobResult, SiteCommitted, Spending, Visit, VisitsPlanned, WorkDecided
from wearwise.notes.costs import in_proportion
from wearwise_reporting.orders.order import JobStatus, OrderJob, OrderStatus, WorkOrder, id_start

_EVENTS_TIMEOUT = timedelta(hours=1)
"""How long plans that do not know of finished work are ignored. Beyond it, that work's events must have been lost."""
_HISTORY = timedelta(days=7)
"""Work dated this long before an order was opened is an old log coming in, and not that order being carried out."""
_SPENDING_KEPT = timedelta(days=14)
_DECISIONS_KEPT = 100
_STATUS_AFTER: dict[str, JobStatus] = {"done": "done", "postpone": "postponed", "cancel": "cancelled"}


class SiteOrders(BaseModel):
    site: str
    version: int = 0
    number: int = 1
    """Of the open order, or of the next."""
    order: WorkOrder | None = None
    plan_revision: int = 0
    commitments_revision: int = 0
    holds: dict[str, Hold] = {}
    spent: list[Spending] = []
    awaited: dict[str, AwareDatetime] = {}
    """For each machine, when work on it was marked done, until a plan knows of that."""
    decisions: list[str] = []
    newly_closed: list[WorkOrder] = Field(default=[], exclude=True)

    def commitments(self, correlation_id: str) -> SiteCommitted:
        return SiteCommitted(
            correlation_id=correlation_id,
            revision=self.commitments_revision,
            site=self.site,
            holds=list(self.holds.values()),
            spent=self.spent,
        )

    def take_plan(self, message: VisitsPlanned, now: datetime) -> None:
        """Bring the open order in line with the plan's next visit, unless the plan is out of date."""
        if self._is_behind(message, now):
            return
        self.plan_revision, self.awaited = message.revision, {}
        if not message.unassessed:
            self.holds = {id_: hold for id_, hold in self.holds.items() if hold.last_done == message.last_done.get(id_)}
        visit = next(iter(message.plan.visits), None)
        if self.order:
            self._settle_by_events(self.order, message, visit, now)
        if self.order and self.order.under_way:
            # The technician is there, so the jobs stay, though with the repair done the plan no longer calls for them.
            listed = {job.id for job in self.order.open_jobs}
            broken = [job for job in (visit.jobs if visit else ()) if job.mends_breakdown and job.id not in listed]
            self.order.jobs += [OrderJob(**dict(job)) for job in broken]
            self.order.urgent |= bool(broken)
            self.order.add_up()
        elif visit:
            self._follow(visit, now)
        elif self.order:
            # Nobody acted on it, so if the site needs a visit after all, it is this order again.
            self.order.jobs = [job.as_closed("cancelled", now) for job in self.order.jobs]
            self._close(self.order, "cancelled", now)
            self.number -= 1

    def take_decision(self, decision: WorkDecided, day: date) -> None:
        """`day` is the decision's in the operator's time zone. Jobs that are not open are left as they are."""
        order = self.order
        if order is None or order.id != decision.order or decision.id in self.decisions:
            return
        chosen = [job for job in order.open_jobs if job.id in decision.jobs]
        if not chosen:
            return
        self.decisions = [*self.decisions[1 - _DECISIONS_KEPT :], decision.id]
        self.commitments_revision += 1
        now = decision.time.replace(microsecond=0)
        if decision.action == "done":
            left_out = [job for job in chosen if decision.results.get(job.id) == JobResult(outcome=None)]
            self._record(order, [job.as_closed("cancelled", now, decision.id) for job in left_out], keep=False)
            chosen = _as_reported([job for job in chosen if job not in left_out], decision)
            planned = sum(job.cost for job in chosen) + (0 if order.under_way else order.fee)
            cost = planned if decision.cost is None else decision.cost
            self.spent = [each for each in self.spent if day - each.day < _SPENDING_KEPT]
            self.spent.append(Spending(day=day, cost=cost, hours=sum(job.hours for job in chosen)))
            self.awaited |= {job.machine: decision.time for job in chosen}
        else:
            for job in chosen:
                state = job.model_dump(include={"last_done", "broken_since"})
                self.holds[job.id] = Hold(job=job.id, made=decision.time, until=decision.until, **state)
        # Work is stamped before a failure that may follow within this second, but never before the one that it mends.
        stamp, status = now - timedelta(seconds=1), _STATUS_AFTER[decision.action]
        closed = [job.as_closed(status, max(stamp, job.broken_since or stamp), decision.id) for job in chosen]
        self._record(order, closed, keep=decision.action == "done")
        if not order.open_jobs:
            self._close(order, "done" if order.under_way else "cancelled", now)

    def _is_behind(self, message: VisitsPlanned, now: datetime) -> bool:
        if message.revision < self.plan_revision or message.commitments_revision < self.commitments_revision:
            return True
        concerned = {*self.awaited, *(job.machine for job in (self.order.open_jobs if self.order else ()))}
        if not concerned.isdisjoint(message.unassessed):
            return True
        return any(
            machine in message.in_service
            and (machine not in message.events_sent or message.events_sent[machine] < time)
            for machine, time in self.awaited.items()
            if now - time < _EVENTS_TIMEOUT
        )

    def _settle_by_events(self, order: WorkOrder, message: VisitsPlanned, visit: Visit | None, now: datetime) -> None:
        """Close the jobs of machines that have gone, and those reported done by an event and not through the order."""
        broken = {job.id for job in (visit.jobs if visit else ()) if job.mends_breakdown}
        start = order.opened - _HISTORY
        settled = []
        for job in order.open_jobs:
            done = message.last_done.get(job.id)
            if job.machine not in message.in_service:
                settled.append(job.as_closed("cancelled", now))
            elif done and (job.last_done is None or done > job.last_done) and job.id not in broken and done > start:
                settled.append(job.as_closed("done", done))
        if not settled:
            return
        under_way = order.under_way
        self._record(order, settled, keep=False)
        planned = {job.id for job in visit.jobs} if visit and visit.urgent >= order.urgent else set()
        if order.open_jobs and (under_way or planned & {job.id for job in order.open_jobs}):
            return
        self._record(order, [job.as_closed("cancelled", now) for job in order.open_jobs], keep=False)
        order.jobs += [job for job in order.dropped if job.status == "done"]
        order.dropped = [job for job in order.dropped if job.status != "done"]
        self._close(order, "done" if order.under_way else "cancelled", now)

    def _follow(self, visit: Visit, now: datetime) -> None:
        before = self.order
        planned = {job.id for job in visit.jobs}
        self.order = WorkOrder(
            id=f"{id_start(self.site)}{self.number}",
            site=self.site,
            due=visit.due,
            urgent=visit.urgent,
            fee=visit.fee,
            care=visit.care,
            jobs=[OrderJob(**dict(job)) for job in visit.jobs],
            dropped=[job for job in before.dropped if job.id not in planned] if before else [],
            opened=before.opened if before else now.replace(microsecond=0),
        )
        self.order.add_up()

    @staticmethod
    def _record(order: WorkOrder, closed: list[OrderJob], *, keep: bool) -> None:
        by_id = {job.id: job for job in closed}
        untouched = [job for job in order.jobs if job.status != "open" or job.id not in by_id]
        order.jobs = [by_id.get(j.id, j) if j.status == "open" else j for j in order.jobs] if keep else untouched
        order.dropped += [] if keep else closed
        order.add_up()

    def _close(self, order: WorkOrder, status: OrderStatus, now: datetime) -> None:
        if not order.jobs:  # A cancelled order still shows what it was for.
            order.jobs, order.dropped = order.dropped, []
        order.status, order.closed = status, now.replace(microsecond=0)
        order.add_up()
        self.newly_closed = [*self.newly_closed, order]
        self.order = None
        self.number += 1


def _as_reported(jobs: list[OrderJob], decision: WorkDecided) -> list[OrderJob]:
    """Each with its outcome, and a share of the real cost in proportion to its planned one."""
    shares = [None] * len(jobs) if decision.cost is None else in_proportion(decision.cost, [job.cost for job in jobs])
    said = {"note": decision.note, "by": decision.by}
    return [
        job.as_done(decision.results.get(job.id)).model_copy(update={"spent": share, **said})
        for job, share in zip(jobs, shares, strict=True)
    ]
