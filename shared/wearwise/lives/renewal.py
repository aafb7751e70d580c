"""A part whose age is not known: it is whichever unit a renewal process has left in its place.

A place in a machine was run to failure for `before` hours of which there is no record, and its part has since lasted
`since` hours more. With Weibull survival S and renewal function M, that happens with probability

    G = S(before + since) + ∫₀^before S(before − u + since) dM(u)

With `before` 0 the age is known, and G = S(since).

All times here are in units of the Weibull scale, so one table serves every part. The tables hold logarithms over
logarithms, in which they are nearly flat, and are good to about 1% for shapes from 0.7 to 5.
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
LogTable = NDArray[np.float32]
Lives = tuple[tuple[float, float], ...]
"""Equally likely pairs of shape and scale."""

LOG_SHAPES = np.linspace(math.log(0.2), math.log(20), 38)
"""The shapes that the tables hold: all that a model may give."""

_LOG_TIMES = np.linspace(-6, 2.3, 84)
"""Beyond the last, a renewal process has forgotten its start."""
_LOG_AGES = np.linspace(_LOG_TIMES[0], _LOG_TIMES[-1] + 1, 200)
_RENEWAL_STEPS = 500
_LEAST_LOG_CHANCE = -200.0
_RARELY_OUTLASTED = math.log(20)
"""The cumulative hazard that one part in twenty outlasts."""
_MAX_LOG = 60.0
"""Logarithms are capped here, so that their exponentials fit in single precision."""
_TINY = 1e-300

_LOG_HAZARD_STEP = 0.4
_LOG_HAZARDS = np.arange(-16, 4.3, _LOG_HAZARD_STEP)
FURTHER_HAZARDS = np.exp(_LOG_HAZARDS)
FURTHER_HAZARD_WEIGHTS = _LOG_HAZARD_STEP * FURTHER_HAZARDS * np.exp(-FURTHER_HAZARDS)
"""Any part fails once its cumulative hazard has grown by a standard exponential amount. This is a quadrature for it."""


class LogTables(NamedTuple):
    """Logarithms, each indexed by `before`, `since` and shape."""

    cumulative_hazard: LogTable
    hazard: LogTable
    share_left: LogTable
    earlier_age: LogTable


def cumulative_hazard(shape: ArrayLike, before: ArrayLike, since: ArrayLike) -> Floats:
    """Return −ln G, with G as above. It is exact where the age is known."""
    log_since = np.log(np.maximum(since, _TINY))
    logs = np.multiply(shape, log_since)
    if np.any(before):
        logs = np.where(before, _look_up(tables().cumulative_hazard, shape, before, log_since), logs)
    return np.asarray(np.exp(np.minimum(logs, 3 * _MAX_LOG)))


def log_plausibility(cumulative: Floats) -> Floats:
    """Return the log weight, at most 0, of a life under which a part has outlasted this `cumulative` hazard.

    That one part is old says little, as those that failed are not seen. But a life that next to no part would have
    outlasted is in doubt.
    """
    return np.minimum(_RARELY_OUTLASTED - cumulative, 0)


def hazard(shape: ArrayLike, before: ArrayLike, since: ArrayLike) -> Floats:
    """Return the part's failure rate now, per unit of the scale, averaged over the ages that it may have."""
    return _value(tables().hazard, shape, before, since)


def share_left(shape: ArrayLike, before: ArrayLike, since: ArrayLike) -> Floats:
    """The part's mean remaining life, over the mean life of a new one."""
    return _value(tables().share_left, shape, before, since)


def expected_age(shape: ArrayLike, before: ArrayLike, since: ArrayLike) -> Floats:
    """Return the part's mean age: between `since`, if it was fitted as the record began, and `before + since`."""
    earlier = _value(tables().earlier_age, shape, before, since)
    return np.asarray(np.minimum(earlier, before) + since)


