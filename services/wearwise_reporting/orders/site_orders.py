"""One site's work orders. A site has at most one open order: its next visit. Pure."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from pydantic import AwareDatetime, BaseModel, Field

from wearwise.messages.visits import Hold, Job, JobResult, SiteCommitted, Spending, Visit, VisitsPlanned, WorkDecided
from wearwise.notes.costs import in_proportion
from wearwise_reporting.orders.order import AuditEntry, JobStatus, OrderJob, Waiting, WorkOrder, order_id_prefix
from wearwise_reporting.orders.results import care_events
from wearwise_reporting.orders.undo import FinishedJob

_EVENTS_TIMEOUT = timedelta(hours=1)
"""How long plans that do not know of finished work are ignored. Beyond it, that work's events must have been lost."""
_OLD_LOG = timedelta(days=7)
"""Work dated this long before an order was opened is an old log coming in, and not that order being carried out."""
_SPENDING_KEPT = timedelta(days=14)
_FINISHED_KEPT = timedelta(days=90)
"""For this long, withdrawing a job's events reopens it. Later, that only corrects the history."""
_DECISIONS_KEPT = 100
_AS_PLANNED = JobResult(outcome="as_planned")


class SiteOrders(BaseModel):
    """The aggregate that is stored for a site: its open order, and what its next plans must respect."""

    site: str
    version: int = 0
    number: int = 1
    """Of the newest order while that is open, and otherwise of the next."""
    order: WorkOrder | None = None
    plan_revision: int = 0
    commitments_revision: int = 0
    holds: dict[str, Hold] = {}
    spent: list[Spending] = []
    awaited: dict[str, AwareDatetime] = {}
    """For each machine, when a decision recorded or withdrew events of it, until a plan knows of that."""
    decisions: list[str] = []
    """The ids of the latest, so that one that is delivered again does nothing."""
    finished: list[FinishedJob] = []
    last_reopened: AwareDatetime | None = None
    loaded: dict[str, WorkOrder] = Field(default={}, exclude=True)
    """The closed orders that the store has fetched for this change, by id."""
    newly_closed: list[WorkOrder] = Field(default=[], exclude=True)

    def commitments(self, correlation_id: str) -> SiteCommitted:
        """Make the message that tells the planner which jobs are on hold and what was lately spent."""
        return SiteCommitted(
            correlation_id=correlation_id,
            revision=self.commitments_revision,
            site=self.site,
            holds=list(self.holds.values()),
            spent=self.spent,
        )

    def apply_plan(self, message: VisitsPlanned, now: datetime) -> None:
        """Bring the open order in line with the plan's next visit, unless the plan is out of date."""
        if self._is_stale(message, now):
            return
        self.plan_revision, self.awaited = message.revision, {}
        if not message.unassessed:
            self.holds = {id_: hold for id_, hold in self.holds.items() if hold.last_done == message.last_done.get(id_)}
        self.reopen_finished(self.unsupported_by(message), now)
        visit = next(iter(message.plan.visits), None)
        if self.order:
            self._close_by_events(self.order, message, visit, now)
        if self.order and self.order.under_way:
            self._sync_repairs(self.order, visit, now)
        if self.order and self.order.under_way:
            return
        if visit:
            self._sync_with_visit(visit, now)
        elif self.order:
            self._drop(self.order, now)

    def apply_decision(self, decision: WorkDecided, day: date) -> None:
        """Carry out a person's decision, once. A job that it no longer fits is left as it is.

        `day` is the decision's, in the operator's time zone.
        """
        if decision.id in self.decisions:
            return
        self.decisions = [*self.decisions[1 - _DECISIONS_KEPT :], decision.id]
        now = decision.time.replace(microsecond=0)
        if decision.action == "reopen":
            self._undo(decision, now)
            return
        order = self.order
        if order is None or order.id != decision.order:
            return
        chosen = [job for job in order.open_jobs if job.id in decision.jobs]
        if not (chosen or decision.care):
            return
        self._audit(order, decision)
        if decision.action == "done":
            self._finish(order, chosen, decision, day)
        else:
            self._hold(order, chosen, decision)
        if not order.open_jobs:
            self._close(order, now)

    def unsupported_by(self, message: VisitsPlanned) -> list[FinishedJob]:
        """List the jobs that were closed by an event which the plan no longer knows."""
        return [each for each in self.finished if each.has_lost_its_event(message)]

    def reopen_finished(self, finished: Sequence[FinishedJob], now: datetime) -> None:
        """Reopen jobs whose events have gone. Their orders must be `loaded`."""
        by_order = defaultdict(list)
        for each in finished:
            by_order[each.order].append(each)
        for id_, records in by_order.items():
            if order := self._find(id_):
                self._reopen(order, [job for job in order.all_jobs if any(r.is_of(order, job) for r in records)], now)
        self.finished = [each for each in self.finished if each not in finished]

    def _is_stale(self, message: VisitsPlanned, now: datetime) -> bool:
        """Whether a plan was made without something that is known here: a later plan, a decision or its events."""
        if message.revision < self.plan_revision or message.commitments_revision < self.commitments_revision:
            return True
        concerned = set(self.awaited)
        if self.order:
            concerned |= {job.machine for job in self.order.open_jobs}
        if not concerned.isdisjoint(message.unassessed):
            return True
        return any(
            machine in message.in_service
            and (machine not in message.events_sent or message.events_sent[machine] < time)
            for machine, time in self.awaited.items()
            if now - time < _EVENTS_TIMEOUT
        )

    def _close_by_events(self, order: WorkOrder, message: VisitsPlanned, visit: Visit | None, now: datetime) -> None:
        """Close the jobs of machines that have gone, and those reported done by an event and not through the order."""
        broken = {job.id for job in _repairs_of(visit)}
        start = order.opened - _OLD_LOG
        closed = []
        for job in order.open_jobs:
            done = message.last_done.get(job.id)
            if job.machine not in message.in_service:
                closed.append(job.as_closed("cancelled", now))
            elif done and (job.last_done is None or done > job.last_done) and job.id not in broken and done > start:
                closed.append(job.as_closed("done", done))
        if not closed:
            return
        under_way = order.under_way
        self._record_finished([FinishedJob.of(order, job) for job in closed if job.status == "done"], now)
        _move_to_dropped(order, closed)
        planned = set()
        if visit and (visit.urgent or not order.urgent):
            planned = {job.id for job in visit.jobs}
        if order.open_jobs and (under_way or planned & {job.id for job in order.open_jobs}):
            return
        _move_to_dropped(order, [job.as_closed("cancelled", now) for job in order.open_jobs])
        order.jobs += [job for job in order.dropped if job.status == "done"]
        order.dropped = [job for job in order.dropped if job.status != "done"]
        self._close(order, now)

    def _sync_repairs(self, order: WorkOrder, visit: Visit | None, now: datetime) -> None:
        """Update only the repairs of an order that is under way.

        The technician is there, so the optional jobs stay, though the plan no longer calls for a visit for them.
        """
        repairs = {job.id: _as_order_job(job, order) for job in _repairs_of(visit)}
        false_alarms = [job for job in order.open_jobs if job.mends_breakdown and job.id not in repairs]
        _move_to_dropped(order, [job.as_closed("cancelled", now) for job in false_alarms])
        order.urgent |= bool(repairs)
        _replace_open_jobs(order, list(repairs.values()))
        listed = {job.id for job in order.open_jobs}
        order.jobs += [job for job in repairs.values() if job.id not in listed]
        order.update_totals()
        if not order.open_jobs:
            self._close(order, now)

    def _sync_with_visit(self, visit: Visit, now: datetime) -> None:
        """Make the open order list just this visit's jobs, opening an order if there is none."""
        order = self.order or WorkOrder(
            id=self._newest_id,
            site=self.site,
            due=visit.due,
            urgent=False,
            fee=0,
            jobs=[],
            opened=now.replace(microsecond=0),
        )
        planned = {job.id for job in visit.jobs}
        order.due, order.urgent, order.fee, order.care = visit.due, visit.urgent, visit.fee, visit.care
        order.jobs = [_as_order_job(job, order) for job in visit.jobs]
        order.dropped = [job for job in order.dropped if job.id not in planned]
        order.update_totals()
        self.order = order

    def _finish(self, order: WorkOrder, jobs: list[OrderJob], decision: WorkDecided, day: date) -> None:
        """Give each job its result: it is done, waits for a part, or is left for the plan to offer again."""
        now = decision.time.replace(microsecond=0)
        results = {job.id: decision.results.get(job.id, _AS_PLANNED) for job in jobs}
        left = [job for job in jobs if results[job.id].outcome is None]
        worked_on = [job for job in jobs if job not in left]
        changed = []
        for job, share in zip(worked_on, _cost_shares(decision.cost, worked_on), strict=True):
            result = results[job.id]
            cost = share if result.cost is None else result.cost
            note = result.note or decision.note
            if result.outcome == "waiting":
                waiting = Waiting(since=now, decision=decision.id, note=note, cost=cost, by=decision.by)
                changed.append(job.model_copy(update={"waiting": waiting}))
            else:
                closed = job.as_done(result).as_closed("done", self._time_of_work(job, now), decision)
                changed.append(closed.model_copy(update={"spent": cost, "note": note}))
        done = [job for job in changed if job.status == "done"]
        self._record_spending(order, done, day, with_fee=decision.cost is None and not order.under_way)
        self._record_finished([FinishedJob.of(order, job, decision.time) for job in done], now)
        self.awaited |= {job.machine: decision.time for job in done}
        _move_to_dropped(order, [job.as_closed("cancelled", now, decision) for job in left])
        _replace_open_jobs(order, changed)

    def _time_of_work(self, job: OrderJob, now: datetime) -> datetime:
        """Time a job's events: before a failure that may follow within this second, but not before the one it mends.

        Nor are they before an undo: the work would then be taken for the event that was withdrawn, and have its
        details.
        """
        return max(filter(None, (now - timedelta(seconds=1), job.broken_since, self.last_reopened)))

    def _record_spending(self, order: WorkOrder, done: list[OrderJob], day: date, *, with_fee: bool) -> None:
        """Count the done jobs against the site's budget. The visit's fee goes with the first, if `with_fee`."""
        self.spent = [each for each in self.spent if day - each.day < _SPENDING_KEPT]
        fee = order.fee if with_fee else 0
        for job in done:
            cost = job.cost if job.spent is None else job.spent
            self.spent.append(Spending(day=day, cost=cost + fee, hours=job.hours, job=f"{order.id}/{job.id}"))
            fee = 0

    def _hold(self, order: WorkOrder, jobs: list[OrderJob], decision: WorkDecided) -> None:
        """Postpone or cancel jobs, and keep the plan from offering them again."""
        for job in jobs:
            state = job.model_dump(include={"last_done", "broken_since"})
            self.holds[job.id] = Hold(job=job.id, made=decision.time, until=decision.until, **state)
        status: JobStatus = "postponed" if decision.action == "postpone" else "cancelled"
        _move_to_dropped(order, [job.as_closed(status, decision.time.replace(microsecond=0), decision) for job in jobs])

    def _undo(self, decision: WorkDecided, now: datetime) -> None:
        """Take back the decisions that this one `undoes`, and reopen their jobs."""
        order = self._find(decision.order)
        if order is None:
            return
        self._audit(order, decision)
        self.awaited |= {event.machine: decision.time for event in decision.withdraws}
        self.last_reopened = now
        for entry in order.audit:
            entry.care = [event for event in entry.care if event not in decision.withdraws]
        named = [job for job in order.all_jobs if job.id in decision.jobs]
        waiting = [job for job in named if job.waiting and job.waiting.decision in decision.undoes]
        _replace_open_jobs(order, [job.model_copy(update={"waiting": None}) for job in waiting if job.status == "open"])
        self._reopen(order, [job for job in named if job.decision in decision.undoes], now)
        if order is not self.order:
            self.newly_closed = [*self.newly_closed, order]

    def _reopen(self, order: WorkOrder, jobs: list[OrderJob], now: datetime) -> None:
        """Open these closed jobs again, and make their order the site's open one."""
        if not jobs:
            return
        carried = []
        if self.order and self.order is not order:
            carried = self._close_for_reopened(self.order, now)
        again = {job.id: job.as_open() for job in (*jobs, *order.open_jobs, *carried)}
        closed = [job for job in order.jobs if job.status != "open" and job not in jobs]
        order.dropped = [job for job in order.dropped if job not in jobs]
        order.dropped += [job for job in closed if job.status != "done"]
        order.jobs = [*again.values(), *(job for job in closed if job.status == "done")]
        order.status, order.closed = "open", None
        order.urgent |= any(job.mends_breakdown for job in order.open_jobs)
        order.update_totals()
        self.order = order
        self.newly_closed = [each for each in self.newly_closed if each.id != order.id]
        refunded = {f"{order.id}/{job.id}" for job in jobs}
        self.spent = [each for each in self.spent if each.job not in refunded]
        self.holds = {id_: hold for id_, hold in self.holds.items() if id_ not in again}
        self.finished = [each for each in self.finished if not any(each.is_of(order, job) for job in jobs)]

    def _close_for_reopened(self, order: WorkOrder, now: datetime) -> list[OrderJob]:
        """Close the open order, for one that is being reopened. Returns its open repairs, which move to that one."""
        repairs = [job for job in order.open_jobs if job.mends_breakdown]
        if order.is_untouched:
            self._drop(order, now)
        else:
            _move_to_dropped(order, [job.as_closed("cancelled", now) for job in order.open_jobs])
            self._close(order, now)
        return repairs

    def _drop(self, order: WorkOrder, now: datetime) -> None:
        """Cancel an order on which no work was done. If the site needs a visit after all, it gets this id again."""
        number = self.number
        order.jobs = [job.as_closed("cancelled", now) for job in order.jobs]
        self._close(order, now)
        self.number = number

    def _close(self, order: WorkOrder, now: datetime) -> None:
        if not order.jobs:  # A cancelled order still shows what it was for.
            order.jobs, order.dropped = order.dropped, []
        order.status = "done" if order.under_way else "cancelled"
        order.closed = now.replace(microsecond=0)
        order.update_totals()
        self.newly_closed = [*self.newly_closed, order]
        self.order = None
        if order.id == self._newest_id:
            self.number += 1

    def _audit(self, order: WorkOrder, decision: WorkDecided) -> None:
        jobs = [id_ for id_ in decision.jobs if decision.results.get(id_, _AS_PLANNED).outcome]
        said = decision.model_dump(include={"id", "time", "action", "by"})
        entry = AuditEntry(**said, jobs=jobs, care=care_events(decision))
        order.audit = [*order.audit[1 - _DECISIONS_KEPT :], entry]
        self.commitments_revision += 1

    def _record_finished(self, finished: list[FinishedJob], now: datetime) -> None:
        self.finished = [each for each in (*self.finished, *finished) if now - each.closed < _FINISHED_KEPT]

    def _find(self, id_: str) -> WorkOrder | None:
        known = {order.id: order for order in (*self.loaded.values(), *self.newly_closed, self.order) if order}
        return known.get(id_)

    @property
    def _newest_id(self) -> str:
        return f"{order_id_prefix(self.site)}{self.number}"


