"""What is known of the wear at each stage and number of periods produced, whatever the way there.

Write wear as W = R + X. The relaxed wear R = start + periods produced · degradation − all regeneration depends on the
place alone. The excess X is regeneration lost to the floor at zero, plus what the slope has added. It never falls.
"""

import time
from collections.abc import Iterator

import numpy as np

from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.lifecycle.ageing import Ageing
from wearwise_optimization.lifecycle.prices import Prices
from wearwise_optimization.lifecycle.problem import WEAR_LIMIT
from wearwise_optimization.lifecycle.stages import NOWHERE, Stages

_LIMIT = WEAR_LIMIT + 1e-11
_WORN_OUT = 2.0

Arcs = list[tuple[Integers, Integers, int]]
"""A level's moves in like groups: rows within the level, their targets, and 1 if the machine produces meanwhile."""


class Reach:
    """True of every plan in `stages` that scores under `cutoff`. Arrays are stage by periods produced (by component).

    Raises TimeoutError at the deadline.
    """

    def __init__(self, stages: Stages, prices: Prices, ageing: Ageing, cutoff: float, deadline: float) -> None:
        self.stages, self.prices, self.ageing, self._deadline = stages, prices, ageing, deadline
        self.produced = np.arange(ageing.periods + 1)
        self._arcs = [(level, self._arcs_of(level)) for level in stages.levels]
        self.relaxed: Floats = ageing.start + self.produced[:, None] * ageing.rate - stages.regenerated[:, None]
        self.least_wear: Floats = self._least_wear() if ageing.slope.any() else np.maximum(self.relaxed, 0)
        self.least_excess: Floats = self.least_wear - self.relaxed
        in_time = self.produced <= ageing.periods - stages.stopped[:, None]
        self.reached = in_time & ~any_component(self.least_wear > _LIMIT)
        closing = stages.price[:, None] + self.produced * prices.period + prices.end + self.least_wear @ prices.end_wear
        self.retires = self.reached & ~stages.busy[:, None] & (closing < cutoff)
        self.most_excess = self._most_excess()
        lifespans = np.flatnonzero(self.retires.any(axis=0)).tolist() or [0]
        self.excess_price = prices.end_wear + np.maximum(lifespans[0] - self.produced, 0)[:, None] * prices.period_wear
        """By periods produced and component: the least that a unit of excess will cost."""
        self.most_to_come = np.maximum(lifespans[-1] - self.produced, 0)

    def levels(self, backward: bool) -> Iterator[tuple[slice, Arcs]]:
        for level in reversed(self._arcs) if backward else self._arcs:
            if time.perf_counter() > self._deadline:
                raise TimeoutError
            yield level

    def _arcs_of(self, level: slice) -> Arcs:
        stages, groups = self.stages, []
        targets = stages.target[level]
        producing = stages.stopped[targets] == stages.stopped[level, None]
        for produces in (0, 1):
            chosen = (targets != NOWHERE) & (producing == produces)
            for move in np.flatnonzero(chosen.any(axis=0)):
                rows = np.flatnonzero(chosen[:, move])
                groups.append((rows, targets[rows, move], produces))
        return groups

    def _least_wear(self) -> Floats:
        """Forward, taking each component's best way to each place. Waiting is scanned in steps that double."""
        stages, ageing = self.stages, self.ageing
        least = np.full_like(self.relaxed, np.inf)
        least[0, 0] = ageing.start
        for level, arcs in self.levels(backward=False):
            here = least[level]
            for power in range(ageing.periods.bit_length()):
                step = 1 << power
                np.minimum(here[:, step:], ageing.wear(here[:, :-step], step), out=here[:, step:])
            here[any_component(here > _LIMIT)] = np.inf
            for rows, target, produces in arcs:
                wear = ageing.wear(here[rows, :-1], 1) if produces else here[rows]
                gain = stages.regenerated[target] - stages.regenerated[level][rows]
                # One move can lead from two stages to the same one, so `target` may repeat.
                np.minimum.at(least[:, produces:], target, np.maximum(wear - gain[:, None], 0))
        return np.minimum(least, _WORN_OUT)

    def _most_excess(self) -> Floats:
        """Backward, the most excess with which each component can last to a retirement. Narrows `reached` to match."""
        most = np.empty_like(self.relaxed)
        for level, arcs in self.levels(backward=True):
            room = np.full_like(most[level], -np.inf)
            room[self.retires[level]] = np.inf
            for rows, target, produces in arcs:
                last = len(self.produced) - produces
                room[rows, :last] = np.maximum(room[rows, :last], most[target, produces:])
            np.minimum(room, _LIMIT - self.relaxed[level], out=room)
            room[~self.reached[level]] = -np.inf
            free = ~self.stages.busy[level]
            room[free] = np.maximum.accumulate(room[free, ::-1], axis=1)[:, ::-1]
            self.reached[level] &= ~any_component(self.least_excess[level] > room)
            room[~self.reached[level]] = -np.inf
            most[level] = room
        return most


def any_component(flags: np.ndarray) -> np.ndarray:
    """`flags.any(axis=-1)`, which NumPy does far faster as a product when that axis is short."""
    return np.asarray(flags @ np.ones(flags.shape[-1], bool))
