"""Power that a plug repeats after the machine has stopped, as its current or its counter gives away."""

import numpy as np

from wearwise_reliability.usage.cells import (
    NO_STAMP,
    STEPS_PER_AMP,
    STEPS_PER_W,
    Cells,
    Floats,
    copied,
    seconds,
    set_power,
)
from wearwise_reliability.usage.energy import Counter
from wearwise_reliability.usage.signs import LONGEST_RUN_HOURS, Sign
from wearwise_reliability.usage.trace import Flags, Places, runs, within

_LEAST_SECONDS = 10 * 60
"""For which power must repeat exactly, before it is doubted."""
_HIGHEST_VOLTS = 250
_LEAST_MISSING_KWH = 0.05


def without_stale(cells: Cells, counter: Counter | None, running_w: float) -> tuple[Cells, Sign]:
    """One channel's cells with no power where it was stale, and what showed that."""
    places = np.flatnonzero(cells["power_first"] != NO_STAMP)
    low, high = cells["power_low"][places], cells["power_high"][places]
    is_level = (low == high) & (low >= running_w * STEPS_PER_W)
    first, last = runs(is_level[1:] & is_level[:-1] & (low[1:] == low[:-1]))
    if not len(first):
        return cells, Sign.NONE
    last = last + 1
    time = seconds(cells, cells["first_ms"])[places]
    length = time[last] - time[first]
    is_long = length >= _LEAST_SECONDS
    if not is_long.any():
        return cells, Sign.NONE
    repeated = within(len(places), first[is_long], last[is_long])
    is_endless = length > LONGEST_RUN_HOURS * 3600
    endless = within(len(places), first[is_endless], last[is_endless])

    stale = repeated & _has_no_current(cells, places, endless)
    sign = Sign.STALE_BY_CURRENT if stale.any() else Sign.NONE
    if counter is not None:
        uncounted = repeated & _is_uncounted(counter, time, endless)
        if uncounted.any() and not sign:
            sign = Sign.STALE_BY_COUNTER
        stale |= uncounted
    if sign:
        cells, places = copied(cells), places[stale]
        set_power(cells, places, (cells["first_ms"][places], 0), (cells["last_ms"][places], 0))
    return cells, sign


def _has_no_current(cells: Cells, places: Places, endless: Flags) -> Flags:
    """Where the current is 0, and the meter has shown that it would resolve what that power needs."""
    current = cells["current"]
    is_zero = current[places] == 0
    if not (current > 0).any():
        return np.asarray(is_zero & endless)
    resolution_a = np.gcd.reduce(np.append(current[current > 0], STEPS_PER_AMP)) / STEPS_PER_AMP
    needed_a = cells["power_low"][places] / STEPS_PER_W / _HIGHEST_VOLTS
    return np.asarray(is_zero & (needed_a >= resolution_a))


def _is_uncounted(counter: Counter, time: Floats, endless: Flags) -> Flags:
    """Where the counter stood still for longer than the power allows, and did not catch up afterwards."""
    if not len(counter.rises):
        return np.asarray(endless & (counter.time[0] <= time) & (time <= counter.time[-1]))
    edges = np.append(counter.moved_at, counter.time[-1])
    by_power, rises = np.diff(counter.trace.kwh_by(edges)), np.append(counter.rises, 0)
    step = np.abs(counter.rises).min()
    is_short = (by_power - rises > max(2 * step, _LEAST_MISSING_KWH)) & (rises >= 0) & (rises < by_power / 2)
    # A counter that is refreshed seldom is behind until then. One that always falls behind is the one at fault.
    is_short[-1] &= edges[-1] - edges[-2] > 2 * np.median(np.diff(counter.moved_at))
    keeps_up = (rises > by_power / 2) & (rises < by_power * 2)
    if not keeps_up.any():
        return np.zeros(len(time), bool)
    return np.asarray(np.concatenate([[False], is_short, is_short[-1:]])[np.searchsorted(edges, time)])