def at_every_shape(table: LogTable, before: Floats, since: Floats) -> LogTable:
    """A table's values, with one more axis, for LOG_SHAPES."""
    row, down = _cell(np.log(before), _LOG_TIMES)
    column, across = _cell(np.log(since), _LOG_TIMES, extend=True)
    down, across = down[..., None], across[..., None]
    rows, corner = table.reshape(-1, len(LOG_SHAPES)), row * len(_LOG_TIMES) + column
    upper = _between(rows.take(corner, axis=0), rows.take(corner + 1, axis=0), across)
    corner += len(_LOG_TIMES)
    lower = _between(rows.take(corner, axis=0), rows.take(corner + 1, axis=0), across)
    return np.minimum(_between(upper, lower, down), np.float32(_MAX_LOG))


def rounded_hours(hours: float, step: float) -> float:
    """The nearest power of `step`, or 0 for less than an hour."""
    return float(step ** round(math.log(hours, step))) if hours >= 1 else 0.0


def mean_life(shape: ArrayLike) -> Floats:
    """Return the mean of a Weibull life, in units of its scale: Γ(1 + 1 / shape)."""
    return np.asarray(np.vectorize(math.gamma, otypes=[float])(1 + 1 / np.asarray(shape, float)))


def renewal_function(shape: ArrayLike, ages: Floats) -> Floats:
    """M, the failures expected by each age of an even grid from 0, with a row for each shape.

    M(t) = F(t) + ∫ M(t − u) dF(u), by the trapezium rule.
    """
    failed: Floats = -np.expm1(-(ages ** np.asarray(shape, float)[..., None]))
    steps = np.diff(failed)
    weights = (steps[..., :-1] + steps[..., 1:]) / 2
    renewals = np.zeros_like(failed)
    for index in range(1, len(ages)):
        earlier = np.vecdot(weights[..., : index - 1], renewals[..., index - 1 : 0 : -1])
        renewals[..., index] = (failed[..., index] + earlier) / (1 - steps[..., 0] / 2)
    return renewals


def renewals_by(shape: float, times: Floats) -> Floats:
    """M at any times, for the tables' nearest shape."""
    ages, repeats = _repeat_failures()
    nearest = np.abs(LOG_SHAPES - math.log(shape)).argmin()
    beyond = np.maximum(times - ages[-1], 0) / math.gamma(1 + 1 / shape)
    return np.asarray(np.interp(times, ages, repeats[nearest]) + beyond - np.expm1(-(times**shape)))


@cache
def tables() -> LogTables:
    """Build the tables, once for each process."""
    by_shape = []
    for shape in np.exp(LOG_SHAPES).tolist():
        ages = _Ages(shape)
        means = (shape * ages.now ** (shape - 1), ages.of_each(_share_left), ages.then)
        by_shape.append([ages.cumulative_hazard(), *map(ages.mean, means)])
    return LogTables(*map(_as_table, zip(*by_shape, strict=True)))


def table_of_means(figure: Callable[[float, Floats], Floats]) -> LogTable:
    """The table of a positive `figure(shape, ages)` of a part of known age, averaged over the ages that it may have."""
    by_shape = (_Ages(shape) for shape in np.exp(LOG_SHAPES).tolist())
    return _as_table([ages.mean(ages.of_each(figure)) for ages in by_shape])


def growth_until_failure(shape: ArrayLike, ages: Floats) -> Floats:
    """The remaining life over the age, with a last axis for FURTHER_HAZARDS. `ages` has one of length 1 for it."""
    hazard_so_far = np.exp(np.clip(np.multiply(shape, np.log(ages)), _LEAST_LOG_CHANCE, -_LEAST_LOG_CHANCE))
    return np.asarray(np.expm1(np.log1p(FURTHER_HAZARDS / hazard_so_far) / shape))


@cache
def _repeat_failures() -> tuple[Floats, Floats]:
    """M − F, which unlike M is smooth near 0, at each of the tables' shapes."""
    ages = np.linspace(0, math.exp(_LOG_TIMES[-1]), _RENEWAL_STEPS + 1)
    shapes = np.exp(LOG_SHAPES)
    repeats = renewal_function(shapes, ages) + np.expm1(-(ages ** shapes[:, None]))
    return ages, np.maximum.accumulate(repeats, axis=1)


