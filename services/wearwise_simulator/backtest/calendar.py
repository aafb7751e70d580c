"""The best fixed calendar: a visit every n weeks, and each component replaced on every k-th, whatever its age.

Over a block of T running hours a part costs planned + (planned + penalty) · M(T), where the renewal function M counts
the failures (Barlow and Proschan, Mathematical Theory of Reliability, 1965, block replacement).
"""

import math
from typing import NamedTuple

import numpy as np

from wearwise.lives.renewal import renewal_function
from wearwise_optimization.arrays import Floats, Integers
from wearwise_simulator.backtest.world import Layout

_LONGEST_BLOCK_WEEKS = 1560
_STEPS = 600
_LIVES_COVERED = 3
"""A block longer than this many scales is no better than running to failure."""


class BlockSchedule(NamedTuple):
    """A visit every `interval_weeks`, or None if no calendar pays."""

    interval_weeks: int | None
    block_weeks: Integers
    """For each component; 0 if it is run until it fails."""


def best_calendar(layout: Layout) -> BlockSchedule:
    """The schedule that saves most against running to failure, found by trying every interval."""
    fleet = layout.fleet
    savings = np.array([_weekly_savings(layout, part) for part in range(len(fleet.components))])
    best, most = BlockSchedule(None, np.zeros(len(savings), np.int64)), 0.0
    for interval in range(1, _LONGEST_BLOCK_WEEKS + 1):
        multiples = savings[:, ::interval]
        saving = multiples.max(axis=1).sum() - fleet.sites * fleet.call_out_fee / interval
        if saving > most:
            best, most = BlockSchedule(interval, multiples.argmax(axis=1) * interval), saving
    return best


def _weekly_savings(layout: Layout, part: int) -> Floats:
    """Over the whole fleet, against running the component to failure, for blocks of 0 (none), 1, 2, ... weeks."""
    shape, planned = float(layout.shape[part]), layout.planned[part]
    savings = np.zeros(_LONGEST_BLOCK_WEEKS + 1)
    if shape > 1:
        grid = np.linspace(0, _LIVES_COVERED, _STEPS + 1)
        avoided = grid / math.gamma(1 + 1 / shape) - renewal_function(shape, grid)
        weeks = np.arange(1, _LONGEST_BLOCK_WEEKS + 1)
        for pace in layout.pace[layout.component == part]:
            failures = np.interp(weeks * pace / layout.scale[part], grid, avoided)
            savings[1:] += ((planned + layout.penalty[part]) * failures - planned) / weeks
    return savings
