"""The states and the decisions, both on one grid with an axis for each part.

A *state* gives each part's level, counted from 0 here. A *decision* is the post-decision state: each part's level if
it is kept, or the last place on its axis if it is replaced. That place is free, since a part at the last level is
never kept. So n parts at L levels have Lⁿ decisions rather than (2L − 1)ⁿ pairs of state and action. The cost, the
floor and the next state all depend on the decision alone, and the best of a state's 2ⁿ actions can be found one axis
at a time. A *policy* is the decision taken in each state. Arrays over the grid are flat; state 0 is the new machine.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise_optimization.arrays import Flags, Floats, Indices
from wearwise_optimization.replacement.problem import ReplacementProblem
from wearwise_optimization.replacement.sets import SetCosts
from wearwise_optimization.replacement.transitions import CommonTransitions, IndependentTransitions, Transitions

_ROUNDING = 1e-12
_SLOW = 0.002
"""A part whose chance of dropping a level is below this makes the equations stiff."""
_TRANSITIONS: dict[str, Callable[[list[float], int], Transitions]] = {
    "common": CommonTransitions,
    "independent": IndependentTransitions,
}


class StateGrid:
    """A `ReplacementProblem` as arrays over the grid.

    Attributes:
        size: The number of states, and of decisions.
        last: The level at which a part must be replaced, counted from 0.
        chances: Each part's chance of dropping a level in a period.
        strides: How far the index of a state moves for one level of each part.
        dearest: The most that a decision can cost, which sets the scale of the values.
        relevant: Whether each state counts towards the optimum; see `_relevant_states`.
    """

    def __init__(self, problem: ReplacementProblem) -> None:
        parts, levels = problem.components, problem.max_level
        self.problem = problem
        self.size = problem.states
        self.last = levels - 1
        self.set_costs = SetCosts(problem)
        self.chances = [problem.drop_chance(part) for part in parts]
        self.stiff = min(self.chances) < _SLOW
        """Whether some part wears so slowly that rounding needs care."""
        self.transitions: Transitions = _TRANSITIONS[problem.dependence](self.chances, levels)
        self.strides: Indices = levels ** np.arange(len(parts) - 1, -1, -1)
        self.levels = np.indices((levels,) * len(parts), np.uint8).reshape(len(parts), -1)
        """Of each part (row) in each state."""
        self.sets: Indices = self.summed((np.arange(levels) == self.last) << bit for bit in range(len(parts)))
        """The set that each decision replaces."""

        weights = np.array([part.weight for part in parts])
        self.performance: Floats = np.exp(-np.outer([part.rate for part in parts], np.arange(1, levels + 1)))
        """Of each part (row) at each level."""
        self.losses: Floats = (weights / weights.sum())[:, None] * (1 - self.performance)
        """What each part (row) at each level takes from the machine's performance."""
        at_risk = np.arange(levels) == self.last - 1
        self.failure_costs: Floats = self.summed(
            at_risk * chance * part.failure_cost for part, chance in zip(parts, self.chances, strict=True)
        )
        """Expected of each decision, from the parts that it keeps one level short of the last."""
        self.dearest = float(self.set_costs.cost.max() + self.failure_costs.max())
        self.costs = self.set_costs.cost[self.sets] + self.failure_costs
        """Of each decision; infinite if it breaks the floor."""
        if problem.min_performance:
            left = 1 - self.summed(np.append(loss[:-1], 0) for loss in self.losses)
            self.costs[left < problem.min_performance - _ROUNDING] = np.inf
        self.relevant = self._relevant_states()

    @staticmethod
    def summed(terms: Iterable[NDArray[Any]]) -> NDArray[Any]:
        """Return, over the grid, the sum of one term for each part. Each term has a value for each level."""
        total: NDArray[Any] = np.zeros(1, np.intp)
        for term in terms:
            total = np.add.outer(total, term).ravel()
        return total

    def best(self, q_values: Floats) -> tuple[Floats, Indices]:
        """Return, for each state, the least Q-value of its decisions, and that decision. A tie keeps the part."""
        least, policy = q_values.copy(), np.arange(self.size)
        if self.problem.opportunistic:
            for stride in self.strides:
                value, choice = (array.reshape(-1, self.last + 1, stride) for array in (least, policy))
                better = value[:, -1:] < value[:, :-1]
                np.copyto(value[:, :-1], value[:, -1:], where=better)
                np.copyto(choice[:, :-1], choice[:, -1:], where=better)
        return least, policy

    def _relevant_states(self) -> Flags:
        """Find a closed set of states, with the new machine in it, that all have the same least cost per period.

        With a free choice that is every state: any machine can be made new, and a new one can copy any other's
        actions. With none, parts that must drop together stay level with each other, and a machine whose parts are
        out of step costs something else for ever. From the states in step, a run of draws leads back to new.
        """
        relevant = np.ones(self.size, np.bool_)
        if not self.problem.opportunistic:
            for levels, chance in zip(self.levels, self.chances, strict=True):
                if chance == 0:
                    relevant &= levels == 0
                elif chance == 1 or self.problem.dependence == "common":
                    relevant &= levels == self.levels[self.chances.index(chance)]
        return relevant
