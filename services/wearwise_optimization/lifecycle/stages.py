"""The graph that the search walks: what has been done to the machine, whenever it was done.

A stage is the uses of each operation, the periods that each has still to run, and the periods stopped so far. A move
starts a set of operations in one period. Producing leaves the stage as it is.
"""

import itertools
import math
import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.lifecycle.objective import ObjectivePrices
from wearwise_optimization.lifecycle.problem import WEAR_LIMIT, LifecycleProblem
from wearwise_optimization.lifecycle.wear import LEAST_RATE, WearModel

NOWHERE = -1
"""The target of a move that is not allowed."""
_MAX_LEVEL_CELLS = 8_000_000
"""The most array entries that the moves out of one level may take."""
_MOST_REGENERATION = 4
"""More than the greatest wear and a period's ageing together. Any more is always lost, and would only cost digits."""


@dataclass(frozen=True)
class Stages:
    """The graph of stages, in order of rising `level`, which every move raises. Stage 0 is the start."""

    moves: Flags
    """Move by operation: whether the move starts it."""
    target: Integers
    """Stage by move: where it leads, or NOWHERE."""
    level: Integers
    stopped: Integers
    """The periods for which the machine has been stopped."""
    busy: Flags
    """Whether an operation is still under way."""
    regenerated: Floats
    """Stage by component: all regeneration so far, lost or not."""
    price: Floats
    """Of the operations so far."""
    retirement_bound: Floats
    """No plan that retires in the stage scores less."""
    outside_bound: float
    """No plan that leaves this graph scores less."""

    def __len__(self) -> int:
        return len(self.level)

    @cached_property
    def levels(self) -> list[slice]:
        """The stages of each level, in order."""
        edges = [0, *(np.flatnonzero(np.diff(self.level)) + 1).tolist(), len(self)]
        return list(itertools.starmap(slice, itertools.pairwise(edges)))

    @cached_property
    def through_bound(self) -> Floats:
        """No plan that passes through the stage and retires in this graph scores less."""
        best = np.append(self.retirement_bound, np.inf)
        for level in reversed(self.levels):
            best[level] = np.minimum(best[level], best[self.target[level]].min(axis=1, initial=np.inf))
        return best[:-1]

    def most_promising(self, cutoff: float, limit: int) -> Self:
        """Return the graph cut down to the `limit` stages with the best bounds, of those under `cutoff`.

        The start is always kept.
        """
        order = np.argsort(self.through_bound, kind="stable")
        count = max(1, min(limit, int((self.through_bound < cutoff).sum())))
        if count == len(self):
            return self
        kept = np.sort(order[:count])
        number = np.full(len(self) + 1, NOWHERE)
        number[kept] = np.arange(count)
        return replace(
            self,
            target=number[self.target[kept]],
            outside_bound=min(self.outside_bound, float(self.through_bound[order[count]])),
            **{name: getattr(self, name)[kept] for name in _COLUMNS},
        )


_COLUMNS = ("level", "stopped", "busy", "regenerated", "price", "retirement_bound")


def count_moves(problem: LifecycleProblem) -> int:
    """Return how many sets of operations may start in one period."""
    lasting = sum(1 for operation in problem.operations if operation.duration)
    together = sum(math.comb(lasting, size) for size in range(min(lasting, problem.max_parallel) + 1))
    return together << (len(problem.operations) - lasting)


def build_stages(
    problem: LifecycleProblem,
    prices: ObjectivePrices,
    wear_model: WearModel,
    cutoff: float,
    limit: int,
    deadline: float,
) -> Stages:
    """Return the graph of every stage whose operations still allow a score under `cutoff`.

    It is built level by level, until it has `limit` stages or `deadline` passes. `outside_bound` then covers what is
    left out.
    """
    rules = _Rules(problem, prices)
    pending = {0: [(np.zeros((1, 2 * len(problem.operations) + 1), np.int16), np.array([NOWHERE]))]}
    found: list[np.ndarray] = []
    arcs: list[tuple[Integers, Integers]] = []
    count, outside_bound = 0, math.inf
    while pending:
        rows, origins = map(np.concatenate, zip(*pending.pop(min(pending)), strict=True))
        as_bytes = rows.view(f"V{rows[0].nbytes}").ravel()  # Far faster to sort than rows of numbers.
        _, first, inverse = np.unique(as_bytes, return_index=True, return_inverse=True)
        rows = rows[first]
        too_many = count + len(rows) > limit or rows.size * len(rules.moves) > _MAX_LEVEL_CELLS
        if count and (too_many or time.perf_counter() > deadline):
            outside_bound = min(outside_bound, float(rules.ideal(rows).min()))
            continue
        found.append(rows)
        arcs.append((origins, inverse + count))
        following, origins = rules.follow(rows, cutoff)
        levels = rules.level(following)
        for level in set(levels.tolist()):
            chosen = levels == level
            pending.setdefault(level, []).append((following[chosen], origins[chosen] + count * len(rules.moves)))
        count += len(rows)

    target = np.full(count * len(rules.moves), NOWHERE)
    for origins, ends in arcs[1:]:
        target[origins] = ends
    rows = np.concatenate(found)
    uses, running, stopped = rules.split(rows)
    busy, price, regenerated = running.any(axis=1), uses @ prices.operations, rules.regenerated(uses)
    retirement_bound = price + _least_service(prices, wear_model, regenerated, problem.periods - stopped)
    return Stages(
        moves=rules.moves,
        target=target.reshape(count, len(rules.moves)),
        level=rules.level(rows),
        stopped=stopped,
        busy=np.asarray(busy),
        regenerated=regenerated,
        price=price,
        retirement_bound=np.where(busy, np.inf, retirement_bound),
        outside_bound=outside_bound,
    )


