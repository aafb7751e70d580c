"""An element's long-run failure and renewal rates, from a Markov chain over the phase of its renewals.

Time is in mean lives. An element renewed a share d of the period T before an inspection is inspected at the ages
a_k = (d + k) T. With threshold u, it fails before inspection k if its life L lies in the window (a_(k−1) / u, a_k],
and its successor then starts at phase (a_k − L) / T. Any other life ends in a service, and its successor starts at
phase 1. The phase is kept on a grid of nodes, each landing being shared between its two neighbours so that its mean
is exact; the error falls as the square of the spacing.

With P the chances of failing from node to node and D the mean hours in service from each node, the long-run rate g of
any count that a life adds r to solves h + g D = r + P h, with h = 0 at phase 1 (Puterman, Markov Decision Processes,
chapter 11). Every function here works on many rows at once, one row being an element under a policy.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearwise_optimization.inspection.lives import FAMILIES, Family, Floats

Integers = NDArray[np.intp]

_BATCH_VALUES = 150_000
_ROW_VALUES = 4_000_000
_NEVER_ZERO = 1e-100


@dataclass(frozen=True)
class Resolution:
    fewest_nodes: int
    most_nodes: int
    nodes_per_spread: float
    """Across one standard deviation of the life."""
    terms_per_spread: float
    """Inspections that are summed one by one, over the spread of log L; an integral stands for the later ones."""


COARSE = Resolution(8, 64, 4, 3)
FINE = Resolution(64, 512, 48, 12)


def rates(family: Integers, form: Floats, period: Floats, threshold: Floats, resolution: Resolution) -> Floats:
    """Failures and renewals (failures and services together) per mean life, as two rows."""
    result = np.ones((2, len(form)))
    for rows, grid in _grids(family, form, period, threshold, resolution, threshold < 1):
        ages = grid.ages(period[rows], threshold[rows])
        chances = ages.landings().sum(axis=1)
        result[:, rows] = _gains(chances, ages.mean_stay())[0].T
    return _within_identities(result, period)


def least_rates(family: Integers, form: Floats, periods: Floats, thresholds: Floats) -> Floats:
    """Lower bounds on `rates` over boxes; `periods` and `thresholds` each have a row of lows and a row of highs.

    A window only widens with the threshold, and the chance of a landing is log-concave in log T (Prékopa), so it is
    least at a corner of the box. The stay, counted in periods, is longest at the shortest period and the highest
    threshold. The chain of those extremes gives g and h. The failures that it leaves out are at most `unseen`, and
    each moves the count by its reward + h, so charging them at the worst node keeps h + g D ≤ r + P h in all the box.
    Where the grid is too coarse for the life, only `_within_identities` speaks.
    """
    (short, long), (low, high) = periods, thresholds
    result = np.zeros((2, len(form)))
    resolved = _nodes_wanted(family, form, long, COARSE) <= COARSE.most_nodes
    for rows, grid in _grids(family, form, short, np.where(high < 1, high, low), COARSE, resolved, long):
        early, late = grid.ages(short[rows], low[rows]), grid.ages(long[rows], low[rows])
        lax = grid.ages(short[rows], high[rows], early)
        chances = np.minimum(early.landings(), late.landings()).sum(axis=1)
        never = high[rows, None] >= 1
        stay = np.where(never, 1, lax.mean_stay()) * (long / short)[rows, None]
        gains, values = _gains(chances, stay)
        most_failing = np.where(never, 1, np.maximum(late.failed_by_end - lax.failed_by_start, 0).sum(axis=1))
        unseen = np.maximum(np.minimum(most_failing, 1) - chances.sum(axis=2), 0)
        worst = np.minimum(values.min(axis=1) + np.array([1, 0]), 0)
        result[:, rows] = (gains + worst * (unseen / stay).max(axis=1, keepdims=True)).T
    return _within_identities(result, short)


def _within_identities(counts: Floats, period: Floats) -> Floats:
    """No element stays longer than it lives, and none is serviced more than once a period."""
    renewals = np.maximum(counts[1], 1)
    return np.stack([np.clip(np.maximum(counts[0], renewals - 1 / period), 0, renewals), renewals])


def _gains(chances: Floats, stay: Floats) -> tuple[Floats, Floats]:
    """g and h, with failures and renewals on the last axis."""
    system = np.eye(stay.shape[1]) - chances
    system[:, :, -1] = stay
    values = np.linalg.solve(system, np.stack([chances.sum(axis=2), np.ones_like(stay)], axis=2))
    gains = values[:, -1].copy()
    values[:, -1] = 0
    return gains, values


@dataclass(frozen=True)
class _Ages:
    """The life's F and G on a lattice of ages, and where each window starts. Axes are row, inspection and node."""

    grid: "_Grid"
    period: Floats
    threshold: Floats
    lattice: tuple[Floats, Floats]
    start: Floats
    failed_by_start: Floats
    integral_at_start: Floats

    @property
    def failed_by_end(self) -> Floats:
        return self.lattice[0][:, self.grid.steps]

    def landings(self) -> Floats:
        """The chance of failing in each window, by the node of the renewal (a fourth axis)."""
        grid, windows = self.grid, slice(self.grid.windows)
        steps = np.maximum(grid.steps[windows, :, None] - np.arange(grid.nodes + 1), 0)
        spacing = self.period[..., None] / grid.nodes
        past_start = steps * spacing - self.start[:, windows, :, None]
        integral = self.lattice[1][:, steps] - self.integral_at_start[:, windows, :, None]
        integral -= self.failed_by_start[:, windows, :, None] * past_start
        integral *= past_start > 0
        beyond = np.zeros((*integral.shape[:3], grid.nodes + 2))
        beyond[..., 0] = np.maximum(self.failed_by_end - self.failed_by_start, 0)[:, windows]
        beyond[..., 1:-1] = (integral[..., :-1] - integral[..., 1:]) / spacing
        return beyond[..., :-1] - beyond[..., 1:]

    def mean_stay(self) -> Floats:
        """D = Σ_k ∫ P(L > max(s, a_(k−1) / u)) ds over each interval (a_(k−1), a_k]."""
        grid = self.grid
        end = grid.steps * self.period / grid.nodes
        lost = self.lattice[1][:, grid.steps] - self.integral_at_start - self.failed_by_start * (end - self.start)
        stays = (1 - self.failed_by_start) * np.minimum(end, self.period) - np.where(end > self.start, lost, 0)
        stay: Floats = stays.sum(axis=1) + self._later_stay()
        return stay

    def _later_stay(self) -> Floats:
        """The intervals past the last one summed, where nothing fails, by the Euler–Maclaurin formula."""
        grid = self.grid
        ages = (grid.steps[-1] / grid.nodes + np.array([[-0.5], [0]])) * self.period / self.threshold
        ages = np.minimum(ages, grid.oldest)
        failed, integral = grid.family.cumulative(grid.form, ages)
        slope = failed[:, 1] - self.failed_by_start[:, -1]
        later: Floats = self.threshold[:, 0] * (1 - ages[:, 0] + integral[:, 0]) - self.period[:, 0] * slope / 24
        return later


