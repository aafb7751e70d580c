"""Energy from a plug's counter, which may reset, dip and return, or leap."""

import numpy as np
from numpy.typing import NDArray

from wearwise_reliability.usage.cells import NO_STAMP, STEPS_PER_KWH, Cells, Floats, earliest, interleave, latest

_MOST_KW = 100
_LATE_KWH = 10
"""A counter that is refreshed less often than it is reported catches up by this much at most."""
_MOST_KW_FROM_ZERO = 25
_JITTER_KWH = 0.1


def counter_values(cells: Cells) -> tuple[Floats, Floats, float]:
    """The times (s) and values (kWh) of the counter without its zeros and dips, and the kWh it rose from a first zero.

    A zero says nothing by itself: the next value shows whether it was a reset or a dip.
    """
    (opened, first), (closed, last) = earliest(cells, "counter_first"), latest(cells, "counter_last")
    present = interleave(cells["counter_first"] != NO_STAMP, cells["counter_last"] != NO_STAMP)
    time, kwh = interleave(opened, closed)[present], interleave(first, last)[present] / STEPS_PER_KWH
    kept = kwh > 0
    risen = int(kept.argmax()) if len(kept) else 0
    from_zero = risen > 0 and kwh[risen] <= _reach_from_zero(time[risen] - time[risen - 1])
    opening_kwh = float(kwh[risen]) if from_zero else 0.0
    time, kwh = time[kept], kwh[kept]

    kept = np.ones(len(kwh), bool)
    falls, leaps = np.flatnonzero(kwh[1:] < kwh[:-1] / 2), np.flatnonzero(kwh[1:] > kwh[:-1] * 2)
    for fall in falls:
        returns = leaps[(leaps > fall) & (kwh[leaps + 1] >= kwh[fall]) & (kwh[leaps] < kwh[fall] / 2)]
        if len(returns) and time[returns[0]] - time[fall + 1] <= 3600:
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
    """
    before, after = days["energy_before_kwh"].copy(), days["energy_after_kwh"].copy()
    counted = np.flatnonzero(days["counter_last_kwh"])
    if len(counted) > 1:
        earlier, later = counted[:-1], counted[1:]
        before_by = np.cumsum(before)
        by_power = after[earlier] + before_by[later] - before_by[earlier]
        opens, closes = (days["day"] * 86_400.0 + days[field] for field in ("counter_first_s", "counter_last_s"))
        first, last = days["counter_first_kwh"][later], days["counter_last_kwh"][earlier]
        used = np.maximum(used_between(last, first, opens[later] - closes[earlier], by_power), 0)
        scale = np.minimum(used / np.maximum(by_power, 1e-12), 1)
        after[earlier] *= scale
        before[counted[0] + 1 : counted[-1] + 1] *= np.repeat(scale, later - earlier)
        before[later] += np.maximum(used - by_power * scale, 0)
    return np.asarray(before + days["energy_kwh"] + after)
