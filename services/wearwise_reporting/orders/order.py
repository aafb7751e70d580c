"""A work order: one visit to one site."""

import hashlib
from collections.abc import Iterator
from datetime import date, datetime
from typing import Literal

from pydantic import AwareDatetime, BaseModel

from wearwise.messages.care import SiteCare
from wearwise.messages.events import Event
from wearwise.messages.visits import Job, JobOutcome, JobResult
from wearwise.notes.costs import shared_cost
from wearwise.notes.reading import Entry

OrderStatus = Literal["open", "done", "cancelled"]
JobStatus = Literal["open", "done", "postponed", "cancelled"]


def id_start(site: str) -> str:
    """How the ids of a site's orders start. Each ends in its number."""
    return f"wo-{hashlib.sha256(site.encode()).hexdigest()[:8]}-"


class OrderJob(Job):
    status: JobStatus = "open"
    closed: AwareDatetime | None = None
    decision: str | None = None
    """The id of the operator's decision that closed it, if one did."""
    outcome: JobOutcome | None = None
    renewed: list[str] = []
    """With `outcome`, what a repair or a replacement came to."""
    spent: float | None = None
    """Its share of what the work really cost, if that was given."""
    note: str | None = None
    by: str | None = None

    def as_closed(self, status: JobStatus, time: datetime, decision: str | None = None) -> "OrderJob":
        return self.model_copy(update={"status": status, "closed": time, "decision": decision})

    def as_done(self, result: JobResult | None) -> "OrderJob":
        """With no `result` it went as planned: a part was renewed, or a fault of unknown cause was fixed."""
        if self.kind == "board_repair" and result and result.outcome != "fixed":  # Its parts were not what mended it.
            return self.model_copy(update={"kind": "repair", "saving": 0}).as_done(result)
        if self.kind not in ("repair", "replacement"):
            return self
        if result is None:
            planned = JobResult(outcome="replaced", parts=[self.component])
            result = planned if self.component else JobResult(outcome="fixed")
        return self.model_copy(update={"outcome": result.outcome, "renewed": result.parts})

    def events(self) -> list[Event]:
        """What doing it did to the machine, with what was said of the work."""
        events = list(self._bare_events())
        costs = shared_cost([Entry(event.kind, event.component) for event in events], self.spent, {})
        note = self.note or ("No fault found" if self.outcome == "no_fault" else None)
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

    @property
    def open_jobs(self) -> list[OrderJob]:
        return [job for job in self.jobs if job.status == "open"]

    @property
    def under_way(self) -> bool:
        return any(job.status == "done" for job in self.jobs)

    def add_up(self) -> None:
        self.cost = round(self.fee + sum(job.cost for job in self.jobs), 2)
        spent = [job.spent for job in self.jobs if job.spent is not None]
        self.spent = round(sum(spent), 2) if spent else None
        self.hours = round(sum(job.hours for job in self.jobs), 2)
        self.saving = round(sum(job.saving for job in self.jobs) - (0 if self.urgent else self.fee), 2)
