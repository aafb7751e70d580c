"""Readings for tests, and the way from them to a timeline."""

from datetime import UTC, datetime, timedelta

import numpy as np

from wearwise.catalog.library import builtin_model
from wearwise_reliability.usage.cells import by_day, to_cells
from wearwise_reliability.usage.days import summarize
from wearwise_reliability.usage.timeline import Timeline

MONDAY = datetime(2026, 3, 2, tzinfo=UTC)
WASH = [(3, 60), (9, 2100), (14, 220), (4, 650)]


def at(days=0, hours=0, minutes=0):
    return MONDAY + timedelta(days=days, hours=hours, minutes=minutes)


def programme(steps, start=MONDAY, every=30):
    """Times and watts of `steps`, each (minutes, watts), and then one idle reading."""
    ends = np.cumsum([minutes * 60 for minutes, _ in steps])
    seconds = np.arange(0, ends[-1] + every, every)
    watts = np.array([watts for _, watts in steps] + [1.0])
    return start.timestamp() + seconds, watts[np.searchsorted(ends, seconds, "right")]


def cells_of(seconds, power_w=np.nan, energy_kwh=np.nan, temperature_c=np.nan, voltage_v=np.nan, current_a=np.nan):
    given = (power_w, energy_kwh, temperature_c, voltage_v, current_a)
    values = (np.full(len(seconds), value, float) for value in given)
    return to_cells(np.zeros(len(seconds), int), np.rint(np.array(seconds) * 1000).astype(np.int64), *values)[1]


def days_of(cells, model="washer"):
    return summarize(cells, list(by_day(cells)), builtin_model(model).detection)


def timeline_of(days, **changes):
    facts = {
        "installed": MONDAY,
        "meter_hours": None,
        "meter_cycles": None,
        "assumed_hours_per_week": 14,
        "hours_per_cycle": 0.5,
        "as_of": datetime.fromtimestamp(days["last_ms"].max() / 1000, UTC) if len(days) else MONDAY,
        "retired": None,
    }
    return Timeline(days, **facts | changes)


def usage_of(seconds, *values, model="washer", **named):
    return timeline_of(days_of(cells_of(seconds, *values, **named), model))
