"""The likelihood of one part's history in one model of machine, on a grid of lives.

A spell of known age adds the Weibull terms of `likelihood`. One of unknown age adds ln G of `wearwise.lives.renewal`,
and the log of its hazard if it ended in failure. A reading of wear adds the log of its density.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearwise.lives import renewal
from wearwise.lives.renewal import LOG_SHAPES, Floats
from wearwise.lives.wear import reading_table
from wearwise.messages.health import Life, WearReading
from wearwise_reliability.lives.grid import Grid
from wearwise_reliability.lives.likelihood import MAX_LOG, CensoredLives

EARLIEST_FAILURE = 0.2
"""Of n failures, none is taken as earlier than this share of the assumed scale, over n². A lone faulty spare is thus
not read as proof that the part does not wear out."""

READINGS_MISLEAD = 0.2
"""The chance that all the readings of one kind of part say nothing of its life. Assumed."""
MOST_READINGS = 100
"""Readings share their reader's bias, so any number count as at most this many, and failures can overrule them."""

_SHORTEST_SPELL = 1e-6
"""As a share of the assumed scale."""
_SHORTEST_READ = 0.003
_GROUP_STEPS = np.array([0.1, 0.05])
"""Spells of unknown age whose ln `before` and ln `since` round to the same steps are taken together, at their mean."""


class PartEvidence:
    """Spells that were watched from `entry` until `time`, and failed where `event`, as `Spell` describes them."""

    def __init__(
        self,
        assumed: Life,
        time: ArrayLike,
        event: ArrayLike,
        entry: ArrayLike,
        age_known: ArrayLike = True,
        readings: Iterable[WearReading] = (),
    ) -> None:
        ends, starts = (np.asarray(hours, float) / assumed.scale_hours for hours in (time, entry))
        failed = np.asarray(event, bool)
        self.failures = int(failed.sum())
        failed = failed & (ends > 0)
        earliest = EARLIEST_FAILURE / max(int(failed.sum()), 1) ** 2
        ends = np.where(failed, np.maximum(ends, earliest), ends)
        known = np.asarray(age_known, bool) | (starts <= 0)
        self._known = CensoredLives(ends[known], failed[known], starts[known])
        unknown = np.stack([starts, np.maximum(ends - starts, _SHORTEST_SPELL)], axis=1)
        self._watched, self._watched_counts = _grouped(unknown[~known])
        self._failed, self._failed_counts = _grouped(unknown[~known & failed])
        by_tenths = defaultdict(list)
        for reading in readings:
            by_tenths[round(10 * reading.wear)].append((reading.unrecorded_hours, reading.recorded_hours))
        self._readings = {
            tenths: _grouped(np.maximum(np.array(hours) / assumed.scale_hours, _SHORTEST_READ))
            for tenths, hours in sorted(by_tenths.items())
        }
        self.readings = sum(map(len, by_tenths.values()))
        self.is_empty = not (self._known.watched or len(self._watched) or self._readings)

    def log_likelihood(self, grid: Grid) -> Floats:
        """The log-likelihood of all the evidence at each node of the grid."""
        total = np.zeros((len(grid.log_shapes), len(grid.log_ratios)))
        if self._known.watched:
            total += self._of_known_ages(grid)
        if len(self._watched):
            total += self._of_unknown_ages(grid)
        if self._readings:
            total += self._of_readings(grid)
        return total

    def _of_known_ages(self, grid: Grid) -> Floats:
        lives, shapes = self._known, np.exp(grid.log_shapes)[:, None]
        log_expected = lives.log_totals(shapes[:, 0])[:, None] - shapes * grid.log_ratios
        log_hazards = lives.failures * (np.log(shapes) - shapes * grid.log_ratios)
        log_hazards += (shapes - 1) * lives.log_failure_ages.sum()
        return np.asarray(log_hazards - np.exp(np.minimum(log_expected, MAX_LOG)))

    def _of_unknown_ages(self, grid: Grid) -> Floats:
        """Summed at the tables' own shapes, and then interpolated, which is far quicker than the other way round."""
        tables, scales = renewal.tables(), np.exp(grid.log_ratios)[:, None]
        spread = _cubic_weights(grid.log_shapes)
        before, since = self._watched.T
        each = np.exp(renewal.at_every_shape(tables.cumulative_hazard, before / scales, since / scales), dtype=float)
        log_expected = spread @ np.log(self._watched_counts @ each + 1e-300).T
        before, since = self._failed.T
        log_hazards = self._failed_counts @ renewal.at_every_shape(tables.hazard, before / scales, since / scales)
        log_hazards = spread @ log_hazards.T - self._failed_counts.sum() * grid.log_ratios
        return np.asarray(log_hazards - np.exp(np.minimum(log_expected, MAX_LOG)))

    def _of_readings(self, grid: Grid) -> Floats:
        scales = np.exp(grid.log_ratios)[:, None]
        by_scale = np.zeros((len(scales), len(LOG_SHAPES)))
        for tenths, (hours, counts) in self._readings.items():
            by_scale += counts @ renewal.at_every_shape(reading_table(tenths), *(hours.T[:, None] / scales))
        by_scale *= min(1, MOST_READINGS / self.readings)
        if_sound = np.array([np.interp(grid.log_shapes, LOG_SHAPES, row) for row in by_scale]).T
        return np.asarray(np.logaddexp(math.log(1 - READINGS_MISLEAD) + if_sound, math.log(READINGS_MISLEAD)))


def _grouped(spells: Floats) -> tuple[Floats, Floats]:
    """The mean and the size of each group of like rows. They are sorted, so their order changes no rounding."""
    spells = spells[np.lexsort(spells.T)]
    steps = np.round(np.log(spells) / _GROUP_STEPS)
    _, group = np.unique(steps[:, 0] + 1j * steps[:, 1], return_inverse=True)
    counts = np.bincount(group).astype(float)
    return np.stack([np.bincount(group, column) / counts for column in spells.T], axis=1), counts


def _cubic_weights(log_shapes: Floats) -> Floats:
    """The matrix that takes values at LOG_SHAPES to `log_shapes`, by Lagrange's formula on the four nearest."""
    position = (log_shapes - LOG_SHAPES[0]) / (LOG_SHAPES[1] - LOG_SHAPES[0])
    first: NDArray[np.intp] = np.clip(position.astype(np.intp) - 1, 0, len(LOG_SHAPES) - 4)
    weights = np.zeros((len(log_shapes), len(LOG_SHAPES)))
    for node in range(4):
        factors = ((position - first - other) / (node - other) for other in range(4) if other != node)
        weights[np.arange(len(log_shapes)), first + node] = math.prod(factors)
    return weights
