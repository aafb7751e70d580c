"""A work order: one visit to one site."""

import hashlib
from collections.abc import Iterator
from datetime import date, datetime
from typing import Literal

from pydantic import AwareDatetime, BaseModel

from wearwise.messages.events import Event
from wearwise.messages.visits import Job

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

    def as_closed(self, status: JobStatus, time: datetime, decision: str | None = None) -> "OrderJob":
        return self.model_copy(update={"status": status, "closed": time, "decision": decision})

    def events(self) -> Iterator[Event]:
        """What doing it did to the machine."""
        assert self.closed
        done = Event(machine=self.machine, time=self.closed, kind="replacement", component=self.component)
        if self.kind == "board_repair":
            yield from (done.model_copy(update={"component": each.part, "count": each.count}) for each in self.parts)
            if self.broken_since:
                yield done.model_copy(update={"kind": "repair"})
        elif self.kind == "inspection":
            yield done.model_copy(update={"kind": "inspection", "component": None})
        else:
            yield done.model_copy(update={"kind": "overhaul"}) if self.kind == "overhaul" else done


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
        self.hours = round(sum(job.hours for job in self.jobs), 2)
        self.saving = round(sum(job.saving for job in self.jobs) - (0 if self.urgent else self.fee), 2)
