"""One life of an element, by the phase of the inspection calendar at which it starts.

Time is in mean lives. An element renewed a share d of the period T before an inspection is inspected at the ages
a_k = (d + k) T. With threshold u, it fails before inspection k if its life L lies in the window (a_(k−1) / u, a_k],
and its successor then starts at phase (a_k − L) / T. Any other life ends in a service, and its successor starts at
phase 1. The phase is kept on a grid of nodes, each renewal being shared between its two neighbours so that its mean
is exact; the error falls as the square of the spacing.

The last axis of every array is the row: one element under one policy. Before it come the inspection k and the node.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearwise_optimization.arrays import Floats, Indices
from wearwise_optimization.inspection.lives import FAMILIES, Family, extents

# Work is counted in values of the array of renewal chances. Only speed depends on these three.
_BATCH_WORK = 400_000
_BATCH_OVERHEAD = 50_000
_LATTICE_WORK = 20
_ROW_VALUES = 2_000_000
"""The most values for one row, which bounds the memory."""
_NODE_COUNTS = np.array([8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512])
"""The sizes of grid in use. They are few, so that rows can share a batch."""


@dataclass(frozen=True)
class Resolution:
    """How fine a grid of phases is, which trades time for accuracy."""

    fewest_nodes: int
    most_nodes: int
    nodes_per_spread: float
    """Across one standard deviation of the life."""
    terms_per_spread: float
    """Inspections that are summed one by one, over the spread of log L; an integral stands for the later ones."""

    def nodes_wanted(self, family: Indices, form: Floats, period: Floats, threshold: Floats) -> Floats:
        """Return the nodes that each row needs. A low threshold squeezes the ages of service, and needs more."""
        median, spread, _ = extents(family, form)
        squeeze = np.clip(2 * threshold, 1 / 4, 1)
        wanted: Floats = self.nodes_per_spread * period / (median * np.minimum(spread, 1) * squeeze)
        return wanted


COARSE = Resolution(8, 64, 4, 3)
MEDIUM = Resolution(24, 96, 12, 6)
FINE = Resolution(64, 512, 48, 12)


@dataclass(frozen=True)
class PhaseGrid:
    """The grid of phases for a batch of rows that share a family and the sizes of their arrays.

    `oldest` is the age past which each life is cut off, and `windows` the number of inspections before which it can
    fail.
    """

    family: Family
    form: Floats
    oldest: Floats
    nodes: int
    windows: int
    steps: Indices
    """The age at each inspection from each node, in spacings."""

    def lattice(self, period: Floats) -> tuple[Floats, Floats]:
        """Return the life's F and G at every whole number of spacings."""
        spacings = np.arange(self.steps[-1, -1] + 1)
        return self.family.cumulative(self.form, spacings[:, None] * period / self.nodes)