class _Ages:
    """At one shape, the ages that a part may have had when its record began (rows), and has `since` later (columns)."""

    def __init__(self, shape: float) -> None:
        self._shape = shape
        self._times = times = np.exp(_LOG_TIMES)
        edges = np.append(0, times)
        renewed = -np.diff(renewals_by(shape, np.maximum(times[:, None] - edges, 0)))
        self._fitted = np.hstack([np.eye(len(times)), renewed])
        """For each `before`: the original unit, and then the units fitted between two edges."""
        self.then = np.append(times, (edges[:-1] + edges[1:]) / 2)[:, None]
        self.now = self.then + times
        self._lasted = np.exp(np.maximum(times**shape - self.now**shape, _LEAST_LOG_CHANCE))
        """Over S(since), without which it would underflow."""
        self._total = self._fitted @ self._lasted

    def mean(self, values: Floats) -> Floats:
        return np.asarray(self._fitted @ (self._lasted * values) / self._total)

    def of_each(self, figure: Callable[[float, Floats], Floats]) -> Floats:
        logs = np.log(figure(self._shape, np.exp(_LOG_AGES)))
        return np.asarray(np.exp(np.interp(np.log(self.now), _LOG_AGES, logs)))

    def cumulative_hazard(self) -> Floats:
        """By one formula where few have failed and another where most have, so that neither is lost in rounding."""
        shape = self._shape
        alive = np.exp(np.maximum(-(self.then**shape), _LEAST_LOG_CHANCE))
        at_first = self._fitted @ alive
        failed = self._fitted @ (alive * -np.expm1(self.then**shape - self.now**shape)) / at_first
        if_most_failed = self._times**shape - np.log(self._total / at_first)
        return np.asarray(np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), if_most_failed))


def _share_left(shape: float, ages: Floats) -> Floats:
    growth = growth_until_failure(shape, ages[:, None]) @ FURTHER_HAZARD_WEIGHTS
    return np.asarray(ages * growth / math.gamma(1 + 1 / shape))


def _as_table(by_shape: ArrayLike) -> LogTable:
    table: LogTable = np.log(np.maximum(by_shape, _TINY)).transpose(1, 2, 0).astype(np.float32, order="C")
    return table


def _value(table: LogTable, shape: ArrayLike, before: ArrayLike, since: ArrayLike) -> Floats:
    logs = _look_up(table, shape, before, np.log(np.maximum(since, math.exp(_LOG_TIMES[0]))))
    return np.asarray(np.exp(np.minimum(logs, _MAX_LOG), dtype=float))


def _look_up(table: LogTable, shape: ArrayLike, before: ArrayLike, log_since: Floats) -> LogTable:
    """Trilinear interpolation."""
    row, down = _cell(np.log(np.maximum(before, _TINY)), _LOG_TIMES)
    column, across = _cell(log_since, _LOG_TIMES, extend=True)
    layer, deep = _cell(np.log(shape), LOG_SHAPES)
    _, columns, layers = table.shape
    corner, flat = (row * columns + column) * layers + layer, table.ravel()
    offsets = [(below * columns + beside) * layers for below, beside in product((0, 1), repeat=2)]
    edges = [_between(flat[offset:].take(corner), flat[offset + 1 :].take(corner), deep) for offset in offsets]
    return _between(_between(edges[0], edges[1], across), _between(edges[2], edges[3], across), down)


def _cell(values: Floats, axis: Floats, *, extend: bool = False) -> tuple[NDArray[np.intp], LogTable]:
    """Each value's cell on an even axis, and its place in that. Beyond the ends, it stays there unless `extend`."""
    position = np.asarray((values - axis[0]) / (axis[1] - axis[0]))
    index = np.minimum(np.maximum(position, 0), len(axis) - 2).astype(np.intp)
    within = (position - index).astype(np.float32)
    return index, within if extend else np.minimum(np.maximum(within, 0), 1)


def _between(start: LogTable, end: LogTable, share: LogTable) -> LogTable:
    return start + (end - start) * share
