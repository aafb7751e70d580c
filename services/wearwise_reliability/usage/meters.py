"""What a machine's meters say together: one power, from the best evidence that they give, and their counters."""

from typing import NamedTuple

import numpy as np

from wearwise.catalog.detection import Detection
from wearwise.messages.readings import RANGES
from wearwise_reliability.usage.cells import (
    NO_LEVEL,
    NO_STAMP,
    STEPS_PER_AMP,
    STEPS_PER_VOLT,
    STEPS_PER_W,
    WHOLE,
    Cells,
    copied,
    set_power,
)
from wearwise_reliability.usage.channels import combined, has_power, split
from wearwise_reliability.usage.energy import Counter
from wearwise_reliability.usage.signs import Sign
from wearwise_reliability.usage.stale import without_stale
from wearwise_reliability.usage.trace import Trace, within

ASSUMED_VOLTS = 230
_LEAST_MAINS_VOLTS = 50
"""A lower voltage is that of the sensor's battery."""


class Metered(NamedTuple):
    """What all of a machine's channels measured, added up."""

    cells: Cells
    """One a slot."""
    trace: Trace
    counters: list[Counter]
    uncounted: list[Trace]
    """Of the channels whose energy none of the counters covers."""
    signs: Sign


class _Channel(NamedTuple):
    cells: Cells
    trace: Trace
    counter: Counter | None
    signs: Sign


def read_meters(cells: Cells, detection: Detection, voltage_v: float | None) -> Metered:
    """Add up the channels of one machine's merged `cells`. `voltage_v` is its stated voltage, for a bare clamp."""
    parts, too_many = split(cells)
    signs = Sign.COMPARED
    if too_many:
        signs |= Sign.TOO_MANY_CHANNELS
    if not has_power(cells) and (cells["current"] != NO_LEVEL).any():
        volts = _measured_volts(cells) or voltage_v
        signs |= Sign.BY_CURRENT
        if not volts:
            signs |= Sign.ASSUMED_VOLTAGE
        parts = [_with_apparent_power(part, volts or ASSUMED_VOLTS) for part in parts]
    channels = [_read_channel(part, detection) for part in parts]
    if len(channels) == 1:
        cells, trace, counter, _ = channels[0]
        counters = [counter] if counter else []
        uncounted: list[Trace] = []
    else:
        cells = combined([channel.cells for channel in channels], detection.hold_minutes * 60)
        trace = Trace(cells, detection, len(channels))
        counters, uncounted = _counters(channels, trace, detection)
    for channel in channels:
        signs |= channel.signs
    if signs & Sign.BY_CURRENT:  # Apparent power says nothing of energy.
        return Metered(cells, trace, counters, [], signs)
    for counter in counters:
        signs |= counter.verdict
        _mark_unseen_work(trace, counter, detection)
    return Metered(cells, trace, counters, uncounted, signs)


def _measured_volts(cells: Cells) -> float | None:
    mains = cells["voltage"][cells["voltage"] >= _LEAST_MAINS_VOLTS * STEPS_PER_VOLT]
    if not len(mains):
        return None
    return float(np.median(mains)) / STEPS_PER_VOLT


def _with_apparent_power(cells: Cells, volts: float) -> Cells:
    cells = copied(cells)
    places = np.flatnonzero(cells["current"] != NO_LEVEL)
    watts = np.minimum(cells["current"][places] / STEPS_PER_AMP * volts, RANGES["power_w"][1])
    steps = np.rint(watts * STEPS_PER_W).astype(np.int64)
    set_power(cells, places, (cells["first_ms"][places], steps), (cells["last_ms"][places], steps))
    return cells


def _read_channel(cells: Cells, detection: Detection) -> _Channel:
    trace = Trace(cells, detection)
    counter = _counter(cells, trace, detection)
    cells, signs = without_stale(cells, counter, detection.running_w)
    if signs:
        trace = Trace(cells, detection)
        counter = _counter(cells, trace, detection)
    return _Channel(cells, trace, counter, signs)


def _counter(cells: Cells, trace: Trace, detection: Detection) -> Counter | None:
    if (cells["counter_last"] == NO_STAMP).all():
        return None
    return Counter(cells, trace, detection.running_w)


def _counters(channels: list[_Channel], total: Trace, detection: Detection) -> tuple[list[Counter], list[Trace]]:
    """The counters to add up, and the power of what they leave out.

    A counter of the whole machine covers every channel. One with no power of its own covers those with no counter.
    """
    for channel in channels:
        if channel.counter and channel.counter.channel == WHOLE:
            return [Counter(channel.cells, total, detection.running_w)], []
    if any(channel.cells["channel"][0] == WHOLE and len(channel.trace.start) for channel in channels):
        return [], []
    counters = [channel.counter for channel in channels if channel.counter and len(channel.trace.start)]
    lone = [channel.cells for channel in channels if channel.counter and not len(channel.trace.start)]
    uncounted = [channel for channel in channels if not channel.counter]
    if not lone or not uncounted:
        return [each.counter for each in channels if each.counter], [channel.trace for channel in uncounted]
    rest = combined([channel.cells for channel in uncounted], detection.hold_minutes * 60)
    if len(lone) > 1:  # None of them is known to cover it all.
        rest = rest[:0]
    covered = Trace(rest, detection)
    return counters + [Counter(cells, covered, detection.running_w) for cells in lone], []


def _mark_unseen_work(trace: Trace, counter: Counter, detection: Detection) -> None:
    """Between two moves of a sound counter, with every reading at rest: the drum turned while the plug did not look.

    In a dryer that is anti-crease tumbling, and no work.
    """
    if counter.verdict != Sign.COUNTER_AGREES or detection.tumble_seconds:
        return
    running_w = detection.running_w + trace.floor_w
    counted_w = counter.mean_w(counter.rises)
    is_busy = (counted_w >= running_w) & (counted_w < detection.heating_w)
    if not (is_busy & (counter.mean_w(counter.by_power) < running_w)).any():
        return
    places = np.searchsorted(trace.start, counter.moved_at)
    seen = np.append(0, np.cumsum((trace.high_w >= running_w) | trace.broken))
    is_unseen = is_busy & (np.diff(seen[places]) == 0)
    is_unseen[:1] = False  # The first value may have been about to move.
    # One such move alone may be the end of the work before, or the start of the next.
    is_unseen &= np.append(is_unseen[1:], False) | np.append(False, is_unseen[:-1])
    trace.unseen_work |= within(len(trace.start), places[:-1][is_unseen], places[1:][is_unseen] - 1)
