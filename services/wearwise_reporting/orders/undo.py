"""What reopening an order takes back, and the record of finished jobs by which withdrawn events reopen one. Pure."""

from collections.abc import Collection, Set
from datetime import datetime
from typing import NamedTuple

from pydantic import AwareDatetime, BaseModel

from wearwise.messages.events import Event
from wearwise.messages.visits import VisitsPlanned
from wearwise_reporting.orders.order import OrderJob, WorkOrder


class Undo(NamedTuple):
    """The ids of the jobs and of the decisions to take back, and the events to withdraw."""

    jobs: list[str]
    decisions: list[str]
    events: list[Event]

    @property
    def is_empty(self) -> bool:
        return not self.decisions


def undo_of(order: WorkOrder, jobs: Collection[str] | None = None, decision: str | None = None) -> Undo:
    """Work out how to take back all that people decided on an order, or only on those `jobs` or in that `decision`."""
    undo = Undo([], [], [])
    for job in order.all_jobs:
        if jobs is not None and job.id not in jobs:
            continue
        if job.decision and decision in (None, job.decision):
            undo.jobs.append(job.id)
            undo.decisions.append(job.decision)
            if job.status == "done":
                undo.events.extend(job.events())
        elif job.waiting and job.status == "open" and decision in (None, job.waiting.decision):
            undo.jobs.append(job.id)
            undo.decisions.append(job.waiting.decision)
            undo.events.append(job.waiting.event(job.machine))
    for entry in order.audit:
        if entry.care and jobs is None and decision in (None, entry.id):
            undo.decisions.append(entry.id)
            undo.events.extend(entry.care)
    return undo


class FinishedJob(BaseModel):
    """A job that is done, and the evidence for that.

    One that a decision closed at the time `decided` has the ids of the `events` of its work. One that was closed by
    an event sent from elsewhere has neither.
    """

    order: str
    job: str
    machine: str
    closed: AwareDatetime
    decided: AwareDatetime | None = None
    events: list[str] = []

    @classmethod
    def of(cls, order: WorkOrder, job: OrderJob, decided: datetime | None = None) -> "FinishedJob":
        """Record a job that is done. `decided` is the time of the decision that closed it, if one did."""
        assert job.closed
        events = []
        if decided:
            events = [event.id for event in job.events() if event.kind != "failure"]
        return cls(order=order.id, job=job.id, machine=job.machine, closed=job.closed, decided=decided, events=events)

    def is_of(self, order: WorkOrder, job: OrderJob) -> bool:
        """Whether this is the record of that job, as it was closed on that order."""
        return (self.order, self.job, self.closed) == (order.id, job.id, job.closed)

    def is_withdrawn(self, withdrawn: Set[str], events_sent: datetime | None) -> bool:
        """Whether all its events are among those `withdrawn`, by a report that knows of events up to `events_sent`."""
        if self.decided is None or events_sent is None or events_sent < self.decided:
            return False
        return bool(self.events) and set(self.events) <= withdrawn

    def has_lost_its_event(self, plan: VisitsPlanned) -> bool:
        """Whether the event that closed it has since been withdrawn, or its import undone."""
        if self.decided or self.machine not in plan.in_service:
            return False
        last_done = plan.last_done.get(self.job)
        return last_done is None or last_done < self.closed
