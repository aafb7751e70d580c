"""The labels of a label-setting search, and the dominance rules that thin them out."""

from typing import NamedTuple

import numpy as np

from wearwise_optimization.arrays import Floats, Integers
from wearwise_optimization.lifecycle.reachability import any_component

_ROUNDING = 1e-13
"""Wear or scores that differ by less are equal."""
_MAX_PIVOTS = 48
"""The most rounds of the dominance test."""
_LEAST_STRUCK_SHARE = 0.02
"""A round that strikes out less than this share of the labels left is the last."""
_HASH_MULTIPLIER = 0x5851F42D4C957F2D
"""A large odd number. Sorting by a hash brings equal states together faster than sorting by each column."""


class LabelSet(NamedTuple):
    """Partial plans, each just after a move. Every array has a row for each label.

    Attributes:
        stage: Its place in `Stages`.
        produced: The periods that it has produced.
        wear: Of each component.
        score: So far.
        bound: No whole plan that begins so scores less.
        parent: The number of the label that it extends.
        move: The move by which it does.
    """

    stage: Integers
    produced: Integers
    wear: Floats
    score: Floats
    bound: Floats
    parent: Integers
    move: Integers

    @property
    def size(self) -> int:
        return len(self.stage)

    def select(self, rows: Integers) -> "LabelSet":
        """Return the labels in these rows."""
        return LabelSet._make(column.take(rows, axis=0) for column in self)

    def between(self, first: int, last: int) -> "LabelSet":
        """Return the labels from row `first` up to row `last`, without copying them."""
        return LabelSet._make(column[first:last] for column in self)


def joined(parts: list[LabelSet]) -> LabelSet:
    """Return the labels of all the parts."""
    if len(parts) == 1:
        return parts[0]
    return LabelSet(*map(np.concatenate, zip(*parts, strict=True)))


def cheapest_in_each_state(stage: Integers, produced: Integers, wear: Floats, score: Floats) -> Integers:
    """Return the rows to keep when labels of equal stage, periods produced and wear are merged into the cheapest.

    An operation that makes a component new erases its past, so most labels share their state with others.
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


def undominated(labels: LabelSet) -> LabelSet:
    """Drop each label that another of the same stage and periods produced matches in every wear and in score.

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
