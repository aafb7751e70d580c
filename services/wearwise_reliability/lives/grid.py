"""A distribution over a Weibull life, held on a grid of ln shape and ln (scale / assumed scale)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearwise.lives.renewal import LOG_SHAPES, Floats

_WIDEST_LOG_RATIO = math.log(1e4)
_RATIO_NODES = 49
_RATIO_STRETCH = 3.8
"""The widest grid's nodes lie about 7% apart near the assumed scale, and ever further apart away from it."""
_NEGLIGIBLE = 1e-4
"""As a share of the highest cell."""
_FEWEST_NODES = 12
"""Across the bulk of a distribution. With fewer, a finer grid is needed."""
_FINE_NODES = (24, 36)
_MARGIN_NODES = 2

SCENARIOS = 25
_LATTICE_STEP = 7
"""With 25 points, this spreads the scenarios' two ranks over the unit square as evenly as can be."""


class Grid(NamedTuple):
    """Rows are shapes and columns are scales. A fixed shape has one row."""

    log_shapes: Floats
    log_ratios: Floats

    @classmethod
    def widest(cls, fixed_shape: float | None = None) -> "Grid":
        """The grid on which every estimate starts."""
        stretched = np.sinh(np.linspace(-_RATIO_STRETCH, _RATIO_STRETCH, _RATIO_NODES))
        log_shapes = np.log([fixed_shape]) if fixed_shape else LOG_SHAPES
        return cls(log_shapes, _WIDEST_LOG_RATIO * stretched / stretched[-1])

    @property
    def cell_areas(self) -> Floats:
        heights = np.diff(_edges(self.log_shapes)) if len(self.log_shapes) > 1 else np.ones(1)
        return np.outer(heights, np.diff(_edges(self.log_ratios)))


class Distribution(NamedTuple):
    """`mass` adds up to 1, and is taken as spread evenly over each cell."""

    grid: Grid
    mass: Floats

    def better_grid(self) -> Grid | None:
        """One that just covers the bulk of the mass, if this one is too coarse for that or cuts it off."""
        bulk = self.mass > _NEGLIGIBLE * self.mass.max()
        held = (bulk.any(axis=1), bulk.any(axis=0))
        axes = list(map(_better_axis, self.grid, held, Grid.widest(), _FINE_NODES))
        if all(is_good for _, is_good in axes):
            return None
        return Grid(*(nodes for nodes, _ in axes))

    def log_shape_quantiles(self, shares: ArrayLike) -> Floats:
        """The ln shapes below which these `shares` of the mass lie."""
        return _quantiles(self.grid.log_shapes, self.mass.sum(axis=1), shares)

    def log_ratio_quantiles(self, shares: ArrayLike) -> Floats:
        """As `log_shape_quantiles`, for ln (scale / assumed scale)."""
        return _quantiles(self.grid.log_ratios, self.mass.sum(axis=0), shares)

    def share_of_shapes_under(self, shape: float) -> float:
        nodes = self.grid.log_shapes
        if len(nodes) == 1:
            return float(nodes[0] < math.log(shape))
        return float(np.interp(math.log(shape), _edges(nodes), np.append(0, self.mass.sum(axis=1).cumsum())))

    def scenarios(self) -> tuple[Floats, Floats]:
        """The ln shapes and ln ratios of equally likely points that stand for the whole: a rank-1 lattice."""
        ranks = np.arange(SCENARIOS)
        log_shapes = self.log_shape_quantiles((ranks + 0.5) / SCENARIOS)
        shares = ((ranks * _LATTICE_STEP + SCENARIOS // 8) % SCENARIOS + 0.5) / SCENARIOS
        rows = np.abs(log_shapes[:, None] - self.grid.log_shapes).argmin(axis=1)
        edges, totals = _edges(self.grid.log_ratios), np.pad(self.mass[rows].cumsum(axis=1), ((0, 0), (1, 0)))
        log_ratios = [np.interp(share * total[-1], total, edges) for share, total in zip(shares, totals, strict=True)]
        return log_shapes, np.array(log_ratios)


def _better_axis(nodes: Floats, held: NDArray[np.bool_], widest: Floats, count: int) -> tuple[Floats, bool]:
    """`count` nodes around those that are `held`, and whether the present ones will do."""
    if len(nodes) == 1:
        return nodes, True
    first, last = np.flatnonzero(held)[[0, -1]].tolist()
    reach = (nodes[-1] - nodes[0]) / 2
    low = nodes[max(first - _MARGIN_NODES, 0)]
    high = nodes[min(last + _MARGIN_NODES, len(nodes) - 1)]
    if held[0]:  # The bulk is cut off at this end.
        low = max(nodes[0] - reach, widest[0])
    if held[-1]:
        high = min(nodes[-1] + reach, widest[-1])
    is_whole = nodes[0] <= low and high <= nodes[-1]
    return np.linspace(low, high, count), is_whole and last - first + 1 >= _FEWEST_NODES


def _edges(nodes: Floats) -> Floats:
    return np.concatenate([nodes[:1], (nodes[:-1] + nodes[1:]) / 2, nodes[-1:]])


def _quantiles(nodes: Floats, mass: Floats, shares: ArrayLike) -> Floats:
    return np.asarray(np.interp(np.asarray(shares, float), np.append(0, mass.cumsum()), _edges(nodes)))
