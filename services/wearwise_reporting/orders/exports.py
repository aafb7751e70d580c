"""Work orders for other tools: a spreadsheet, a calendar, and the parts to order. Pure."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta

from icalendar import Calendar, Event
from pydantic import BaseModel

from wearwise.files.spreadsheet import write_csv
from wearwise.messages.visits import Job, SitePlan
from wearwise.words import counted, money, spoken
from wearwise_reporting.orders.calendar_text import CalendarText
from wearwise_reporting.orders.order import WorkOrder


class PartToOrder(BaseModel):
    """`count` is for the coming visits. `spare` more are on the lists for the next breakdown."""

    model: str
    part: str
    count: int
    spare: int
    price: float
    needed_by: date | None


def as_csv(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """With the byte-order mark by which Excel knows UTF-8."""
    text = io.StringIO()
    write_csv(text, headers, rows)
    return text.getvalue().encode("utf-8-sig")


def orders_csv(orders: Iterable[WorkOrder]) -> bytes:
    """One row a job. An order's fee is on its first row alone, so that the columns add up."""
    headers = ("order", "site", "status", "due", "urgent", "fee")
    job_headers = ("machine", "component", "kind", "job_status", "cost", "hours", "saving", "reason", "grounds")
    rows = (
        (
            *(order.id, order.site, order.status, order.due.isoformat(), "yes" if order.urgent else "no"),
            *(0 if index else order.fee, job.machine, job.component, job.kind, job.status),
            *(round(job.cost, 2), round(job.hours, 2), round(job.saving, 2), job.reason, job.grounds),
        )
        for order in orders
        for index, job in enumerate(order.jobs)
    )
    return as_csv((*headers, *job_headers), rows)


def calendar(orders: Iterable[WorkOrder], currency: str, now: datetime) -> bytes:
    """An all-day event for each order, under an id that lasts, so that a calendar moves it when the plan does."""
    feed = Calendar()
    feed.add("prodid", "-//wearwise//work orders//EN")
    feed.add("version", "2.0")
    feed.add("x-wr-calname", "wearwise visits")
    for order in orders:
        prefix = "Done: " if order.status == "done" else "Urgent: " if order.urgent else ""
        day = order.closed.date() if order.closed and order.status == "done" else order.due
        event = Event()
        event.add("uid", f"{order.id}@wearwise")
        event.add("dtstamp", now)
        event.add("dtstart", day)
        event.add("dtend", day + timedelta(1))
        summary = f"{prefix}{order.site}, {counted(len(order.jobs), 'job')}, {money(order.cost, currency)}"
        event.add("summary", CalendarText(summary))
        event.add("location", CalendarText(order.site))
        event.add("description", CalendarText("\n".join(_described(order))))
        event.add("status", "CANCELLED" if order.status == "cancelled" else "CONFIRMED")
        feed.add_component(event)
    return bytes(feed.to_ical())


def _described(order: WorkOrder) -> Iterator[str]:
    for job in order.jobs:
        yield f"{job.machine}, {spoken(job.component) or 'fault'}: {job.reason}"
    for care in order.care:
        yield f"Routine care, {spoken(care.task)}: {', '.join(each.machine for each in care.machines)}"


def parts_to_order(orders: Iterable[WorkOrder], plans: Iterable[SitePlan]) -> list[PartToOrder]:
    """For the open orders and the visits planned after them."""
    needed: dict[str, tuple[Job, date | None]] = {}
    for plan in plans:
        needed |= {job.id: (job, None) for job in plan.while_you_are_there}
        needed |= {job.id: (job, visit.due) for visit in plan.visits for job in visit.jobs}
    needed |= {job.id: (job, order.due) for order in orders for job in order.open_jobs}
    counts: Counter[tuple[str, str, bool]] = Counter()
    prices: dict[tuple[str, str], float] = {}
    first: dict[tuple[str, str], date] = {}
    for job, due in needed.values():
        for each in job.parts:
            counts[job.model, each.part, due is not None] += each.count
            prices[job.model, each.part] = each.price
            if due:
                first[job.model, each.part] = min(due, first.get((job.model, each.part), due))
    return [
        PartToOrder(
            model=model,
            part=part,
            count=counts[model, part, True],
            spare=counts[model, part, False],
            price=price,
            needed_by=first.get((model, part)),
        )
        for (model, part), price in sorted(prices.items())
    ]


def parts_csv(parts: Iterable[PartToOrder]) -> bytes:
    rows = ((p.model, p.part, p.count, p.spare, p.price, p.needed_by.isoformat() if p.needed_by else "") for p in parts)
    return as_csv(tuple(PartToOrder.model_fields), rows)
