"""Labels: partial plans, each just after a move, held as columns."""

from typing import NamedTuple

import numpy as np

from wearwise_optimization.lifecycle.prices import Flags, Floats, Integers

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

    def select(self, rows: Integers | Flags | slice) -> "Labels":
        return Labels(*(column[rows] for column in self))  # type: ignore[arg-type]


def joined(parts: list[Labels]) -> Labels:
    return parts[0] if len(parts) == 1 else Labels(*map(np.concatenate, zip(*parts, strict=True)))


def undominated(labels: Labels) -> Labels:
    """Without labels that another of the same stage and periods produced matches in every wear and in score.

    Each round, the most promising label left in each group strikes out those that it dominates. Stopping early only
    leaves some labels that could have gone.
    """
    group = labels.stage * (labels.produced.max() + 1) + labels.produced
    left = np.lexsort((labels.score, labels.bound, group))
    group, marks = group[left], np.vstack([labels.wear.T, labels.score])[:, left]
    kept = []
    for _ in range(_MAX_PIVOTS):
        leads = np.ones(len(left), bool)
        leads[1:] = group[1:] != group[:-1]
        pivots = np.flatnonzero(leads)
        kept.append(left[pivots])
        stays = (marks + _ROUNDING < marks[:, pivots][:, leads.cumsum() - 1]).any(axis=0)
        struck = len(left) - len(pivots) - stays.sum()
        left, group, marks = left[stays], group[stays], marks[:, stays]
        if struck * 100 <= len(left):
            break
    return labels.select(np.concatenate([*kept, left]))