def _repairs_of(visit: Visit | None) -> list[Job]:
    """List the jobs of a visit that mend a breakdown."""
    if visit is None:
        return []
    return [job for job in visit.jobs if job.mends_breakdown]


def _as_order_job(job: Job, order: WorkOrder) -> OrderJob:
    """Turn a plan's job into the order's. It still waits for a part, if it did."""
    same = (each for each in order.open_jobs if each.id == job.id)
    return OrderJob(**dict(job), waiting=next((each.waiting for each in same), None))


def _replace_open_jobs(order: WorkOrder, jobs: list[OrderJob]) -> None:
    """Put `jobs` in the places of the open jobs that have their ids."""
    by_id = {job.id: job for job in jobs}
    order.jobs = [by_id.get(job.id, job) if job.status == "open" else job for job in order.jobs]
    order.update_totals()


def _move_to_dropped(order: WorkOrder, closed: list[OrderJob]) -> None:
    """Move jobs from the order's open ones to its `dropped`, as they are now `closed`."""
    ids = {job.id for job in closed}
    order.jobs = [job for job in order.jobs if job.status != "open" or job.id not in ids]
    order.dropped += closed
    order.update_totals()


def _cost_shares(cost: float | None, jobs: list[OrderJob]) -> Sequence[float | None]:
    """Share what the work really cost among the jobs, in proportion to their planned costs."""
    if cost is None:
        return [None] * len(jobs)
    return in_proportion(cost, [job.cost for job in jobs])
