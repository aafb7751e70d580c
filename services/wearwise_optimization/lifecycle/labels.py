"""Labels: partial plans, each just after a move, held as columns."""

from typing import NamedTuple

import numpy as np

from wearwise_optimization.lifecycle.prices import Floats, Integers
from wearwise_optimization.lifecycle.reach import any_component

_ROUNDING = 1e-13
_MAX_PIVOTS = 48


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
        if struck * 50 <= len(left):
            break
    return labels.select(np.concatenate([*kept, left]))
