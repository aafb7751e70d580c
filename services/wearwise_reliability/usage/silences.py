"""Long silences that were no outage: a plug that reports only changes says nothing while its machine is unused."""

import numpy as np

from wearwise_reliability.usage.days import DAY, DAY_SECONDS, IDLE_SILENCE_SECONDS, Days
from wearwise_reliability.usage.energy import stood_still_between

_HOUR_SECONDS = 3600
_HOUR_STARTS = np.arange(24) * _HOUR_SECONDS


def with_idle_silences(days: Days) -> Days:
    """`days`, in order, with the time covered in which the counter stood still. A day with no reading gets a row."""
    since, until = days["last_ms"][:-1] / 1000, days["first_ms"][1:] / 1000
    is_idle = until - since > IDLE_SILENCE_SECONDS
    if is_idle.any():
        is_idle &= stood_still_between(days)
    if not is_idle.any():
        return days
    unused = [np.arange(days["day"][place] + 1, days["day"][place + 1]) for place in np.flatnonzero(is_idle)]
    numbers = np.union1d(days["day"], np.concatenate(unused))
    midnights = numbers.astype(np.int64) * DAY_SECONDS
    filled = np.zeros(len(numbers), DAY)
    filled["day"], filled["cells"], filled["has_power"] = numbers, 1, True
    filled["first_ms"] = filled["last_ms"] = midnights * 1000
    filled[np.searchsorted(numbers, days["day"])] = days
    for start, end in zip(since[is_idle], until[is_idle], strict=True):
        own = slice(*np.searchsorted(numbers, [start // DAY_SECONDS, end // DAY_SECONDS + 1]))
        hours = midnights[own, None] + _HOUR_STARTS
        silent = np.clip(end, hours, hours + _HOUR_SECONDS) - np.clip(start, hours, hours + _HOUR_SECONDS)
        filled["covered_s_by_hour"][own] = np.minimum(filled["covered_s_by_hour"][own] + silent, _HOUR_SECONDS).round()
        filled["covered_s"][own] = np.minimum(filled["covered_s"][own] + silent.sum(axis=1), DAY_SECONDS)
    return filled