@dataclass(frozen=True)
class _Grid:
    """Rows that share a family and the sizes of their arrays."""

    family: Family
    form: Floats
    oldest: Floats
    nodes: int
    windows: int
    steps: Integers
    """The age at each inspection from each node, in spacings."""

    def ages(self, period: Floats, threshold: Floats, same_period: _Ages | None = None) -> _Ages:
        period, threshold = period[:, None, None], np.maximum(threshold, _NEVER_ZERO)[:, None, None]
        if same_period:
            lattice = same_period.lattice
        else:
            points = np.arange(self.steps[-1, -1] + 1) * period[:, 0] / self.nodes
            lattice = self.family.cumulative(self.form[:, 0], points)
        # Node 0 stands for the moment before an inspection, at which a threshold of 0 does renew the element.
        previous = np.maximum(self.steps - self.nodes, _NEVER_ZERO**0.5)
        previous[0] = 0
        start = np.minimum(previous * period / (self.nodes * threshold), self.oldest)
        return _Ages(self, period, threshold, lattice, start, *self.family.cumulative(self.form, start))


def extents(family: Integers, form: Floats) -> Floats:
    """`Family.extent` for each row."""
    result = np.empty((3, len(form)))
    for index, member in enumerate(FAMILIES):
        result[:, family == index] = member.extent(form[family == index])
    return result


def _nodes_wanted(family: Integers, form: Floats, period: Floats, resolution: Resolution) -> Floats:
    median, spread, _ = extents(family, form)
    wanted: Floats = resolution.nodes_per_spread * period / (median * np.minimum(spread, 1))
    return wanted


def _grids(
    family: Integers,
    form: Floats,
    period: Floats,
    threshold: Floats,
    resolution: Resolution,
    wanted: NDArray[np.bool_],
    longest_period: Floats | None = None,
) -> Iterator[tuple[Integers, _Grid]]:
    """The wanted rows in batches of like size, each small enough to stay in the processor's cache."""
    _, spread, oldest = extents(family, form)
    within_life = oldest * threshold / period + 3
    windows = _rounded_up(np.minimum(threshold / np.where(threshold < 1, 1 - threshold, 1) + 2, within_life))
    smooth = resolution.terms_per_spread / np.minimum(spread, 0.7)
    terms = np.maximum(windows, _rounded_up(np.minimum(smooth, within_life)))
    nodes = _nodes_wanted(family, form, period if longest_period is None else longest_period, resolution)
    nodes = np.minimum(np.minimum(nodes, resolution.most_nodes), np.sqrt(_ROW_VALUES / windows))
    sizes = np.stack([family, _rounded_up(np.maximum(nodes, resolution.fewest_nodes)), windows, terms])
    kinds = np.ravel_multi_index(tuple(sizes), (2**12,) * 4)
    for kind in np.unique(kinds[wanted]):
        alike = np.flatnonzero(wanted & (kinds == kind))
        member, node_count, window_count, term_count = sizes[:, alike[0]].tolist()
        steps = np.arange(term_count)[:, None] * node_count + np.arange(node_count + 1)
        batch = max(_BATCH_VALUES // (window_count * node_count**2 + steps.size), 1)
        for first in range(0, len(alike), batch):
            rows = alike[first : first + batch]
            shaped = form[rows, None, None], oldest[rows, None, None]
            yield rows, _Grid(FAMILIES[member], *shaped, node_count, window_count, steps)


_SIZES = np.unique(np.outer([2, 3], 2 ** np.arange(1, 11)))


def _rounded_up(sizes: Floats) -> Integers:
    """To 4, 6, 8, 12, 16, …, so that few batches are needed."""
    return _SIZES[np.searchsorted(_SIZES, sizes)]
