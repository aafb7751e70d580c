"""A work order: one visit to one site."""

import hashlib
from collections.abc import Iterator
from datetime import date, datetime
from typing import Literal

from pydantic import AwareDatetime, BaseModel

from wearwise.messages.care import SiteCare
from wearwise.messages.events import Event
from wearwise.messages.visits import Job, JobOutcome, JobResult, OrderAction, WorkDecided
from wearwise.notes.costs import shared_cost
from wearwise.notes.reading import RowEvent

OrderStatus = Literal["open", "done", "cancelled"]
JobStatus = Literal["open", "done", "postponed", "cancelled"]


def order_id_prefix(site: str) -> str:
    """Give what the ids of a site's orders start with. Each id ends in its order's number."""
    return f"wo-{hashlib.sha256(site.encode()).hexdigest()[:8]}-"


class Waiting(BaseModel):
    """A job waits for a part. `decision` is the id of the decision that said so."""

    since: AwareDatetime
    decision: str
    note: str | None = None
    cost: float | None = None
    by: str | None = None

    def event(self, machine: str) -> Event:
        """Make the note that the machine's history gets."""
        note = "Waiting for a part"
        if self.note:
            note += f": {self.note}"
        return Event(machine=machine, time=self.since, kind="note", note=note, cost=self.cost, by=self.by)


class OrderJob(Job):
    status: JobStatus = "open"
    closed: AwareDatetime | None = None
    decision: str | None = None
    """The id of the decision that closed it, if one did."""
    outcome: JobOutcome | None = None
    renewed: list[str] = []
    """With `outcome`, what a repair or a replacement came to."""
    wear: dict[str, float] = {}
    """What an inspection found on each part, from 0 (new) to 1 (worn out)."""
    spent: float | None = None
    """Its share of what the work really cost, if that was given."""
    note: str | None = None
    by: str | None = None
    waiting: Waiting | None = None
    """Set once it has been said to wait for a part. It still waits if it is open."""

    def as_closed(self, status: JobStatus, time: datetime, decision: WorkDecided | None = None) -> "OrderJob":
        """Copy the job as closed at `time`: by a person's `decision`, or with None by the plan or an event."""
        update: dict[str, object] = {"status": status, "closed": time}
        if decision:
            update |= {"decision": decision.id, "by": decision.by}
        return self.model_copy(update=update)

    def as_open(self) -> "OrderJob":
        """Copy the job as it was before it was closed."""
        return OrderJob(**{name: getattr(self, name) for name in Job.model_fields}, waiting=self.waiting)

    def as_done(self, result: JobResult) -> "OrderJob":
        """Copy the job with what it came to.

        "As planned" means that its part was renewed, its board was repaired, or its fault of unknown cause was
        fixed.
        """
        as_planned = result.outcome == "as_planned"
        if self.kind == "board_repair" and not as_planned:  # Its parts were not what mended it.
            return self.model_copy(update={"kind": "repair", "saving": 0}).as_done(result)
        if self.kind not in ("repair", "replacement"):
            return self.model_copy(update={"wear": result.wear})
        if as_planned and self.component:
            result = JobResult(outcome="replaced", parts=[self.component])
        elif as_planned:
            result = JobResult(outcome="fixed")
        return self.model_copy(update={"outcome": result.outcome, "renewed": result.parts})

    def events(self) -> list[Event]:
        """Make the events that record this done job in its machine's history, with its note, cost and author."""
        events = list(self._bare_events())
        costs = shared_cost([RowEvent(event.kind, event.component) for event in events], self.spent, {})
        note = self.note or None
        if not note and self.outcome == "no_fault":
            note = "No fault found"
        return [
            event.model_copy(update={"note": note, "cost": cost, "by": self.by})
            for event, cost in zip(events, costs, strict=True)
        ]

    def _bare_events(self) -> Iterator[Event]:
        assert self.closed
        done = Event(machine=self.machine, time=self.closed, kind="replacement", component=self.component or None)
        if self.kind == "board_repair":
            yield from (done.model_copy(update={"component": each.part, "count": each.count}) for each in self.parts)
            if self.broken_since:
                yield done.model_copy(update={"kind": "repair"})
        elif self.kind == "inspection":
            yield done.model_copy(update={"kind": "inspection", "component": None})
            for part, wear in self.wear.items():
                yield done.model_copy(update={"kind": "inspection", "component": part, "wear": wear})
        elif self.kind == "overhaul":
            yield done.model_copy(update={"kind": "overhaul"})
        elif self.outcome is None:
            yield done
        else:
            if self.kind == "repair" and self.renewed and self.component not in self.renewed:
                yield done.model_copy(update={"kind": "failure", "component": self.renewed[0]})  # The cause.
            yield from (done.model_copy(update={"component": part}) for part in self.renewed)
            if not self.renewed or (self.component and self.component not in self.renewed):
                yield done.model_copy(update={"kind": "repair"})


class AuditEntry(BaseModel):
    """Who did what to an order.

    `id` is the decision's. `jobs` leaves out those that were merely left undone, and `care` has the events of routine
    care that it recorded.
    """

    id: str
    time: AwareDatetime
    action: OrderAction
    by: str | None
    jobs: list[str]
    care: list[Event] = []


class WorkOrder(BaseModel):
    """`cost` is the fee and the `jobs`. `dropped` are jobs that an operator, or an event, has taken off it."""

    id: str
    site: str
    status: OrderStatus = "open"
    due: date
    urgent: bool
    fee: float
    cost: float = 0
    hours: float = 0
    saving: float = 0
    jobs: list[OrderJob]
    dropped: list[OrderJob] = []
    care: list[SiteCare] = []
    """Routine care that is due at the site. It is outside the order's cost and hours."""
    spent: float | None = None
    """What the work really cost, as far as that was given."""
    opened: AwareDatetime
    closed: AwareDatetime | None = None
    audit: list[AuditEntry] = []
    """Oldest first."""

    @property
    def all_jobs(self) -> list[OrderJob]:
        return [*self.jobs, *self.dropped]

    @property
    def is_untouched(self) -> bool:
        """Whether no job of it has been done, or closed by a person."""
        return not any(job.decision or job.status == "done" for job in self.all_jobs)

    @property
    def open_jobs(self) -> list[OrderJob]:
        """The jobs that are still to do."""
        return [job for job in self.jobs if job.status == "open"]

    @property
    def under_way(self) -> bool:
        """Whether any job is done."""
        return any(job.status == "done" for job in self.jobs)

    def events_of(self, decision: str) -> list[Event]:
        """List the events that the decision with this id recorded, less any that were undone."""
        events = [event for entry in self.audit if entry.id == decision for event in entry.care]
        for job in self.all_jobs:
            if job.waiting and job.waiting.decision == decision:
                events.append(job.waiting.event(job.machine))
            if job.status == "done" and job.decision == decision:
                events += job.events()
        return events

    def update_totals(self) -> None:
        """Work out `cost`, `spent`, `hours` and `saving` again, after the jobs have changed."""
        self.cost = round(self.fee + sum(job.cost for job in self.jobs), 2)
        spent = [job.spent for job in self.jobs if job.spent is not None]
        self.spent = round(sum(spent), 2) if spent else None
        self.hours = round(sum(job.hours for job in self.jobs), 2)
        saving = sum(job.saving for job in self.jobs)
        if not self.urgent:  # A breakdown's fee is owed anyway, so it is not set against the saving.
            saving -= self.fee
        self.saving = round(saving, 2)
