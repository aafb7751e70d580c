"""Lower bounds on the score still to come, by stage and periods produced.

Write wear as W = R + X. R = start + periods produced · degradation − all regeneration depends on nothing but the
stage and the periods produced, so a backward table prices it exactly. The excess X is regeneration lost to the floor
at zero, plus what the slope has added. It never falls, so each unit costs its price at retirement and in every
period until then.

Left at that, a table would do every operation at once and enjoy negative wear. But X is at least its present value,
and at least (least possible wear − R) after each later move, so it is at least any weighted mean of these. One table
puts all the weight on the present; another spreads it over the moves to come, which charges for lost regeneration.
Each component may take either view, and a label's bound is the best over the tables.
"""

import itertools
import time

import numpy as np

from wearwise_optimization.lifecycle.ageing import Ageing, sum_before
from wearwise_optimization.lifecycle.prices import Floats, Integers, Prices
from wearwise_optimization.lifecycle.problem import WEAR_LIMIT
from wearwise_optimization.lifecycle.stages import NOWHERE, Stages

_LIMIT = WEAR_LIMIT + 1e-11
_WORN_OUT = 1e6
"""Stands for the wear in a place that no plan reaches."""


def views(components: int, most: int) -> Floats:
    """Table by component: 1 where the table spreads the weight. The plainest tables come first."""
    sizes = sorted(range(components + 1), key=lambda size: min(size, components - size))
    subsets = itertools.chain.from_iterable(itertools.combinations(range(components), size) for size in sizes)
    return np.array([[index in each for index in range(components)] for each in itertools.islice(subsets, most)], float)


class Bounds:
    """True of every plan in `stages` that scores under `cutoff`. Raises TimeoutError at the deadline."""

    def __init__(
        self, stages: Stages, prices: Prices, ageing: Ageing, cutoff: float, spread: Floats, deadline: float
    ) -> None:
        self._stages, self._prices, self._ageing, self._spread = stages, prices, ageing, spread
        self._produced = np.arange(ageing.periods + 1)
        self._unmaintained = ageing.start + self._produced[:, None] * ageing.rate
        self._ahead = _weight_ahead(stages)
        least = self._least_wear(deadline)
        self._reached = (least.max(axis=2) <= _LIMIT) & (self._produced <= ageing.periods - stages.stopped[:, None])
        closing = stages.price[:, None] + self._produced * prices.period + prices.end + least @ prices.end_wear
        self._retires = self._reached & ~stages.busy[:, None] & (closing < cutoff)
        shortest_life = self._retires.any(axis=0).argmax()
        self._excess_price = (
            prices.end_wear + np.maximum(shortest_life - self._produced, 0)[:, None] * prices.period_wear
        )
        self._tables = np.full((len(stages), len(self._produced), len(spread)), np.inf)
        for level in reversed(stages.levels):
            _check(deadline)
            self._tables[level] = self._table(level, least)
        self.at_least: Floats = self._tables.max(axis=2)
        """Stage by periods produced: a bound that holds at any wear."""

    def to_come(self, stage: Integers, produced: Integers, wear: Floats) -> Floats:
        """The bound for each row of `wear`."""
        excess = wear - self._unmaintained.take(produced, axis=0) + self._stages.regenerated.take(stage, axis=0)
        priced = excess * self._excess_price.take(produced, axis=0)
        tables = self._tables[stage, produced] - (priced * self._ahead[stage, None]) @ self._spread.T
        return np.asarray(tables.max(axis=1) + priced.sum(axis=1))

    def _relaxed(self, stage: slice | Integers) -> Floats:
        return self._unmaintained - self._stages.regenerated[stage, None]

    def _least_wear(self, deadline: float) -> Floats:
        """Stage by periods produced by component: no plan gets there with less wear."""
        stages, ageing = self._stages, self._ageing
        if not ageing.slope.any():
            return np.maximum(self._relaxed(slice(None)), 0)
        least = np.full((len(stages), *self._unmaintained.shape), _WORN_OUT)
        least[0, 0] = ageing.start
        for level in stages.levels:
            _check(deadline)
            here = least[level]
            for power in range(ageing.periods.bit_length()):
                step = 1 << power
                np.minimum(here[:, step:], ageing.wear(here[:, :-step], step), out=here[:, step:])
            here[here.max(axis=2) > _LIMIT] = _WORN_OUT
            for rows, target, produces in self._arcs(level):
                wear = ageing.wear(here[rows, :-1], 1) if produces else here[rows]
                gain = stages.regenerated[target] - stages.regenerated[level][rows]
                least[target, produces:] = np.minimum(least[target, produces:], np.maximum(wear - gain[:, None], 0))
        return least

    def _arcs(self, level: slice) -> list[tuple[Integers, Integers, int]]:
        """The level's moves in like groups: rows within the level, their targets, and 1 if the machine produces."""
        stages, groups = self._stages, []
        targets = stages.target[level]
        producing = stages.stopped[targets] == stages.stopped[level, None]
        for produces in (0, 1):
            chosen = (targets != NOWHERE) & (producing == produces)
            for move in np.flatnonzero(chosen.any(axis=0)):
                rows = np.flatnonzero(chosen[:, move])
                groups.append((rows, targets[rows, move], produces))
        return groups

    def _table(self, level: slice, least: Floats) -> Floats:
        """The level's tables, from those of the levels after it."""
        stages, prices, spread = self._stages, self._prices, self._spread.T
        relaxed, ahead = self._relaxed(level), self._ahead[level, None, None]
        each_period = (prices.period + relaxed @ prices.period_wear)[:, :, None]
        if self._ageing.slope.any():
            grown = np.minimum(least[level], 1) * self._ageing.slope * np.roll(self._excess_price, -1, axis=0)
            each_period = each_period + grown.sum(axis=2, keepdims=True) - ahead * (grown @ spread)
        so_far = sum_before(each_period, axis=1)

        retiring = np.where(self._retires[level], prices.end + relaxed @ prices.end_wear, np.inf)
        best = so_far + retiring[:, :, None] + ahead * (((least[level] - relaxed) * prices.end_wear) @ spread)
        for rows, target, produces in self._arcs(level):
            forced = ((least[target] - self._relaxed(target)) * self._excess_price) @ spread
            forced *= ahead[rows] - self._ahead[target, None, None]
            price = stages.price[target] - stages.price[level][rows]
            then = self._tables[target] + forced + (so_far[rows] + price[:, None, None])
            last = len(self._produced) - produces
            best[rows, :last] = np.minimum(best[rows, :last], then[:, produces:])
        best[~self._reached[level]] = np.inf
        free = ~stages.busy[level]
        best[free] = np.minimum.accumulate(best[free, ::-1], axis=1)[:, ::-1]
        return np.asarray(best - so_far)


def _weight_ahead(stages: Stages) -> Floats:
    """The weight that each stage leaves for later moves: its longest way on, as a share of the start's."""
    moves = np.append(np.zeros(len(stages)), -1)
    for level in reversed(stages.levels):
        moves[level] = moves[stages.target[level]].max(axis=1) + 1
    return np.asarray(moves[:-1] / max(1, moves[0]))


def _check(deadline: float) -> None:
    if time.perf_counter() > deadline:
        raise TimeoutError
