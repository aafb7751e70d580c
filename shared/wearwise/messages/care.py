"""Routine care, and faults that are not of a part in the model."""

from datetime import date

from pydantic import AwareDatetime

from wearwise.messages.base import Record


class CareDue(Record):
    """One task on one machine. With no `last_done`, it counts from when the machine was new."""

    task: str
    due: date
    last_done: AwareDatetime | None = None
    by_cycles: bool = False
    """Whether its cycles run out before its days."""


class CareMachine(Record):
    """One machine that is due for a task."""

    machine: str
    due: date
    last_done: AwareDatetime | None = None


class SiteCare(Record):
    """One task, on each of a site's machines that is due for it. It is no job: it has no price, and calls no visit."""

    task: str
    instruction: str
    interval: str
    source: str
    minutes_each: float
    """Assumed."""
    machines: list[CareMachine]


class Fault(Record):
    """A machine is out of order. `component` is a part that its model lacks, or empty if the cause is not known."""

    component: str
    since: AwareDatetime
    reported_again: AwareDatetime | None = None
    note: str | None = None
