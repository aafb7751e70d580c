"""What a policy comes to in the long run: which sets it replaces, how often, and how worn they are by then."""

import numpy as np

from wearwise_optimization.arrays import Floats
from wearwise_optimization.replacement.result import ComponentReplaced, SetReplaced, Solution
from wearwise_optimization.replacement.sets import members

MAX_LISTED_SETS = 255

_NEVER = 1e-10
"""A share of all visits this small is rounding error."""


class PolicyStatistics:
    """The long-run frequencies of a policy's replacements.

    Attributes:
        visit_rate: Visits per period.
        co2_saved: By set, the kg per period saved against replacing every part on those visits.
    """

    def __init__(self, solution: Solution) -> None:
        grid = self._grid = solution.grid
        sets = grid.sets[solution.optimum.policy]
        self.frequencies: Floats = np.asarray(np.bincount(sets, solution.shares, len(grid.set_costs.cost)), np.float64)
        """Of each set, per period."""
        self.visit_rate = float(self.frequencies[1:].sum())
        self.co2_saved: Floats = self.frequencies * (grid.set_costs.co2[-1] - grid.set_costs.co2)
        self.co2_saved[0] = 0
        visits = np.flatnonzero(sets)
        self._sets, self._shares, self._levels = sets[visits], solution.shares[visits], grid.levels[:, visits]

    def sets(self) -> list[SetReplaced]:
        """Return the sets of parts that are replaced together, the most frequent first."""
        order = 1 + np.argsort(-self.frequencies[1:], kind="stable")[:MAX_LISTED_SETS]
        return [
            SetReplaced(
                components=members(chosen, self._grid.problem.names),
                frequency=self.frequencies[chosen],
                cost=self._grid.set_costs.cost[chosen],
                co2_saved=self.co2_saved[chosen],
            )
            for chosen in order.tolist()
            if self.frequencies[chosen] > _NEVER * self.visit_rate
        ]

    def component(self, index: int) -> ComponentReplaced:
        """Return how often one part is replaced, and how worn it is by then."""
        grid = self._grid
        by_level = np.bincount(self._levels[index], self._shares * (self._sets >> index & 1), grid.last + 1)
        frequency = float(by_level.sum())

        def mean(values: Floats) -> float | None:
            if frequency <= _NEVER * self.visit_rate:
                return None
            return float(by_level @ values) / frequency

        return ComponentReplaced(
            name=grid.problem.components[index].name,
            frequency=frequency,
            early_share=mean(np.append(np.ones(grid.last), 0)),
            level_at_replacement=mean(np.arange(1.0, grid.last + 2)),
            performance_at_replacement=mean(grid.performance[index]),
        )

    def performance_at_replacement(self) -> float | None:
        """Return the machine's mean performance just before a visit, or None if there are no visits."""
        if not self.visit_rate:
            return None
        lost = sum(loss[levels] @ self._shares for loss, levels in zip(self._grid.losses, self._levels, strict=True))
        return 1 - float(lost) / self.visit_rate
