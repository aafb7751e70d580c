"""Cycles from power: bursts of work join into phases, and phases into programmes."""

from typing import NamedTuple

import numpy as np

from wearwise.catalog.detection import Detection
from wearwise_reliability.usage.cells import NO_STAMP, STEPS_PER_W, Cells, Floats, earliest, interleave, latest, where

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


class Trace:
    """Power over time, in two spans a cell: from its first reading to its last, and from there to the next cell's."""

    def __init__(self, cells: Cells, detection: Detection) -> None:
        cells = where(cells, cells["power_first"] != NO_STAMP)
        (opened, first), (closed, last) = earliest(cells, "power_first"), latest(cells, "power_last")
        self.start: Floats = interleave(opened, closed)
        seconds = np.diff(self.start, append=self.start[-1:])
        self.seconds: Floats = np.where(seconds <= detection.hold_minutes * 60, seconds, 0)
        self.end: Floats = self.start + self.seconds
        self.mean_w: Floats = interleave((first + last) / 2, last) / STEPS_PER_W
        self.low_w: Floats = interleave(cells["power_low"], last) / STEPS_PER_W
        self.high_w: Floats = interleave(cells["power_high"], last) / STEPS_PER_W
        self.broken = seconds > self.seconds
        """Where the plug fell silent."""
        self.readings = interleave(closed > opened, np.ones(len(cells), bool))
        """Where a span stands for a reading of its own."""


class _Phase(NamedTuple):
    """Work with no pause that could be a change of load. Times are seconds since 1970."""

    start: float
    end: float
    work_seconds: float
    heated_until: float
    """0 if unheated."""
    quiet_readings: float
    """In the pause before it, if a slow plug took them on its schedule; else infinite."""

    def joined(self, later: "_Phase") -> "_Phase":
        heated_until = max(self.heated_until, later.heated_until)
        return _Phase(self.start, later.end, self.work_seconds + later.work_seconds, heated_until, self.quiet_readings)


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
    return phase.end - phase.start >= detection.programme_minutes * (40 if _is_rinsed(phase) else 60)


def _is_anti_crease(cycle: _Phase, later: _Phase, detection: Detection) -> bool:
    """A slow plug that falls in step with the tumbling after a heated cycle shows it as minutes of steady work."""
    return (
        detection.tumble_seconds > 0
        and cycle.heated_until > 0
        and not later.heated_until
        and later.end - cycle.end <= _ANTI_CREASE_SECONDS
        and later.end - later.start < 2 * detection.programme_minutes * 60
    )


def _is_doubtful(earlier: _Phase, later: _Phase) -> bool:
    """Whether the pause between the two may be only a slow plug's bad luck."""
    flickers = any(phase.work_seconds < _STEADY_SHARE * (phase.end - phase.start) for phase in (earlier, later))
    return later.quiet_readings < (_UNLUCKY_READINGS if flickers else _FEW_READINGS)


def _resumes(earlier: _Phase, later: _Phase, detection: Detection) -> bool:
    """Whether the pause between the two is a soak, and not a change of load."""
    unfinished = _is_doubtful(earlier, later) or not _is_rinsed(earlier)
    rinses_it = unfinished and earlier.heated_until > 0 and not later.heated_until
    return _is_near(earlier, later, detection) and (rinses_it or not _is_whole(earlier, detection))


def _phases(trace: Trace, detection: Detection) -> list[_Phase]:
    heating = trace.high_w >= detection.heating_w
    # Where tumbling must be told from work, work is power that stays up; elsewhere it is power that comes up at all.
    level = trace.low_w if detection.tumble_seconds else trace.high_w
    working = ((level >= detection.running_w) | heating) & ~trace.broken
    edges = np.flatnonzero(np.diff(working, prepend=False, append=False))
    if not len(edges):
        return []
    first, last = edges[0::2], edges[1::2] - 1
    heated_until = np.maximum.reduceat(np.where(heating & working, trace.end, 0), first)
    is_work = (trace.end[last] - trace.start[first] >= detection.tumble_seconds) | (heated_until > 0)
    first, last, heated_until = first[is_work], last[is_work], heated_until[is_work]
    if not len(first):
        return []
    start, end = trace.start[first], trace.end[last]

    readings = np.cumsum(trace.readings)
    standby = np.cumsum(trace.seconds * (trace.high_w < detection.standby_w))
    before, after = last[:-1], first[1:] - 1
    pause, quiet_readings = start[1:] - end[:-1], readings[after] - readings[before]
    rested = (standby[after] - standby[before] >= detection.pause_minutes * 30) & (quiet_readings >= _FEW_READINGS)
    opens = np.flatnonzero(np.append(True, rested | (pause >= detection.pause_minutes * 60)))
    interval = trace.seconds[np.maximum(before - 1 + before % 2, 0)]
    on_schedule = np.abs(pause - quiet_readings * interval) <= 0.2 * pause
    scheduled = np.append(np.inf, np.where(on_schedule, quiet_readings, np.inf))

    work = np.add.reduceat(end - start, opens)
    seen = np.add.reduceat(readings[last] - readings[first] + trace.readings[first], opens)
    real = work >= np.where(seen > 1, _BLIP_SECONDS, _LONE_READING_SECONDS)
    columns = (
        start[opens],
        np.maximum.reduceat(end, opens),
        work,
        np.maximum.reduceat(heated_until, opens),
        scheduled[opens],
    )
    return [_Phase(*row) for row in zip(*(column[real].tolist() for column in columns), strict=True)]
