"""Power over time, and the level at which the machine idles."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wearwise.catalog.detection import Detection
from wearwise_reliability.usage.cells import NO_STAMP, STEPS_PER_W, Cells, Floats, earliest, interleave, latest, where

Flags = NDArray[np.bool_]
Places = NDArray[np.intp]

MOST_IDLE_W = 180
"""On one channel. A cheap clamp reads about 100 W with no load; a dryer's motor draws more than this."""

_PAIR_RATIO = 1.5
"""Two readings that are closer than this many of the plug's intervals have none between them."""
_LOWEST_SHARE = 0.02
"""Of the time. What is lower for less than this is a drop-out, and not the idle level."""
_BAND_RATIO = 1.6
"""Levels up to this many times the lowest may be the same level, with noise."""
_METER_NOISE, _NOISE_ABOVE = 1.03, 1.5
"""The idle band's top: the median with a meter's error, and so many times as far above that as the bottom is below."""
_LONGEST_WEIGHT_SECONDS = 6 * 3600
_IDLE_SECONDS = 90 * 60
"""No programme stays at its lowest level for so long."""
_IDLE_AROUND_SECONDS = 12 * 60
"""Nor does it begin and end there for this long in all."""
_SURGE_SECONDS = 61
"""The longest that one reading of a motor's starting surge holds, on a plug that reports every minute."""


def runs(flags: Flags) -> tuple[Places, Places]:
    """The first and the last place of each run of true values."""
    padded = np.zeros(len(flags) + 2, bool)
    padded[1:-1] = flags
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[0::2], edges[1::2] - 1


def within(length: int, first: Places, last: Places) -> Flags:
    """True from each `first` to its `last`."""
    opened = np.bincount(first, minlength=length + 1) - np.bincount(last + 1, minlength=length + 1)
    return np.asarray(np.cumsum(opened[:length]) > 0)


class Trace:
    """Power over time, in two spans a cell: from its first reading to its last, and from there to the next cell's.

    `channels` is how many were added up in the cells.
    """

    def __init__(self, cells: Cells, detection: Detection, channels: int = 1) -> None:
        self._detection = detection
        cells = where(cells, cells["power_first"] != NO_STAMP)
        (opened, first), (closed, last) = earliest(cells, "power_first"), latest(cells, "power_last")
        self.start: Floats = interleave(opened, closed)
        until_next = np.diff(self.start, append=self.start[-1:])
        self.seconds: Floats = np.where(until_next <= detection.hold_minutes * 60, until_next, 0)
        self.end: Floats = self.start + self.seconds
        mean, low, high = (first + last) / 2, cells["power_low"], cells["power_high"]
        if (closed > opened).any():
            # A cell with room for only two readings has its first hold until its last, as between cells.
            gaps = until_next[1::2]
            is_pair = closed - opened <= _PAIR_RATIO * np.maximum(gaps, np.append(0, gaps[:-1]))
            is_pair &= (low == np.minimum(first, last)) & (high == np.maximum(first, last))
            mean, low, high = (np.where(is_pair, first, level) for level in (mean, low, high))
        self.mean_w: Floats = interleave(mean, last) / STEPS_PER_W
        self.low_w: Floats = interleave(low, last) / STEPS_PER_W
        self.high_w: Floats = interleave(high, last) / STEPS_PER_W
        self.broken = until_next > self.seconds
        """Where the plug fell silent."""
        self.readings = interleave(closed > opened, np.ones(len(cells), bool))
        """Where a span stands for a reading of its own."""
        self.unseen_work: Flags = np.zeros(len(self.start), bool)
        """Where the energy counter shows work that fell between the readings."""
        self._weights = np.minimum(until_next, _LONGEST_WEIGHT_SECONDS)
        self._most_idle_w = MOST_IDLE_W * channels

    @property
    def idle_w(self) -> float:
        """The usual power of the machine at rest."""
        return self._idle_band[0]

    @property
    def resting_w(self) -> float:
        """The lowest power that it keeps to."""
        return self._idle_band[2]

    @cached_property
    def floor_w(self) -> float:
        """What to take off the power, so that the machine at rest is at standby. 0 for most."""
        standby_w = self._detection.standby_w
        if self._weights[self.high_w < standby_w / 2].sum() >= self._weights.sum() / 4:
            return 0
        usual_w, top_w, _ = self._idle_band
        if not standby_w <= usual_w <= self._most_idle_w:
            return 0
        first, last = runs(self.low_w <= top_w)
        if not len(first):  # It has hardly been seen at rest, so the lowest level was a moment of work.
            return 0
        lengths = self.start[np.minimum(last + 1, len(self.start) - 1)] - self.start[first]
        is_around = len(first) > 1 and first[0] == 0 and last[-1] == len(self.start) - 1
        if lengths.max() >= _IDLE_SECONDS or (is_around and lengths[[0, -1]].sum() >= _IDLE_AROUND_SECONDS):
            return top_w - standby_w / 2
        return 0

    @cached_property
    def heating(self) -> Flags:
        """Where the heater is on. A moment of high power as work begins is the motor's starting surge."""
        heating = self.high_w - self.floor_w >= self._detection.heating_w
        first, last = runs(heating)
        rested = self.low_w - self.floor_w < self._detection.running_w
        opens_work = (first == 0) | rested[first] | rested[first - 1] | self.broken[first - 1]
        is_surge = opens_work & (self.end[last] - self.start[first] <= _SURGE_SECONDS) & (last + 1 < len(heating))
        if not is_surge.any():
            return heating
        return heating & ~within(len(heating), first[is_surge], last[is_surge])

    def kwh_by(self, times: Floats, *, above_floor: bool = False) -> Floats:
        """The energy that power shows from the first reading until each of `times`."""
        if not len(self.start):
            return np.zeros(len(times))
        kwh = self._kwh
        if above_floor and self.floor_w:
            kwh = kwh - self.idle_w * (np.cumsum(self.seconds) - self.seconds) / 3.6e6
        return np.asarray(np.interp(times, self.start, kwh))

    @cached_property
    def _kwh(self) -> Floats:
        """Until the start of each span."""
        return np.append(0, np.cumsum(self.mean_w[:-1] * self.seconds[:-1] / 3.6e6))

    @cached_property
    def _idle_band(self) -> tuple[float, float, float]:
        """The median of the lowest level that power keeps to, and the top and the bottom of the noise around it."""
        if not self._weights.any():
            return 0, 0, 0
        order = np.argsort(self.mean_w, kind="stable")
        levels, passed = self.mean_w[order], np.cumsum(self._weights[order])
        lowest = levels[np.searchsorted(passed, _LOWEST_SHARE * passed[-1])]
        in_band = passed[np.searchsorted(levels, _BAND_RATIO * lowest + self._detection.standby_w / 2, "right") - 1]
        usual = levels[np.searchsorted(passed, in_band / 2)]
        return float(usual), float(_METER_NOISE * usual + _NOISE_ABOVE * (usual - lowest)), float(lowest)
