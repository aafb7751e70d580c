"""Labels: partial plans, each just after a move, held as columns."""

from typing import NamedTuple

import numpy as np

from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.lifecycle.reach import any_component

_ROUNDING = 1e-13
_MAX_PIVOTS = 48
_LEAST_STRUCK_SHARE = 0.02
"""A round that strikes out less than this share of the labels left is the last."""
_HASH_MULTIPLIER = 0x5851F42D4C957F2D


class Labels(NamedTuple):
    stage: Integers
    produced: Integers
    wear: Floats
    score: Floats
    """So far."""
    bound: Floats
    """On the score of any whole plan that begins so."""
    parent: Integers
    move: Integers

    @property
    def size(self) -> int:
        return len(self.stage)

    def select(self, rows: Integers) -> "Labels":
        return Labels._make(column.take(rows, axis=0) for column in self)

    def between(self, first: int, last: int) -> "Labels":
        return Labels._make(column[first:last] for column in self)


def joined(parts: list[Labels]) -> Labels:
    return parts[0] if len(parts) == 1 else Labels(*map(np.concatenate, zip(*parts, strict=True)))


def cheapest_of_twins(stage: Integers, produced: Integers, wear: Floats, score: Floats) -> Integers:
    """The rows to keep when, of those with the same stage, periods produced and wear, only the lowest score stays.

    An operation that makes a component new erases its past, so most labels have such twins.
    """
    if not len(stage):
        return stage
    state = np.column_stack([stage, produced, np.rint(wear / _ROUNDING).astype(np.int64)])
    order = np.argsort(state @ np.cumprod(np.full(state.shape[1], _HASH_MULTIPLIER)))
    state, score = state.take(order, axis=0), score[order]
    is_first = np.append(True, any_component(state[1:] != state[:-1]))
    group = is_first.cumsum() - 1
    cheapest = np.flatnonzero(score == np.minimum.reduceat(score, np.flatnonzero(is_first))[group])
    kept: Integers = order[cheapest[np.diff(group[cheapest], prepend=-1) > 0]]
    return kept


def undominated(labels: Labels) -> Labels:
    """Without labels that another of the same stage and periods produced matches in every wear and in score.

    Each round, the most promising label left in each group strikes out those that it dominates. Stopping early only
    leaves some labels that could have gone.
    """
    group = labels.stage * (labels.produced.max() + 1) + labels.produced
    left = np.argsort(labels.bound)
    left = left[np.argsort(group[left], kind="stable")]
    group, marks = group[left], np.column_stack([labels.wear, labels.score]).take(left, axis=0)
    kept = []
    for _ in range(_MAX_PIVOTS):
        pivots = np.flatnonzero(np.diff(group, prepend=-1))
        kept.append(left[pivots])
        sizes = np.diff(pivots, append=len(left))
        stays = np.flatnonzero(any_component(marks < np.repeat(marks[pivots] - _ROUNDING, sizes, axis=0)))
        struck = len(left) - len(pivots) - len(stays)
        left, group, marks = left[stays], group[stays], marks.take(stays, axis=0)
        if struck <= _LEAST_STRUCK_SHARE * len(left):
            break
    return labels.select(np.concatenate([*kept, left]))
