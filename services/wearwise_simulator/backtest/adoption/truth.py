"""The true lives of one simulated fleet's parts, which the product is not told.

A part lasts to age x, in units of its scale, with probability exp(−x^shape − shocks · x): it wears out, or a shock
ends it first.
"""

import math

import numpy as np
from numpy.random import Generator
from scipy.special import exprel

from wearwise_optimization.arrays import Floats
from wearwise_simulator.backtest.problem import ComponentSpec, WorldSpec

_OLDEST_HAZARD = 60.0
_STEPS = 2000
_SHOCK_ITERATIONS = 200


class TrueLife:
    """Times are running hours. A share `random` of the failures are shocks."""

    def __init__(self, shape: float, mean_hours: float, random: float = 0) -> None:
        self.shape, self.mean_hours = shape, mean_hours
        self._shocks = 0.0
        if random:
            for _ in range(_SHOCK_ITERATIONS):  # The share of shocks is their rate times the mean life.
                ages, lasting = self._survival()
                self._shocks = random / float(np.trapezoid(lasting, ages))
        ages, self._lasting = self._survival()
        steps = (self._lasting[1:] + self._lasting[:-1]) / 2 * np.diff(ages)
        self.scale_hours = mean_hours / float(steps.sum())
        self._ages = ages * self.scale_hours
        self._still_to_run = np.append(steps[::-1].cumsum()[::-1], 0) * self.scale_hours

    def draw(self, random: Generator) -> tuple[float, float]:
        """One unit's life, and the life that wear alone would have given it."""
        wear, shock = random.exponential(size=2).tolist()
        worn_out = self.scale_hours * wear ** (1 / self.shape)
        if not self._shocks:
            return worn_out, worn_out
        return min(worn_out, self.scale_hours * shock / self._shocks), worn_out

    def share_left(self, ages: Floats) -> Floats:
        """The mean remaining life at these ages, over that of a new unit."""
        return np.asarray(np.interp(ages, self._ages, self._still_to_run / self._lasting) / self.mean_hours)

    def share_left_until(self, hours_to_wear_out: Floats) -> Floats:
        """The same for units that are known to wear out in so many hours, unless a shock comes first."""
        shocks_per_hour = self._shocks / self.scale_hours
        return np.asarray(hours_to_wear_out * exprel(-shocks_per_hour * hours_to_wear_out) / self.mean_hours)

    def least_cost_per_hour(self, planned: float, penalty: float) -> float:
        """In the long run, with replacement at the best age and free visits."""
        hours_run = self.mean_hours - self._still_to_run[1:]
        return float(((planned + penalty * (1 - self._lasting[1:])) / np.maximum(hours_run, 1e-9)).min())

    def _survival(self) -> tuple[Floats, Floats]:
        oldest = min(_OLDEST_HAZARD ** (1 / self.shape), _OLDEST_HAZARD / max(self._shocks, 1e-12))
        ages = oldest * np.linspace(0, 1, _STEPS) ** max(2, 1 / self.shape)
        return ages, np.exp(-(ages**self.shape) - self._shocks * ages)


def true_life(told: ComponentSpec, world: WorldSpec, random: Generator) -> TrueLife:
    """Draw a component's true life, which differs from the one `told` as the `world` says."""
    affected, of_shapes, of_lives = random.random(3).tolist()
    shape = told.shape
    if world.shapes and told.shape > 1 and affected < world.only:
        shape = world.shapes[0] + of_shapes * (world.shapes[1] - world.shapes[0])
    multiple = world.life[0] * (world.life[1] / world.life[0]) ** of_lives
    return TrueLife(shape, multiple * told.scale * math.gamma(1 + 1 / told.shape), world.random)
