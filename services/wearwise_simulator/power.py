"""What a simulated machine's plug reads."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise.fleet.machine import midnight
from wearwise_simulator.faults import active
from wearwise_simulator.fleet import SimulatedMachine

MINUTES_PER_DAY = 1440

_IDLE_W = 1.5
_STUCK_W = 240
"""A drum that goes on turning."""
_NOISE = 0.07
_HEATING_W = 1000
_WARMING_C = np.full(15, 8 / 15)
"""What a minute of heating adds to the air in each minute after it: 8 °C in all, after a quarter of an hour."""
_IDLE_REPORT_MINUTES = 10
_MINUTE, _DAY = timedelta(minutes=1), timedelta(days=1)
_LONGEST_RUN = timedelta(hours=2)


def day_of_power(machine: SimulatedMachine, day: date) -> tuple[NDArray[np.float64], int]:
    """Watts in each minute of a UTC day, and the number of cycles begun. The same for the same seed and day."""
    opens = midnight(day)
    levels = np.zeros(MINUTES_PER_DAY)

    def draw(since: datetime, until: datetime, watts: float) -> None:
        first, end = (max((time - opens) // _MINUTE, 0) for time in (since, until))
        levels[first:end] = watts

    runs = machine.runs(opens - _LONGEST_RUN, opens + _DAY)
    for time, phases in runs:
        for minutes, watts in phases:
            draw(time, time + _MINUTE * minutes, watts)
            time += _MINUTE * minutes
    for fault in machine.faults:
        if fault.kind == "stuck":
            draw(fault.since, fault.until, _STUCK_W)
    noise = np.random.default_rng([*machine.seed, day.toordinal()]).uniform(1 - _NOISE, 1 + _NOISE, MINUTES_PER_DAY)
    return np.where(levels > 0, levels * noise, _IDLE_W).round(1), sum(run.start >= opens for run in runs)


def readings(machine: SimulatedMachine, start: datetime, end: datetime) -> Iterator[dict[str, Any]]:
    """From `start` until before `end`: one a minute while it runs, and one in ten minutes while it is idle."""
    first = start.astimezone(UTC).date()
    offline = [fault for fault in machine.faults if fault.kind == "offline"]
    for day in (first + timedelta(offset) for offset in range((end.astimezone(UTC).date() - first).days + 1)):
        watts, _ = day_of_power(machine, day)
        warmth = np.convolve(watts > _HEATING_W, _WARMING_C)[:MINUTES_PER_DAY]
        reported = (watts != _IDLE_W) | (np.roll(watts, 1) != _IDLE_W)
        reported[::_IDLE_REPORT_MINUTES] = True
        for minute in np.flatnonzero(reported).tolist():
            time = midnight(day) + timedelta(minutes=minute)
            if start <= time < end and not (offline and active(offline, time, "offline")):
                yield {
                    "machine": machine.listed.machine,
                    "time": time,
                    "power_w": float(watts[minute]),
                    "temperature_c": round(machine.air_c + float(warmth[minute]), 1),
                }
