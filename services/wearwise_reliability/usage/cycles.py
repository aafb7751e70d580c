"""Cycles from power: bursts of work join into phases, and phases into programmes."""

from typing import NamedTuple

import numpy as np

from wearwise.catalog.detection import Detection
from wearwise_reliability.usage.bursts import Bursts, find_bursts
from wearwise_reliability.usage.cells import Floats
from wearwise_reliability.usage.trace import Flags, Trace

_FEW_READINGS = 4
"""Fewer quiet readings than this may all have fallen between two turns of the drum."""
_UNLUCKY_READINGS = 8
"""So may this many, where the readings around them keep falling between turns too."""
_STEADY_SHARE = 0.97
_ANTI_CREASE_SECONDS = 45 * 60
_BLIP_SECONDS = 120
_LONE_READING_SECONDS = 330
"""One wild reading holds this long on a plug that reports every five minutes."""
_RINSE_SECONDS = 8 * 60
"""The least that rinsing and spinning take, after the last heating."""
_QUICK_SECONDS_PER_MINUTE = 40
"""A quick programme may last only two thirds of `programme_minutes`."""
_LONGEST_SOAKS = 3
"""A machine that stays awake after heating may pause for this many times `soak_minutes`."""
_SCHEDULE_TOLERANCE = 0.2
"""A pause's readings came on the plug's schedule if their intervals add up to within this share of its length."""
_AWAKE_SHARE = 0.9
"""Of a pause in which the machine stays awake."""
_AWAKE_RATIO = 1.5
_AWAKE_MARGIN_W = 0.3
"""A machine is awake if it draws that many times its idle power, and this much more."""


class _Phase(NamedTuple):
    """Work with no pause that could be a change of load. Times are seconds since 1970."""

    start: float
    end: float
    work_seconds: float
    heated_until: float
    """0 if unheated."""
    quiet_readings: float
    """In the pause before it, if a slow plug took them on its schedule; else infinite."""
    was_awake: bool
    """Whether the pause before it stayed above the idle level."""
    ends_in_spin: bool

    def joined(self, later: "_Phase") -> "_Phase":
        return self._replace(
            end=later.end,
            work_seconds=self.work_seconds + later.work_seconds,
            heated_until=max(self.heated_until, later.heated_until),
            ends_in_spin=later.ends_in_spin,
        )


def find_cycles(trace: Trace, detection: Detection) -> tuple[Floats, Floats]:
    """The start and the end of each cycle, in seconds since 1970."""
    programmes: list[_Phase] = []
    for phase in _phases(trace, detection):
        if programmes and _resumes(programmes[-1], phase, detection):
            programmes[-1] = programmes[-1].joined(phase)
        else:
            programmes.append(phase)
    cycles: list[_Phase] = []
    for programme in programmes:
        if cycles and _is_near(cycles[-1], programme, detection) and not _is_whole(programme, detection):
            cycles[-1] = cycles[-1].joined(programme)
        elif programme.work_seconds >= detection.shortest_cycle_minutes * 60 and not (
            cycles and _is_anti_crease(cycles[-1], programme, detection)
        ):
            cycles.append(programme)
    return np.array([cycle.start for cycle in cycles]), np.array([cycle.end for cycle in cycles])


def _is_near(earlier: _Phase, later: _Phase, detection: Detection) -> bool:
    return later.start - earlier.end <= detection.soak_minutes * 60


def _is_rinsed(phase: _Phase) -> bool:
    return phase.heated_until > 0 and phase.end - phase.heated_until >= _RINSE_SECONDS


def _is_whole(phase: _Phase, detection: Detection) -> bool:
    """Long enough for a programme. A quick one, which heats and then rinses, may be a third shorter."""
    least_seconds = detection.programme_minutes * 60
    if _is_rinsed(phase):
        least_seconds = detection.programme_minutes * _QUICK_SECONDS_PER_MINUTE
    return phase.end - phase.start >= least_seconds


def _is_anti_crease(cycle: _Phase, later: _Phase, detection: Detection) -> bool:
    """A slow plug that falls in step with the tumbling after a heated cycle shows it as minutes of steady work."""
    return (
        detection.tumble_seconds > 0
        and cycle.heated_until > 0
        and not later.heated_until
        and later.end - cycle.end <= _ANTI_CREASE_SECONDS
        and later.end - later.start < 2 * detection.programme_minutes * 60
    )


