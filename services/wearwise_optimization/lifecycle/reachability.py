"""Bounds on the wear at each place, which is a stage and a number of periods produced, whatever the way there.

Write wear as W = R + X. The relaxed wear R = start + periods produced · degradation − all regeneration depends on the
place alone. The excess X is regeneration lost to the floor at zero, plus what the slope has added. It never falls.
"""

import time
from collections.abc import Iterator

import numpy as np

from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.lifecycle.objective import ObjectivePrices
from wearwise_optimization.lifecycle.problem import WEAR_LIMIT
from wearwise_optimization.lifecycle.stages import NOWHERE, Stages
from wearwise_optimization.lifecycle.wear import WearModel

_LIMIT = WEAR_LIMIT + 1e-11
"""Wider than the limit on plans, so that rounding here rules none of them out."""
_WORN_OUT = 2.0
"""The least wear of a place that cannot be reached. It is finite, so that sums with it are."""

Arcs = list[tuple[Integers, Integers, int]]
"""A level's moves in like groups: rows within the level, their targets, and 1 if the machine produces meanwhile."""


class Reachability:
    """What is true of every plan in `stages` that scores under `cutoff`.

    Arrays are by stage and periods produced, and those of wear by component too.

    Attributes:
        relaxed: R.
        least_wear, least_excess: The least W and X with which a plan arrives there.
        most_excess: The most X with which it can go on to a retirement.
        reached: Whether a plan can pass through the place.
        retires: Whether it can retire there.
        most_to_come: By periods produced, the most that can follow.

    Raises:
        TimeoutError: At the deadline.
    """

    def __init__(
        self, stages: Stages, prices: ObjectivePrices, wear_model: WearModel, cutoff: float, deadline: float
    ) -> None:
        self.stages, self.prices, self.wear_model, self._deadline = stages, prices, wear_model, deadline
        self.produced = np.arange(wear_model.periods + 1)
        self._arcs = [(level, self._arcs_of(level)) for level in stages.levels]
        self.relaxed: Floats = wear_model.start + self.produced[:, None] * wear_model.rate - stages.regenerated[:, None]
        self.least_wear: Floats
        if wear_model.slope.any():
            self.least_wear = self._least_wear()
        else:
            self.least_wear = np.maximum(self.relaxed, 0)
        self.least_excess: Floats = self.least_wear - self.relaxed
        in_time = self.produced <= wear_model.periods - stages.stopped[:, None]
        self.reached = in_time & ~any_component(self.least_wear > _LIMIT)
        retirement_bound = (
            stages.price[:, None] + self.produced * prices.period + prices.end + self.least_wear @ prices.end_wear
        )
        self.retires = self.reached & ~stages.busy[:, None] & (retirement_bound < cutoff)
        self.most_excess = self._most_excess()
        lifespans = np.flatnonzero(self.retires.any(axis=0)).tolist() or [0]
        self.excess_price = prices.end_wear + np.maximum(lifespans[0] - self.produced, 0)[:, None] * prices.period_wear
        """By periods produced and component: the least that a unit of excess will cost."""
        self.most_to_come = np.maximum(lifespans[-1] - self.produced, 0)

    def levels(self, backward: bool) -> Iterator[tuple[slice, Arcs]]:
        """Yield each level's stages and the moves out of them. Raises TimeoutError at the deadline."""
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
        """Go forward, taking each component's best way to each place. Waiting is scanned in steps that double."""
        stages, wear_model = self.stages, self.wear_model
        least = np.full_like(self.relaxed, np.inf)
        least[0, 0] = wear_model.start
        for level, arcs in self.levels(backward=False):
            here = least[level]
            for power in range(wear_model.periods.bit_length()):
                step = 1 << power
                np.minimum(here[:, step:], wear_model.wear(here[:, :-step], step), out=here[:, step:])
            here[any_component(here > _LIMIT)] = np.inf
            for rows, target, produces in arcs:
                wear = wear_model.wear(here[rows, :-1], 1) if produces else here[rows]
                gain = stages.regenerated[target] - stages.regenerated[level][rows]
                # One move can lead from two stages to the same one, so `target` may repeat.
                np.minimum.at(least[:, produces:], target, np.maximum(wear - gain[:, None], 0))
        return np.minimum(least, _WORN_OUT)

    def _most_excess(self) -> Floats:
        """Go backward, for the most excess with which each component can last to retirement. Narrows `reached` too."""
        most = np.empty_like(self.relaxed)
        for level, arcs in self.levels(backward=True):
            headroom = np.full_like(most[level], -np.inf)
            headroom[self.retires[level]] = np.inf
            for rows, target, produces in arcs:
                last = len(self.produced) - produces
                headroom[rows, :last] = np.maximum(headroom[rows, :last], most[target, produces:])
            np.minimum(headroom, _LIMIT - self.relaxed[level], out=headroom)
            headroom[~self.reached[level]] = -np.inf
            free = ~self.stages.busy[level]
            headroom[free] = np.maximum.accumulate(headroom[free, ::-1], axis=1)[:, ::-1]
            self.reached[level] &= ~any_component(self.least_excess[level] > headroom)
            headroom[~self.reached[level]] = -np.inf
            most[level] = headroom
        return most


def any_component(flags: np.ndarray) -> np.ndarray:
    """Return `flags.any(axis=-1)`, which NumPy does far faster as a product when that axis is short."""
    return np.asarray(flags @ np.ones(flags.shape[-1], bool))
