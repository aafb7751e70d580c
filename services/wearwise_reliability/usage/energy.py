"""Energy from a plug's counter, which may reset, dip and return, or leap."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wearwise_reliability.usage.cells import NO_STAMP, STEPS_PER_KWH, Cells, Floats, earliest, interleave, latest
from wearwise_reliability.usage.signs import Sign
from wearwise_reliability.usage.trace import Trace

_MOST_KW = 100
_LATE_KWH = 10
"""A counter that is refreshed less often than it is reported catches up by this much at most."""
_MOST_KW_FROM_ZERO = 25
_JITTER_KWH = 0.1
_LONGEST_DIP_SECONDS = 3600
"""A counter that falls and is back within this time has dipped, and was not reset."""
_MOST_STRAY_SHARE = 1 / 3
"""Of a sound counter's moves, fewer than this are resets or leaps."""
_ODDS_RATIO = 2.5
"""A counter that rises this many times faster or slower than power says is at odds with it."""
_ENOUGH_KWH = 0.1
"""To compare a counter with power."""
_DEAD_KWH = 1.5
"""Even the coarsest counter moves for this much."""
_DENSE_SECONDS = 330
"""Power that is reported less often says too little of energy to judge a counter by."""
_STILL_KWH = 0.15
"""A counter that rose by less, which is less than a load takes, saw no use."""


class Counter:
    """One channel's counter without its zeros and dips, beside the power of what it measures.

    `verdict` is COUNTER_AGREES, COUNTER_AT_ODDS, or neither if the machine worked too little to tell.
    """

    def __init__(self, cells: Cells, trace: Trace, running_w: float) -> None:
        self.channel = int(cells["channel"][0])
        self.trace = trace
        self.time, self.kwh, self.opening_kwh = counter_values(cells)
        moved = np.flatnonzero(np.diff(self.kwh, prepend=-1))
        self.moved_at: Floats = self.time[moved]
        """When each new value was first seen."""
        self.rises: Floats = np.diff(self.kwh[moved])
        self.by_power: Floats = np.diff(trace.kwh_by(self.moved_at))
        """The kWh that power shows for each of `rises`."""
        self.verdict = Sign.NONE
        if len(moved):
            self.verdict = self._judge(running_w + trace.floor_w)

    def mean_w(self, kwh: Floats) -> Floats:
        """The power that an amount for each of `rises` stands for."""
        return np.asarray(kwh * 3.6e6 / np.maximum(np.diff(self.moved_at), 1))

    def _judge(self, running_w: float) -> Sign:
        if not len(self.rises):
            unseen = np.diff(self.trace.kwh_by(self.time[[0, -1]], above_floor=True))[0]
            return Sign.COUNTER_AT_ODDS if unseen > _DEAD_KWH else Sign.NONE
        readings = np.diff(np.searchsorted(self.trace.start, self.moved_at)) / 2
        seconds = np.diff(self.moved_at)
        compared = (self.mean_w(self.by_power) >= running_w) & (seconds <= readings * _DENSE_SECONDS)
        by_power = self.by_power[compared].sum()
        if by_power < _ENOUGH_KWH:
            return Sign.NONE
        # One reset or leap is no sign of a wrong counter, but a fall at every other reading is.
        rises = self.rises[compared]
        is_stray = (rises < -_JITTER_KWH) | (rises > _MOST_KW * seconds[compared] / 3600 + _LATE_KWH)
        if is_stray.mean() < _MOST_STRAY_SHARE:
            rises = np.where(is_stray, self.by_power[compared], rises)
        agrees = by_power / _ODDS_RATIO <= rises.sum() <= by_power * _ODDS_RATIO
        return Sign.COUNTER_AGREES if agrees else Sign.COUNTER_AT_ODDS


def has_stood_still(counters: Sequence[Counter], since: float, until: float) -> bool:
    """Whether counters that are known to work show that the machine was not used between the two times."""
    unseen = 0.0
    for counter in counters:
        before, after = np.searchsorted(counter.time, since, "right") - 1, np.searchsorted(counter.time, until)
        if before < 0 or after == len(counter.time):
            return False
        by_power = np.diff(counter.trace.kwh_by(counter.time[[before, after]]))[0]
        unseen += abs(counter.kwh[after] - counter.kwh[before] - by_power)
    return any(counter.verdict == Sign.COUNTER_AGREES for counter in counters) and unseen < _STILL_KWH


def stood_still_between(days: NDArray[np.void]) -> NDArray[np.bool_]:
    """As `has_stood_still`, from each day to the next of `days`, which are in order."""
    earlier, later = days[:-1], days[1:]
    rise = later["counter_first_kwh"] - earlier["counter_last_kwh"]
    unseen = rise - earlier["energy_after_kwh"] - later["energy_before_kwh"]
    is_counted = (days["counter_last_kwh"] > 0) & ~_is_distrusted(days)
    is_alike = is_counted[:-1] & is_counted[1:] & (earlier["counters"] == later["counters"])
    return np.asarray(is_alike & (rise >= 0) & (unseen < _STILL_KWH) & (days["energy_kwh"].sum() > 0))


