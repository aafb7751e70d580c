"""A simulated machine's cycles as a payment system, a weekly count and a polled status feed would record them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from wearwise_simulator.faults import FaultKind, active
from wearwise_simulator.fleet import SimulatedMachine

POLL_EVERY = timedelta(minutes=5)
COUNT_EVERY = timedelta(weeks=1)

_PRICES = {"washer": 4.5, "dryer": 3.0}
_PAID_BEFORE = timedelta(seconds=40)
_TOP_UP = timedelta(minutes=8)
_TOP_UP_PRICE = 0.5
_TOPPED_UP_FROM = timedelta(minutes=46)
"""A drying this long was bought in two parts."""
_UNLOADED_AFTER = timedelta(minutes=4)
_COUNTER_ROLLS_OVER = 10_000
_CYCLES_PER_HOUR = 1.5
_MINUTE = timedelta(minutes=1)
_SHOWN: dict[FaultKind, dict[str, Any]] = {
    "out_of_order": {"status": "out_of_order", "code": "E1"},
    "stuck": {"status": "in_use", "minutes_left": 1},
    "offline": {"status": "offline"},
}
"""What a status feed shows of each fault that it sees."""

Span = tuple[datetime, datetime]


def cycles(machine: SimulatedMachine, start: datetime, end: datetime) -> list[Span]:
    """The start and the end of each that begins from `start` until before `end`."""
    return [(run.start, run.end) for run in machine.runs(start, end)]


def payments(machine: SimulatedMachine, start: datetime, end: datetime) -> Iterator[dict[str, Any]]:
    """Each is made just before its cycle. A long drying has a top-up."""
    name, programme = machine.listed.machine, machine.programme
    for began, ended in cycles(machine, start, end):
        is_topped_up = programme == "dryer" and ended - began >= _TOPPED_UP_FROM
        length = ended - began
        if is_topped_up:
            length -= _TOP_UP
        yield {"machine": name, "time": began - _PAID_BEFORE, "minutes": length / _MINUTE, "amount": _PRICES[programme]}
        if is_topped_up:
            time = began + length - 2 * _MINUTE
            yield {"machine": name, "time": time, "minutes": _TOP_UP / _MINUTE, "amount": _TOP_UP_PRICE}


def counts(machine: SimulatedMachine, start: datetime, end: datetime) -> Iterator[dict[str, Any]]:
    """Of a four-digit lifetime counter: at `start`, each week after, and at `end`."""
    starts = [began for began, _ in cycles(machine, start, end)]
    before = round((machine.listed.hours or 0) * _CYCLES_PER_HOUR)
    for time in (*_every(COUNT_EVERY, start, end), end):
        shown = (before + bisect_left(starts, time)) % _COUNTER_ROLLS_OVER
        yield {"machine": machine.listed.machine, "time": time, "cycles": shown}


def statuses(
    machine: SimulatedMachine, start: datetime, end: datetime, every: timedelta = POLL_EVERY
) -> Iterator[dict[str, Any]]:
    """Until it is unloaded, a finished load shows as running with no time left, as some feeds have it."""
    spans = cycles(machine, start, end)
    starts = [began for began, _ in spans]
    for time in _every(every, start, end):
        status: dict[str, Any] = {"status": "available"}
        begun = bisect_right(starts, time)
        if fault := active(machine.faults, time, *_SHOWN):
            status = _SHOWN[fault.kind]
        elif begun and time < spans[begun - 1][1] + _UNLOADED_AFTER:
            status = {"status": "in_use", "minutes_left": max((spans[begun - 1][1] - time) / _MINUTE, 0)}
        yield {"machine": machine.listed.machine, "time": time, **status}


def _every(step: timedelta, start: datetime, end: datetime) -> Iterator[datetime]:
    while start < end:
        yield start
        start += step
