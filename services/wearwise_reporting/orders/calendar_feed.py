"""Work orders as an iCalendar feed (RFC 5545). It loads icalendar, so import it only where a feed is asked for."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from icalendar import Calendar, Event, vText

from wearwise.words import counted, money, spoken
from wearwise_reporting.orders.order import WorkOrder

_ESCAPES = str.maketrans({"\\": r"\\", ";": r"\;", ",": r"\,", "\n": r"\n"})
_CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029]")


class CalendarText(vText):
    r"""Users' text, escaped as section 3.3.11 asks.

    icalendar's own text lets control characters through, and takes the `\N` of `Bay\North` for a line break.
    """

    def to_ical(self) -> bytes:
        return _CONTROL_CHARACTER.sub(" ", self).translate(_ESCAPES).encode()


def calendar(orders: Iterable[WorkOrder], currency: str, now: datetime) -> bytes:
    """Write an all-day event for each order. Its id lasts, so that a calendar moves it when the plan does."""
    feed = Calendar()
    feed.add("prodid", "-//wearwise//work orders//EN")
    feed.add("version", "2.0")
    feed.add("x-wr-calname", "wearwise visits")
    for order in orders:
        feed.add_component(_event(order, currency, now))
    return bytes(feed.to_ical())


def _event(order: WorkOrder, currency: str, now: datetime) -> Event:
    day = order.due
    summary = f"{order.site}, {counted(len(order.jobs), 'job')}, {money(order.cost, currency)}"
    if order.status == "done":
        day = order.closed.date() if order.closed else day
        summary = f"Done: {summary}"
    elif order.urgent:
        summary = f"Urgent: {summary}"
    event = Event()
    event.add("uid", f"{order.id}@wearwise")
    event.add("dtstamp", now)
    event.add("dtstart", day)
    event.add("dtend", day + timedelta(days=1))
    event.add("summary", CalendarText(summary))
    event.add("location", CalendarText(order.site))
    event.add("description", CalendarText("\n".join(_description_lines(order))))
    event.add("status", "CANCELLED" if order.status == "cancelled" else "CONFIRMED")
    return event


def _description_lines(order: WorkOrder) -> Iterator[str]:
    for job in order.jobs:
        yield f"{job.machine}, {spoken(job.component) or 'fault'}: {job.reason}"
    for care in order.care:
        yield f"Routine care, {spoken(care.task)}: {', '.join(each.machine for each in care.machines)}"