def _is_distrusted(days: NDArray[np.void]) -> NDArray[np.bool_]:
    """A day too idle to judge its counter by goes by the last that was judged, or else by the first."""
    at_odds = np.asarray(days["signs"] & Sign.COUNTER_AT_ODDS.value > 0)
    if not at_odds.any():
        return at_odds
    is_judged = at_odds | (days["signs"] & Sign.COUNTER_AGREES.value > 0)
    last_judged = np.maximum.accumulate(np.where(is_judged, np.arange(len(days)), is_judged.argmax()))
    return np.asarray(at_odds[last_judged] & (days["signs"] & Sign.COMPARED.value > 0))


def counter_values(cells: Cells) -> tuple[Floats, Floats, float]:
    """The times (s) and values (kWh) of the counter without its zeros and dips, and the kWh it rose from a first zero.

    A zero says nothing by itself: the next value shows whether it was a reset or a dip.
    """
    (opened, first), (closed, last) = earliest(cells, "counter_first"), latest(cells, "counter_last")
    present = interleave(cells["counter_first"] != NO_STAMP, cells["counter_last"] != NO_STAMP)
    present[1::2] &= (closed > opened) | (last != first)
    time, kwh = interleave(opened, closed)[present], interleave(first, last)[present] / STEPS_PER_KWH
    kept = kwh > 0
    risen = int(kept.argmax()) if len(kept) else 0
    opening_kwh = 0.0
    if risen > 0 and kwh[risen] <= _reach_from_zero(time[risen] - time[risen - 1]):
        opening_kwh = float(kwh[risen])
    time, kwh = time[kept], kwh[kept]

    kept = np.ones(len(kwh), bool)
    falls, leaps = np.flatnonzero(kwh[1:] < kwh[:-1] / 2), np.flatnonzero(kwh[1:] > kwh[:-1] * 2)
    for fall in falls:
        returns = leaps[(leaps > fall) & (kwh[leaps + 1] >= kwh[fall]) & (kwh[leaps] < kwh[fall] / 2)]
        if len(returns) and time[returns[0]] - time[fall + 1] <= _LONGEST_DIP_SECONDS:
            kept[fall + 1 : returns[0] + 1] = False
    return time[kept], kwh[kept], opening_kwh


def used_between(earlier_kwh: Floats, later_kwh: Floats, seconds: Floats, by_power_kwh: Floats) -> Floats:
    """The kWh used between counter values: the rise, or after a reset the new value, or failing both, by power."""
    rise = later_kwh - earlier_kwh
    reset = (later_kwh < earlier_kwh / 2) & (later_kwh <= _reach_from_zero(seconds))
    steady = (rise >= -_JITTER_KWH) & (rise <= _MOST_KW * seconds / 3600 + _LATE_KWH)
    return np.where(reset, later_kwh, np.where(steady, rise, by_power_kwh))


def _reach_from_zero(seconds: Floats) -> Floats:
    return _MOST_KW_FROM_ZERO * seconds / 3600 + _JITTER_KWH


def daily_energy(days: NDArray[np.void]) -> Floats:
    """The kWh of each day, for days in order. The counter rules from its first value to its last, across gaps too.

    What it rose between two days is shared out as power showed it, and what power missed goes to the later day.
    Power rules where the counter is at odds with it, and between days whose counters are of other channels.
    """
    distrusted = _is_distrusted(days)
    before = np.where(distrusted, days["power_kwh"], days["energy_before_kwh"])
    within, after = (np.where(distrusted, 0, days[field]) for field in ("energy_kwh", "energy_after_kwh"))
    counted = np.flatnonzero((days["counter_last_kwh"] > 0) & ~distrusted)
    if len(counted) > 1:
        earlier, later = counted[:-1], counted[1:]
        before_by, distrusted_by = np.cumsum(before), np.cumsum(distrusted)
        by_power = after[earlier] + before_by[later] - before_by[earlier]
        opens, closes = (days["day"] * 86_400.0 + days[field] for field in ("counter_first_s", "counter_last_s"))
        first, last = days["counter_first_kwh"][later], days["counter_last_kwh"][earlier]
        used = np.maximum(used_between(last, first, opens[later] - closes[earlier], by_power), 0)
        is_same = (np.diff(days["counters"][counted]) == 0) & (np.diff(distrusted_by[counted]) == 0)
        used = np.where(is_same, used, by_power)
        scale = np.minimum(used / np.maximum(by_power, 1e-12), 1)
        after[earlier] *= scale
        before[counted[0] + 1 : counted[-1] + 1] *= np.repeat(scale, later - earlier)
        before[later] += np.maximum(used - by_power * scale, 0)
    return np.asarray(before + within + after)
