"""One period's wear, applied to a whole grid at once with no transition matrix. `grid.py` explains the layout."""

from functools import reduce
from itertools import pairwise
from typing import Protocol

import numpy as np

from wearwise_optimization.arrays import Floats, Indices

_BLOCK = 16
"""Neighbouring parts move in one matrix product while they have no more joint levels than this."""
_TILE = 8_000
"""So many numbers stay in the processor's cache."""


class Transitions(Protocol):
    """The transition probabilities from decisions to states, as a linear operator and its transpose."""

    any_drop: float
    """The chance that some part drops when none is replaced."""

    def expect(self, values: Floats) -> Floats:
        """Return, for each decision, the mean of `values` over the states that follow it."""

    def spread(self, shares: Floats) -> Floats:
        """Return the distribution of states that follows a distribution of decisions."""


def part_matrix(chance: float, levels: int) -> Floats:
    """Return one part's transition matrix, from a decision (row) to a level (column)."""
    matrix: Floats = (1 - chance) * np.eye(levels) + chance * np.eye(levels, k=1)
    matrix[-1] = np.eye(levels)[0]
    return matrix


def common_outcomes(chances: list[float], levels: int) -> list[tuple[float, Indices]]:
    """Return, for each range of the one draw, its chance and the state that it leads to from each decision."""
    outcomes = []
    edges = sorted({0.0, 1.0, *chances})
    for low, high in pairwise(edges):
        following = np.zeros(1, np.intp)
        for chance in chances:
            own = np.append(np.arange(levels - 1) + (chance > low), 0)
            following = np.add.outer(following * levels, own).ravel()
        outcomes.append((high - low, following))
    return outcomes


class IndependentTransitions:
    """Each part has its own draw. The transition is then the Kronecker product of the parts' own matrices."""

    def __init__(self, chances: list[float], levels: int) -> None:
        self.any_drop = reduce(lambda so_far, chance: so_far + (1 - so_far) * chance, chances)
        blocks: list[Floats] = []
        for chance in chances:
            matrix = part_matrix(chance, levels)
            if blocks and len(blocks[-1]) * levels <= _BLOCK:
                matrix = np.asarray(np.kron(blocks.pop(), matrix), np.float64)
            blocks.append(matrix)
        self._forward = [(block, block.T.copy()) for block in blocks]
        self._backward = [(transposed, block) for block, transposed in self._forward]

    def expect(self, values: Floats) -> Floats:
        return _kronecker_product(self._forward, values)

    def spread(self, shares: Floats) -> Floats:
        return _kronecker_product(self._backward, shares)


def _kronecker_product(factors: list[tuple[Floats, Floats]], vector: Floats) -> Floats:
    """Return the Kronecker product of the matrices (each given with its transpose), times `vector`."""
    tile = len(vector)
    for matrix, transposed in factors:
        size = len(matrix)
        if tile > _TILE:
            tile //= size
            vector = matrix.astype(vector.dtype) @ vector.reshape(-1, size, tile)
        else:  # Each product turns a tile's first axis into its last, so all are back in place at the end.
            vector = vector.reshape(-1, size, tile // size).transpose(0, 2, 1) @ transposed.astype(vector.dtype)
    return vector.ravel()


class CommonTransitions:
    """One uniform draw decides all parts, so n parts have at most n + 1 outcomes."""

    def __init__(self, chances: list[float], levels: int) -> None:
        self.any_drop = max(chances)
        self._outcomes = common_outcomes(chances, levels)

    def expect(self, values: Floats) -> Floats:
        mean = np.zeros_like(values)
        for chance, following in self._outcomes:
            mean += chance * values.take(following)
        return mean

    def spread(self, shares: Floats) -> Floats:
        after = np.zeros_like(shares)
        for chance, following in self._outcomes:
            after += chance * np.bincount(following, shares, len(shares))
        return after
