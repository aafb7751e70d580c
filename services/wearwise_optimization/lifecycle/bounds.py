"""Lower bounds on the score still to come (completion bounds), by backward dynamic programming.

A table prices the relaxed wear R exactly (see `reachability`). Left at that, it would do every operation at once and
enjoy negative wear, so the two kinds of table each charge for the excess X in their own way.
"""

import functools
import itertools
from abc import ABC, abstractmethod

import numpy as np

from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.lifecycle.reachability import Reachability, any_component
from wearwise_optimization.lifecycle.wear import sum_before

_GRID_TOP = 0.6
"""The greatest pooled excess that has a column. Past it the last column holds, which is weaker but still true."""
_POOLS_AT_ONCE = 6
"""Tables looked up together. More are cheaper each, but rule out fewer labels before they are reached."""


class _Table(ABC):
    """The least score to come under a relaxation. `values` is by stage, periods produced and column.

    A subclass says what producing and retiring cost in each of its columns.
    """

    def __init__(self, reach: Reachability, columns: int) -> None:
        self.reach = reach
        stages = reach.stages
        self.values = np.empty((*reach.reached.shape, columns))
        for level, arcs in reach.levels(backward=True):
            # The best of retiring, or of making a move, at once.
            so_far = sum_before(self.producing(level), axis=1) + stages.price[level, None, None]
            best = self.retiring(level)
            best[~reach.retires[level]] = np.inf
            for rows, target, produces in arcs:
                then = self.values[target] + (stages.price[target] - stages.price[level][rows])[:, None, None]
                then = self.moving(then, rows + level.start, target)
                if produces:
                    then = then[:, 1:] + np.diff(so_far[rows], axis=1)
                last = then.shape[1]
                best[rows, :last] = np.minimum(best[rows, :last], then)
            best[~reach.reached[level]] = np.inf
            # Or of producing for any number of periods first: a running minimum from the horizon back.
            best += so_far
            free = ~stages.busy[level] if stages.busy[level].any() else slice(None)
            best[free] = np.minimum.accumulate(best[free, ::-1], axis=1)[:, ::-1]
            best -= so_far
            best[~reach.reached[level]] = np.inf
            self.values[level] = self.settled(best, level)

    @abstractmethod
    def producing(self, level: slice) -> Floats:
        """Return the score of one more producing period, for each of the level's stages."""

    @abstractmethod
    def retiring(self, level: slice) -> Floats:
        """Return the score of retiring, for each of the level's stages."""

    def moving(self, values: Floats, source: Integers, target: Integers) -> Floats:
        """Return the targets' `values`, with any charge for the move from `source`."""
        return values

    def settled(self, values: Floats, level: slice) -> Floats:
        """Return the level's `values`, raised by anything more that is known of them."""
        return values


class AveragedTable(_Table):
    """A table that charges for a weighted mean of what the excess X is known to reach.

    X is at least its present value, and at least its least value after each later move, so at least any mean of those.
    One column puts all the weight on the present, and the other spreads it over the moves. Only this table counts what
    the slope has yet to add.
    """

    def __init__(self, reach: Reachability) -> None:
        self._spread = np.tile([0.0, 1.0], (len(reach.wear_model.rate), 1))
        self._forced = (reach.least_excess * reach.excess_price) @ self._spread
        moves = np.append(np.zeros(len(reach.stages)), -1)
        for level in reversed(reach.stages.levels):
            moves[level] = moves[reach.stages.target[level]].max(axis=1) + 1
        self._ahead = moves[:-1, None, None] / max(1, moves[0])
        """The weight that each stage leaves for later moves: its longest way on, as a share of the start's."""
        super().__init__(reach, 2)

    def producing(self, level: slice) -> Floats:
        reach = self.reach
        score = (reach.prices.period + reach.relaxed[level] @ reach.prices.period_wear)[:, :, None]
        if reach.wear_model.slope.any():
            grown = reach.least_wear[level] * reach.wear_model.slope * np.roll(self.reach.excess_price, -1, axis=0)
            score = score + grown.sum(axis=2, keepdims=True) - self._ahead[level] * (grown @ self._spread)
        return np.asarray(score)

    def retiring(self, level: slice) -> Floats:
        prices = self.reach.prices
        forced = self.reach.least_excess[level] @ (prices.end_wear[:, None] * self._spread)
        relaxed = prices.end + self.reach.relaxed[level] @ prices.end_wear
        return np.asarray(relaxed[:, :, None] + self._ahead[level] * forced)

    def moving(self, values: Floats, source: Integers, target: Integers) -> Floats:
        return np.asarray(values + self._forced[target] * (self._ahead[source] - self._ahead[target]))

    def to_come(self, stage: Integers, produced: Integers, excess: Floats) -> Floats:
        """Return the bound for each label, given its stage, its periods produced and its excess."""
        priced = excess * self.reach.excess_price.take(produced, axis=0)
        columns = _at(self.values, stage * self.values.shape[1] + produced)
        columns -= (priced * self._ahead[stage, 0]) @ self._spread
        return np.asarray(np.maximum(*columns.T) + priced @ np.ones(priced.shape[1]))