def _least_service(prices: ObjectivePrices, wear_model: WearModel, regenerated: Floats, periods: Integers) -> Floats:
    """Return a bound on the score of producing and retiring. Wear is priced only at the end, unfloored or nil."""
    wear = wear_model.start - regenerated
    lasts = ((WEAR_LIMIT - wear) / np.maximum(wear_model.rate, LEAST_RATE)).min(axis=1)
    lifespan = np.floor(np.minimum(periods, lasts + 1e-6))
    unfloored = wear @ prices.end_wear + lifespan * min(0, prices.period + wear_model.rate @ prices.end_wear)
    return np.asarray(prices.end + np.maximum(unfloored, lifespan * min(0, prices.period)))


class _Rules:
    """The rules of the model, on stages written as rows of uses, periods to run and periods stopped."""

    def __init__(self, problem: LifecycleProblem, prices: ObjectivePrices) -> None:
        self.problem, self.prices = problem, prices
        operations = problem.operations
        self.durations = np.array([min(each.duration, problem.periods + 1) for each in operations], np.int16)
        self.max_uses = np.array([problem.useful_uses(each) for each in operations], np.int16)
        lasting, instant = np.flatnonzero(self.durations).tolist(), np.flatnonzero(self.durations == 0).tolist()
        # Unless something can start while an operation is under way, a move runs to the operation's end.
        self.overlapping = bool(lasting and instant) or min(problem.max_parallel, len(lasting)) > 1
        sets = [
            {*slow, *quick}
            for slow in _subsets(lasting, problem.max_parallel)
            for quick in _subsets(instant, len(instant))
        ]
        self.moves: Flags = np.array([[index in each for index in range(len(operations))] for each in sets], bool)

    def split(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, Integers]:
        """Return each stage's uses, its periods still to run, and its periods stopped."""
        count = len(self.durations)
        return rows[:, :count], rows[:, count:-1], rows[:, -1].astype(np.int64)

    def level(self, rows: np.ndarray) -> Integers:
        uses, _, stopped = self.split(rows)
        return np.asarray(uses.sum(axis=1) + (stopped if self.overlapping else 0))

    def ideal(self, rows: np.ndarray) -> Floats:
        """Return each stage's score if the machine went on to the horizon with no wear at all."""
        uses, _, stopped = self.split(rows)
        earned = (self.problem.periods - stopped) * min(0, self.prices.period)
        return np.asarray(uses @ self.prices.operations + earned + self.prices.end)

    def regenerated(self, uses: np.ndarray) -> Floats:
        names = [part.name for part in self.problem.components]
        total = np.zeros((len(uses), len(names)))
        for operation, count in zip(self.problem.operations, uses.T, strict=True):
            each = [
                [min(_MOST_REGENERATION, operation.regenerates(name, use)) for name in names]
                for use in range(count.max())
            ]
            total += np.cumsum([[0.0] * len(names), *each], axis=0)[count]
        return total

    def follow(self, rows: np.ndarray, cutoff: float) -> tuple[np.ndarray, Integers]:
        """Return the stages one move on, and for each the number of its arc: row · moves + move."""
        uses, running, _ = self.split(rows)
        stage, move = np.nonzero(~(((uses >= self.max_uses) | (running > 0)) @ self.moves.T))
        uses, running, stopped = self.split(rows[stage])
        started = self.moves[move]
        running = running + started * self.durations
        under_way, longest = (running > 0).sum(axis=1), running.max(axis=1, initial=0)
        span = np.minimum(longest, 1) if self.overlapping else longest
        following = np.column_stack([uses + started, np.maximum(running - span[:, None], 0), stopped + span])
        allowed = (under_way <= self.problem.max_parallel) & (stopped + longest <= self.problem.periods)
        allowed &= ((move > 0) | (under_way > 0)) & (self.ideal(following) < cutoff)
        return following[allowed].astype(np.int16), (stage * len(self.moves) + move)[allowed]


def _subsets(items: list[int], most: int) -> list[tuple[int, ...]]:
    return [subset for size in range(min(most, len(items)) + 1) for subset in itertools.combinations(items, size)]
