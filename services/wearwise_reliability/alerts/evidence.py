"""Evidence as people read it: small charts, and lengths of time in words."""

from datetime import date, datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearwise.messages.alerts import AlertChart
from wearwise.words import counted
from wearwise_reliability.alerts.periods import DAY, HOUR, Spans
from wearwise_reliability.alerts.site import MonitoredMachine
from wearwise_reliability.usage.cells import Floats, Integers
from wearwise_reliability.usage.cycle_table import Cycles

_DAYS_BEFORE, _DAYS_AFTER = 14, 14
_CYCLES_BEFORE, _CYCLES_AFTER = 20, 12


class Measure(NamedTuple):
    """A `field` of a cycle, of which `per_unit` make a `unit`. `label` heads its chart."""

    field: str
    per_unit: int
    unit: str
    label: str

    def of(self, cycles: Cycles) -> Floats:
        """In its unit, and above zero."""
        return np.asarray(np.maximum(cycles[self.field], 1) / self.per_unit)


LENGTH = Measure("seconds", 60, "minutes", "Minutes, each cycle")
ENERGY = Measure("energy_wh", 1, "Wh", "Watt-hours, each cycle")
SPIN = Measure("spin_w", 1, "W", "Watts at the spin, each cycle")


def in_words(seconds: float) -> str:
    """In minutes, hours or days: the largest of which there are two."""
    if seconds < 2 * HOUR:
        return counted(round(seconds / 60), "minute")
    if seconds < 2 * DAY:
        return counted(round(seconds / HOUR), "hour")
    return counted(round(seconds / DAY), "day")


def daily_starts(machine: MonitoredMachine, began: int, until: int) -> AlertChart | None:
    """Its cycles on each day around the time that a fault `began`. None if it had none before."""
    if not len(machine.starts) or machine.starts[0] > began:
        return None
    edges, first_day = _days(machine.zone, int(machine.starts[0]), began, until)
    counts = np.diff(np.searchsorted(machine.starts, edges))
    if not counts.any():
        return None
    return _daily("Cycles a day", counts, edges, first_day, began)


def daily_hours_heard(machine: MonitoredMachine, began: int, until: int) -> AlertChart:
    """A chart of the hours in which its plug or feed was heard, on each day around the time that a silence `began`."""
    heard = Spans.of(machine.activity.heard)
    edges, first_day = _days(machine.zone, int(heard.since[0]), began, until)
    return _daily("Hours heard from, each day", np.diff(heard.seconds_before(edges)) / HOUR, edges, first_day, began)


def each_cycle(label: str, starts: Integers, values: ArrayLike, first: int, end: int, zone: tzinfo) -> AlertChart:
    """A figure of each of the cycles before place `first`, and of the last ones from there until before `end`."""
    before = np.arange(max(first - _CYCLES_BEFORE, 0), first)
    shown = np.append(before, np.arange(max(first, end - _CYCLES_AFTER), end))
    return AlertChart(
        label=label,
        values=np.asarray(values, float)[shown].round(1).tolist(),
        fault_from=len(before),
        first_day=datetime.fromtimestamp(int(starts[shown[0]]), zone).date(),
        last_day=datetime.fromtimestamp(int(starts[shown[-1]]), zone).date(),
    )


def _days(zone: tzinfo, first_record: int, began: int, until: int) -> tuple[Integers, date]:
    """The edges of the local days to show, and the first of those days."""
    opens = datetime.fromtimestamp(max(began - _DAYS_BEFORE * DAY, first_record), zone)
    opens = opens.replace(hour=0, minute=0, second=0)
    last = max(min(until, began + _DAYS_AFTER * DAY), began)
    return np.arange(int(opens.timestamp()), last + DAY + 1, DAY), opens.date()


def _daily(label: str, values: ArrayLike, edges: Integers, first_day: date, began: int) -> AlertChart:
    days = len(edges) - 1
    return AlertChart(
        label=label,
        values=np.asarray(values, float).round(1).tolist(),
        fault_from=min(int(np.searchsorted(edges, began)), days - 1),
        first_day=first_day,
        last_day=first_day + timedelta(days - 1),
    )
