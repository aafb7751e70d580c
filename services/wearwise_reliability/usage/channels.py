"""A machine's phases, legs or clamps, as one meter."""

import numpy as np

from wearwise_reliability.usage.cells import (
    CELL_MS,
    NO_LEVEL,
    NO_POWER,
    NO_STAMP,
    WHOLE,
    Cells,
    Floats,
    Integers,
    copied,
    earliest,
    interleave,
    joined,
    latest,
    merge,
    set_power,
    where,
)

MAX_CHANNELS = 12


def split(cells: Cells) -> tuple[list[Cells], bool]:
    """The cells of each channel, and whether there were too many. Then only those that report most are kept."""
    channel = cells["channel"]
    if (channel == channel[0]).all():
        return [cells], False
    numbers, counts = np.unique(channel, return_counts=True)
    kept = np.sort(numbers[np.argsort(-counts, kind="stable")[:MAX_CHANNELS]])
    return [where(cells, channel == number) for number in kept], len(kept) < len(numbers)


def has_power(cells: Cells) -> bool:
    """Whether any of the cells has a reading of power."""
    return bool((cells["power_first"] != NO_STAMP).any())


def combined(channels: list[Cells], hold_seconds: float) -> Cells:
    """One cell a slot, whose power is the sum of each channel's latest. The other levels are the highest of any.

    While a meter of the whole machine reports power, the channels' is passed over. The counters are left out.
    """
    if len(channels) == 1:
        return channels[0]
    cells = copied(joined(channels))
    cells["channel"] = WHOLE
    cells["counter_first"] = cells["counter_last"] = NO_STAMP
    cells = merge(cells)
    powered = [where(each, each["power_first"] != NO_STAMP) for each in channels if has_power(each)]
    parts = [each for each in powered if each["channel"][0] != WHOLE]
    if not parts:
        return cells
    whole = next((each for each in powered if each["channel"][0] == WHOLE), cells[:0])
    places = np.flatnonzero(np.isin(cells["slot"], np.concatenate([part["slot"] for part in parts])))
    _add_up(cells, places, parts, hold_seconds)
    if len(whole):
        _prefer(cells, whole, hold_seconds)
    return cells


def _add_up(cells: Cells, places: Integers, parts: list[Cells], hold_seconds: float) -> None:
    slots = cells["slot"][places]
    own_places = [np.searchsorted(slots, part["slot"]) for part in parts]
    opened, closed = np.full(len(slots), np.inf), np.full(len(slots), -np.inf)
    for part, own in zip(parts, own_places, strict=True):
        opened[own] = np.minimum(opened[own], earliest(part, "power_first")[0])
        closed[own] = np.maximum(closed[own], latest(part, "power_last")[0])
    first, last, low, high = np.zeros((4, len(slots)), np.int64)
    for part, own in zip(parts, own_places, strict=True):
        first += _held(part, opened, hold_seconds)
        held = _held(part, closed, hold_seconds)
        last += held
        for total, field in ((low, "power_low"), (high, "power_high")):
            extreme = held.copy()
            extreme[own] = part[field]
            total += extreme
    opened_ms, closed_ms = (np.rint(times * 1000) - slots.astype(np.int64) * CELL_MS for times in (opened, closed))
    set_power(cells, places, (opened_ms, first), (closed_ms, last))
    cells["power_low"][places] = np.minimum(low, first)
    cells["power_high"][places] = np.maximum(high, first)


def _held(part: Cells, times: Floats, hold_seconds: float) -> Integers:
    """The channel's latest power at each time, or 0 if that is too old to hold."""
    (opened, first), (closed, last) = earliest(part, "power_first"), latest(part, "power_last")
    read_at, steps = interleave(opened, closed), interleave(first, last)
    before = np.searchsorted(read_at, times, "right") - 1
    return np.where((before >= 0) & (times - read_at[before] <= hold_seconds), steps[before], 0)


def _prefer(cells: Cells, whole: Cells, hold_seconds: float) -> None:
    """Put the whole machine's power in place of the sum, from each of its readings to the next."""
    slots = whole["slot"]
    after = np.searchsorted(slots, cells["slot"])
    is_close = np.concatenate([[False], np.diff(slots) * (CELL_MS / 1000) <= hold_seconds, [False]])
    own = np.searchsorted(cells["slot"], slots)
    absent = {"power_first": NO_STAMP, "power_last": NO_STAMP, "power_low": NO_POWER, "power_high": NO_LEVEL}
    for field, value in absent.items():
        cells[field][is_close[after]] = value
        cells[field][own] = whole[field]