def _is_doubtful(earlier: _Phase, later: _Phase, detection: Detection) -> bool:
    """Whether the pause between the two may be only a slow plug's bad luck, or a rest before the spin."""
    flickers = any(phase.work_seconds < _STEADY_SHARE * (phase.end - phase.start) for phase in (earlier, later))
    pause_seconds, enough_readings = detection.pause_minutes * 60, _FEW_READINGS
    if flickers:
        pause_seconds, enough_readings = 2 * pause_seconds, _UNLUCKY_READINGS
    is_short = later.start - earlier.end < pause_seconds
    if is_short and not earlier.ends_in_spin and not detection.tumble_seconds:
        return True
    return later.quiet_readings < enough_readings


def _resumes(earlier: _Phase, later: _Phase, detection: Detection) -> bool:
    """Whether the pause between the two is a soak, and not a change of load."""
    may_rinse_it = earlier.heated_until > 0 and not later.heated_until
    if not _is_near(earlier, later, detection):
        waits = later.was_awake and later.start - earlier.end <= _LONGEST_SOAKS * detection.soak_minutes * 60
        return waits and may_rinse_it and not _is_rinsed(earlier) and not detection.tumble_seconds
    unfinished = _is_doubtful(earlier, later, detection) or not _is_rinsed(earlier)
    return (unfinished and may_rinse_it) or not _is_whole(earlier, detection)


def _phases(trace: Trace, detection: Detection) -> list[_Phase]:
    bursts = find_bursts(trace, detection)
    first, last = bursts.first, bursts.last
    if not len(first):
        return []
    start, end = trace.start[first], trace.end[last]

    readings = np.cumsum(trace.readings)
    standby = np.cumsum(trace.seconds * (trace.high_w - trace.floor_w < detection.standby_w))
    before, after = last[:-1], first[1:] - 1
    pause, quiet_readings = start[1:] - end[:-1], readings[after] - readings[before]
    rested = (standby[after] - standby[before] >= detection.pause_minutes * 30) & (quiet_readings >= _FEW_READINGS)
    opens = np.flatnonzero(np.append(True, rested | (pause >= detection.pause_minutes * 60)))
    interval = trace.seconds[np.maximum(before - 1 + before % 2, 0)]
    on_schedule = np.abs(pause - quiet_readings * interval) <= _SCHEDULE_TOLERANCE * pause
    scheduled = np.append(np.inf, np.where(on_schedule, quiet_readings, np.inf))

    work = np.add.reduceat(end - start, opens)
    seen = np.add.reduceat(readings[last] - readings[first] + trace.readings[first], opens)
    real = work >= np.where(seen > 1, _BLIP_SECONDS, _LONE_READING_SECONDS)
    closes = np.append(opens[1:], len(first)) - 1
    columns = (
        start[opens],
        end[closes],
        work,
        np.maximum.reduceat(bursts.heated_until, opens),
        scheduled[opens],
        _was_awake(trace, bursts, detection)[opens],
        bursts.follows_spin[closes],
    )
    return [_Phase(*row) for row in zip(*(column[real].tolist() for column in columns), strict=True)]


def _was_awake(trace: Trace, bursts: Bursts, detection: Detection) -> Flags:
    """Whether the pause before each burst stayed above the idle level. It matters only for a long one after heating."""
    since, until = trace.end[bursts.last[:-1]], trace.start[bursts.first[1:]]
    heated_until = np.maximum.accumulate(bursts.heated_until)[:-1]
    is_long = (until - since > detection.soak_minutes * 60) & (since - heated_until < _RINSE_SECONDS)
    if not (is_long & (until - since <= _LONGEST_SOAKS * detection.soak_minutes * 60)).any():
        return np.zeros(len(bursts.first), bool)
    awake = np.cumsum(trace.seconds * (trace.low_w >= _AWAKE_RATIO * trace.resting_w + _AWAKE_MARGIN_W))
    return np.append(False, awake[bursts.first[1:] - 1] - awake[bursts.last[:-1]] >= _AWAKE_SHARE * (until - since))