class PooledTable(_Table):
    """A table that follows one weighted sum of the excess exactly: s = shares · X, over a pool of components.

    At every place s rises to at least shares · least X. Regeneration lost on one component of the pool then excuses a
    later loss on another, so a pool may leave components out: these keep their present X and lose no more. The columns
    are a grid of s. Between them the score lies above the column before, and above the column after less the most that
    the difference could cost.
    """

    def __init__(self, reach: Reachability, columns: int, shares: Floats) -> None:
        self.shares = shares
        self._grid = np.linspace(0, _GRID_TOP, columns)
        self._pooled = pooled = shares > 0
        self._period_price = (reach.prices.period_wear[pooled] / shares[pooled]).min()
        self._end_price = (reach.prices.end_wear[pooled] / shares[pooled]).min()
        self.steepest = self._end_price + reach.most_to_come * self._period_price
        self._least = reach.least_excess @ shares
        super().__init__(reach, columns)

    def _known(self, level: slice, price: Floats) -> Floats:
        """Return the price of the wear that needs no column."""
        return self.reach.relaxed[level] @ price + self.reach.least_excess[level] @ (price * self._pooled)

    def _above_least(self, level: slice) -> Floats:
        return np.maximum(self._grid - self._least[level, :, None], 0)

    def producing(self, level: slice) -> Floats:
        prices = self.reach.prices
        known = prices.period + self._known(level, prices.period_wear)
        return np.asarray(known[:, :, None] + self._period_price * self._above_least(level))

    def retiring(self, level: slice) -> Floats:
        prices = self.reach.prices
        known = prices.end + self._known(level, prices.end_wear)
        return np.asarray(known[:, :, None] + self._end_price * self._above_least(level))

    def settled(self, values: Floats, level: slice) -> Floats:
        cells = np.arange(values.shape[0] * values.shape[1]).reshape(values.shape[:2])
        floor = _between_columns(values, cells, self._least[level], self.steepest)
        return np.maximum(values, floor[:, :, None], out=values)


class PooledTables:
    """Several pooled tables, stored side by side so that a label is looked up in all of them at once."""

    def __init__(self, reach: Reachability, tables: list[PooledTable]) -> None:
        self._reach = reach
        self.values = np.stack([table.values for table in tables], axis=2)
        self._shares = np.column_stack([table.shares for table in tables])
        self._left_out = (self._shares == 0).astype(float)
        self._steepest = np.column_stack([table.steepest for table in tables])

    def to_come(self, stage: Integers, produced: Integers, excess: Floats) -> Floats:
        """Return the best of the tables' bounds for each label."""
        _, periods, tables, _ = self.values.shape
        cells = ((stage * periods + produced) * tables)[:, None] + np.arange(tables)
        bounds = _between_columns(self.values, cells, excess @ self._shares, self._steepest.take(produced, axis=0))
        bounds += (excess * self._reach.excess_price.take(produced, axis=0)) @ self._left_out
        return np.asarray(functools.reduce(np.maximum, bounds.T))


def _between_columns(values: Floats, cells: Integers, pooled: Floats, steepest: Floats) -> Floats:
    """Return a bound at any `pooled` excess. `cells` number the rows of `values`, whose last axis is the grid."""
    columns = values.shape[-1]
    step = _GRID_TOP / (columns - 1)
    position = np.clip(pooled / step, 0, columns - 1)
    column = np.minimum(position.astype(np.int64), columns - 2)
    before = cells * columns + column
    from_after = values.take(before + 1) - steepest * step * (column + 1 - position)
    return np.asarray(np.maximum(values.take(before), from_after))


class CompletionBounds:
    """The best of one averaged table and at most `pools` pooled ones, of `columns` columns each."""

    def __init__(self, reach: Reachability, columns: int, pools: int) -> None:
        self._reach = reach
        price = reach.prices.end_wear + reach.prices.period_wear * reach.wear_model.periods / 2
        priced = np.flatnonzero(price).tolist()
        subsets = (subset for size in range(len(priced), 0, -1) for subset in itertools.combinations(priced, size))
        masks = (np.isin(np.arange(len(price)), subset) for subset in itertools.islice(subsets, pools))
        pooled = (PooledTable(reach, columns, price * mask / (price @ mask)) for mask in masks)
        averaged = AveragedTable(reach)
        self._tables: list[PooledTables | AveragedTable] = []
        self.at_least: Floats = averaged.values[:, :, 1]
        """Stage by periods produced: a bound that holds at any wear."""
        if whole := next(pooled, None):
            self._tables.append(PooledTables(reach, [whole]))
            self.at_least = np.maximum(self.at_least, whole.values[:, :, 0])
        while several := list(itertools.islice(pooled, _POOLS_AT_ONCE)):
            self._tables.append(PooledTables(reach, several))
        self._tables.append(averaged)

    def to_come(self, stage: Integers, produced: Integers, wear: Floats, enough: Floats) -> Floats:
        """Return, for each label, a score that the rest of its plan cannot beat.

        A label whose bound has reached `enough` is not looked up in further tables.
        """
        place = stage * len(self._reach.produced) + produced
        excess = wear - _at(self._reach.relaxed, place)
        bound = np.where(any_component(excess > _at(self._reach.most_excess, place)), np.inf, -np.inf)
        for table in self._tables:
            rows = np.flatnonzero(bound < enough)
            bound[rows] = np.maximum(bound[rows], table.to_come(stage[rows], produced[rows], excess.take(rows, axis=0)))
        return bound


def _at(table: Floats, place: Integers) -> Floats:
    """Return the rows of a table by stage and periods produced, with the two as one index `place`."""
    return table.reshape(-1, table.shape[2]).take(place, axis=0)