class Lifetime:
    """What becomes of an element that starts at each node of a grid."""

    def __init__(self, grid: PhaseGrid, period: Floats, threshold: Floats, lattice: tuple[Floats, Floats]) -> None:
        self._grid, self._period, self._threshold = grid, period, np.maximum(threshold, 1e-100)
        self._spacing, self._lattice_integral = period / grid.nodes, lattice[1]
        self._end = grid.steps[..., None] * self._spacing
        self.failed_by_end, self._integral_at_end = lattice[0][grid.steps], lattice[1][grid.steps]
        # Node 0 stands for the moment before an inspection, at which a threshold of 0 does renew the element.
        previous = np.maximum(grid.steps - grid.nodes, 1e-50)
        previous[0] = 0
        self._start = np.minimum(previous[..., None] * (self._spacing / self._threshold), grid.oldest)
        self.failed_by_start, self._integral_at_start = np.zeros((2, *self._start.shape))
        self.failed_by_start[1:], self._integral_at_start[1:] = grid.family.cumulative(grid.form, self._start[1:])

    def renewal_chances(self) -> Floats:
        """Return the chance of failing in each window, by the node of the renewal (a new first axis).

        Sharing between neighbours makes it a difference of the window's distribution function, averaged over cells.
        """
        nodes, windows = self._grid.nodes, self._grid.windows
        steps, failed = self._grid.steps[:windows], self.failed_by_start[:windows]
        averages = np.diff(self._lattice_integral, axis=0, prepend=0) / self._spacing
        chances = np.empty((nodes + 2, *failed.shape))
        chances[0], chances[-1] = self.failed_by_end[:windows], 0
        np.take(averages, steps - np.arange(nodes)[:, None, None], axis=0, out=chances[1:-1], mode="clip")
        chances -= failed
        np.maximum(chances, 0, out=chances)

        window, node, row = opened = np.nonzero(self._start[:windows] < self._end[:windows])
        start, spacing, last = self._start[opened], self._spacing[row], steps[window, node]
        cut = np.clip((start / spacing).astype(np.intp) + 1, last - nodes + 1, last)
        part = self._lattice_integral[cut, row] - self._integral_at_start[opened]
        chances[last - cut + 1, window, node, row] = part / spacing - failed[opened] * (cut - start / spacing)
        return chances[:-1] - chances[1:]

    def mean_stay(self) -> Floats:
        """Return the mean time until the element is renewed, from each node.

        D = Σ_k ∫ P(L > max(s, a_(k−1) / u)) ds, over each interval (a_(k−1), a_k].
        """
        window = self._end - self._start
        lost = self._integral_at_end - self._integral_at_start - self.failed_by_start * window
        stays = (1 - self.failed_by_start) * np.minimum(self._end, self._period) - lost * (window > 0)
        stay: Floats = stays.sum(axis=0) + self._later_stay()
        return stay

    def _later_stay(self) -> Floats:
        """Return the intervals past the last one summed, where nothing fails, by the Euler–Maclaurin formula."""
        grid = self._grid
        last = self._end[-1]
        ages = np.minimum(np.stack([last - self._period / 2, last]) / self._threshold, grid.oldest)
        failed, integral = grid.family.cumulative(grid.form, ages)
        slope = failed[1] - self.failed_by_start[-1]
        later: Floats = self._threshold * (1 - ages[0] + integral[0]) - self._period * slope / 24
        return later

    def waste(self) -> Floats:
        """Return the mean life lost to a service at each inspection, and last at all later ones: 1 − D in all."""
        mean_by_start = self._start * self.failed_by_start - self._integral_at_start
        mean_by_end = self._end * self.failed_by_end - self._integral_at_end
        chance = self.failed_by_start[1:] - np.maximum(self.failed_by_start, self.failed_by_end)[:-1]
        serviced_lives = mean_by_start[1:] - np.maximum(mean_by_start, mean_by_end)[:-1]
        early = serviced_lives - self._end[:-1] * chance
        early = np.maximum(early, 0) * (chance > 0)
        return np.concatenate([early, [1 - self.mean_stay() - early.sum(axis=0)]])


def grids(
    family: Indices,
    form: Floats,
    periods: Floats,
    threshold: Floats,
    resolution: Resolution,
    wanted: NDArray[np.bool_],
) -> Iterator[tuple[Indices, PhaseGrid]]:
    """Yield the `wanted` rows in batches that stay in the processor's cache, with a grid for all their `periods`."""
    _, spread, oldest = extents(family, form)
    within_life = oldest * threshold / periods.min(axis=0) + 3
    windows = np.minimum(threshold / np.where(threshold < 1, 1 - threshold, 1) + 2, within_life).astype(np.intp)
    smooth = resolution.terms_per_spread / np.minimum(spread, 0.7)
    terms = np.maximum(windows + 1, np.minimum(smooth + 1, within_life).astype(np.intp))
    nodes = np.minimum(resolution.nodes_wanted(family, form, periods.max(axis=0), threshold), resolution.most_nodes)
    nodes = np.maximum(np.minimum(nodes, np.sqrt(_ROW_VALUES / windows)), resolution.fewest_nodes)
    nodes = _NODE_COUNTS[np.searchsorted(_NODE_COUNTS, nodes)]
    for kind in np.unique((nodes * len(FAMILIES) + family)[wanted]).tolist():
        node_count, member = divmod(kind, len(FAMILIES))
        alike = np.flatnonzero(wanted & (nodes == node_count) & (family == member))
        work = (windows * node_count + _LATTICE_WORK * terms) * node_count
        for rows in _batches(alike, work[alike]):
            steps = np.arange(terms[rows].max())[:, None] * node_count + np.arange(node_count + 1)
            yield (
                rows,
                PhaseGrid(FAMILIES[member], form[rows], oldest[rows], node_count, int(windows[rows].max()), steps),
            )


def _batches(rows: Indices, work: Indices) -> Iterator[Indices]:
    """Yield batches, heaviest first. Lighter rows join one, at its size, while that wastes less than a new batch."""
    order = np.argsort(-work, kind="stable")
    rows, work = rows[order], work[order]
    while len(rows):
        padding = np.cumsum(work[0] - work[: max(_BATCH_WORK // work[0], 1)])
        count = np.searchsorted(padding, _BATCH_OVERHEAD)
        yield rows[:count]
        rows, work = rows[count:], work[count:]
