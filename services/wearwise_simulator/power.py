"""What a simulated machine's plug reads."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise.fleet.machine import midnight
from wearwise_simulator.fleet import SimulatedMachine

MINUTES_PER_DAY = 1440

_OPENING_MINUTES = (7 * 60, 22 * 60)
_RELOAD_MINUTES = 6
_IDLE_W = 1.5
_IDLE_REPORT_MINUTES = 10
# Each programme's phases: the fewest and most minutes, and the watts.
_PROGRAMMES = {
    "washer": ((2, 3, 70), (8, 13, 2100), (11, 16, 230), (6, 9, 170), (5, 7, 620)),
    "dryer": ((30, 44, 4300), (4, 7, 280)),
}


def day_of_power(machine: SimulatedMachine, day: date) -> tuple[NDArray[np.float64], int]:
    """Watts in each minute of a UTC day, and the number of cycles begun. The same for the same seed and day."""
    watts, spans = _day(machine, day)
    return watts, len(spans)


def cycle_minutes(machine: SimulatedMachine, day: date) -> list[tuple[int, int]]:
    """The minutes of a UTC day at which each of those cycles starts and ends."""
    return _day(machine, day)[1]


def _day(machine: SimulatedMachine, day: date) -> tuple[NDArray[np.float64], list[tuple[int, int]]]:
    random = np.random.default_rng([*machine.seed, day.toordinal()])
    phases = _PROGRAMMES[machine.listed.model]
    longest = sum(most for _, most, _ in phases) + _RELOAD_MINUTES
    usual = sum(fewest + most for fewest, most, _ in phases) / 2
    slots = np.arange(_OPENING_MINUTES[0], _OPENING_MINUTES[1] - longest, longest)
    busy = machine.hours_per_week * 60 / 7 / usual / len(slots) * (1.35 if day.weekday() >= 5 else 0.86)
    starts = slots[random.random(len(slots)) < busy]
    if machine.broken_since:
        starts = starts[starts + longest < (machine.broken_since - midnight(day)).total_seconds() / 60]
    watts = np.full(MINUTES_PER_DAY, _IDLE_W)
    spans = []
    for start in starts.tolist():
        minute = start
        for fewest, most, level in phases:
            length = int(random.integers(fewest, most + 1))
            watts[minute : minute + length] = level * random.uniform(0.93, 1.07, length)
            minute += length
        spans.append((start, minute))
    return watts.round(1), spans


def readings(machine: SimulatedMachine, start: datetime, end: datetime) -> Iterator[dict[str, Any]]:
    """From `start` until before `end`: one a minute while it runs, and one in ten minutes while it is idle."""
    first = start.astimezone(UTC).date()
    for day in (first + timedelta(offset) for offset in range((end.astimezone(UTC).date() - first).days + 1)):
        watts, _ = day_of_power(machine, day)
        warmth = np.convolve(watts > 1000, np.full(15, 8 / 15))[:MINUTES_PER_DAY]
        reported = (watts != _IDLE_W) | (np.roll(watts, 1) != _IDLE_W)
        reported[::_IDLE_REPORT_MINUTES] = True
        for minute in np.flatnonzero(reported).tolist():
            time = midnight(day) + timedelta(minutes=minute)
            if start <= time < end:
                yield {
                    "machine": machine.listed.machine,
                    "time": time,
                    "power_w": float(watts[minute]),
                    "temperature_c": round(machine.air_c + float(warmth[minute]), 1),
                }
