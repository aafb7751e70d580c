"""The search for the cheapest policy: a scan of periods with their best thresholds, refined at each local minimum."""

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wearwise_optimization.arrays import Floats
from wearwise_optimization.inspection.knapsack import choose, picked
from wearwise_optimization.inspection.lives import extents
from wearwise_optimization.inspection.machine import MachineArrays

HIGHEST_THRESHOLD = 0.998
SHORTEST_PERIOD = 1e-12
"""The shortest period ever tried, as a share of the shortest mean life."""

# The cost has kinks at k / (k + 1), where one more inspection can miss a failure, and the optimum is often on one.
_THRESHOLDS = np.array([0.05, 0.2, 0.35, 1 / 2, 0.58, 2 / 3, 0.71, 3 / 4, 4 / 5, 5 / 6, 6 / 7, 9 / 10, 19 / 20, 1])
_SHORTEST_USEFUL_PERIOD = 1e-4
"""As a share of the shortest mean life. Shorter periods are tried only while none has kept the floor."""
_RANGE_FACTOR = 4.0
"""The factor between periods, while their range is sought."""
_SCAN_POINTS = 80
_WIDEST_SCAN_STEP = 0.3
"""In log T. A life that is spread less widely makes the step as narrow as its spread."""
_MINIMA = 3
_MINIMUM_MARGIN = 1.03
"""At most _MINIMA local minima are refined, of those that cost no more than this times the least."""
_ROWS_BETWEEN_CLOCK_CHECKS = 150


class _Precision(NamedTuple):
    """When refining a period stops, and how often thresholds are refined on the way and at the end."""

    last_step: float
    zooms: int
    last_zooms: int


_USUAL = _Precision(last_step=2e-2, zooms=2, last_zooms=4)
_AT_FLOOR = _Precision(last_step=6e-4, zooms=5, last_zooms=7)
"""Where the floor binds, the cost is not flat at its minimum, so a small error in the period costs more."""


@dataclass(frozen=True)
class TrialPolicy:
    """The best thresholds found for one period. The cost is infinite if they cannot keep the floor."""

    period: float
    thresholds: Floats
    cost_rate: float
    at_floor: bool


@dataclass
class PolicySearch:
    """A search that keeps every policy that it has `tried`.

    `held` gives the thresholds that may not change, and is NaN for the others.
    """

    machine: MachineArrays
    deadline: float
    held: Floats | None = None
    tried: list[TrialPolicy] = field(default_factory=list)

    @property
    def best(self) -> TrialPolicy:
        """The cheapest policy tried so far."""
        return min(self.tried, key=lambda candidate: candidate.cost_rate)

    def run(self) -> TrialPolicy:
        """Return the cheapest policy with inspections that can be found by the deadline."""
        shortest, longest = self._range_of_periods()
        narrowest = float(extents(self.machine.family, self.machine.form)[1].min())
        span = math.log(longest / shortest)
        count = min(math.ceil(span / min(narrowest, _WIDEST_SCAN_STEP)) + 2, _SCAN_POINTS)
        scan = self.at(np.geomspace(shortest, longest, count), zooms=0)
        costs = np.array([math.inf, *(candidate.cost_rate for candidate in scan), math.inf])
        minima = [
            candidate
            for candidate, before, after in zip(scan, costs, costs[2:], strict=False)
            if candidate.cost_rate <= min(before, after, costs.min() * _MINIMUM_MARGIN)
        ]
        for minimum in sorted(minima, key=lambda candidate: candidate.cost_rate)[:_MINIMA]:
            self.zoom(minimum.period, span / (count - 1))
        return self.best

    def zoom(self, period: float, step: float) -> None:
        """Close in on the best period within about `step` of this one, on a log scale."""
        found = self.at(period * np.exp(step * np.arange(-2, 3) / 2), zooms=2)
        step /= 2
        while found:
            best = min(found, key=lambda candidate: candidate.cost_rate)
            precision = _AT_FLOOR if any(candidate.at_floor for candidate in found) else _USUAL
            if step < precision.last_step:
                self.at(np.array([best.period]), precision.last_zooms)
                return
            step /= 3
            nearby = self.at(best.period * np.exp(step * np.array([-2, -1, 1, 2])), precision.zooms)
            found = nearby and [best, *nearby]

    def at(self, periods: Floats, zooms: int) -> list[TrialPolicy]:
        """Return the best policy for each period, or for as many as there is time for.

        `zooms` is how often the grid of thresholds is refined around each element's choice.
        """
        found: list[TrialPolicy] = []
        batches = len(periods) * len(self.machine.names) // _ROWS_BETWEEN_CLOCK_CHECKS + 1
        for batch in np.array_split(periods, min(len(periods), batches)):
            if self._must_stop():
                break
            candidates = self._candidates(batch, zooms)
            found += candidates
            self.tried += candidates
        return found

    def _must_stop(self) -> bool:
        return time.perf_counter() > self.deadline and bool(self.tried) and math.isfinite(self.best.cost_rate)

    def _range_of_periods(self) -> tuple[float, float]:
        """Return the periods to scan, by stepping down from long ones until shorter ones cannot be cheaper."""
        machine = self.machine
        shortest_life = float(machine.mttf.min())
        longest = machine.periods_that_could_beat(math.inf)[1]
        if not math.isfinite(longest):
            longest = _RANGE_FACTOR * float(machine.mttf.max())
        period = min(longest, float(np.median(machine.mttf)) / 2)
        while self.at(np.array([period]), zooms=0) and period > shortest_life * SHORTEST_PERIOD:
            period /= _RANGE_FACTOR
            cost_rate = self.best.cost_rate
            useful = max(machine.periods_that_could_beat(cost_rate)[0], shortest_life * _SHORTEST_USEFUL_PERIOD)
            if math.isfinite(cost_rate) and period < useful:
                break
        shortest, longest_cheaper = machine.periods_that_could_beat(self.best.cost_rate)
        shortest = min(max(shortest, period), self.best.period)
        return shortest, max(min(longest, longest_cheaper), self.best.period * 2)

    def _candidates(self, periods: Floats, zooms: int) -> list[TrialPolicy]:
        """Choose among a grid of thresholds, then add ever closer ones on both sides of each element's choice."""
        machine = self.machine
        held = np.full(len(machine.names), np.nan) if self.held is None else self.held
        free, kept = np.flatnonzero(np.isnan(held)), np.flatnonzero(~np.isnan(held))
        kept_cost, kept_failures = machine.rates(kept, periods[:, None], held[kept]).sum(axis=2)
        max_failure_rate = machine.max_failure_rate - kept_failures
        levels = _first_thresholds(machine.mttf[free] / periods[:, None])
        table = machine.rates(free[:, None], periods[:, None, None], levels)
        options, costs = choose(table[0], table[1], max_failure_rate)
        for _ in range(zooms):
            if time.perf_counter() > self.deadline:
                break
            closer = _either_side(levels, picked(levels, options)[..., None])
            levels = np.concatenate([levels, closer], axis=2)
            table = np.concatenate([table, machine.rates(free[:, None], periods[:, None, None], closer)], axis=3)
            new_options, new_costs = choose(table[0], table[1], max_failure_rate)
            options = np.where((new_costs <= costs)[:, None], new_options, options)
            costs = np.minimum(new_costs, costs)
        thresholds = np.tile(held, (len(periods), 1))
        thresholds[:, free] = picked(levels, options)
        at_floor = picked(table[1], table[0].argmin(axis=2)).sum(axis=1) > max_failure_rate
        costs = costs + kept_cost + machine.fixed_cost_rate + machine.inspection_cost / periods
        return list(map(TrialPolicy, periods.tolist(), thresholds, costs.tolist(), at_floor.tolist()))


def _first_thresholds(inspections_per_life: Floats) -> Floats:
    """Return the usual grid, and for an element that is inspected very often, two kinks above it."""
    kinks = 1 - 1 / np.ceil(inspections_per_life[..., None] * np.array([0.4, 1]))
    higher = np.where(kinks > _THRESHOLDS[-2], np.minimum(kinks, HIGHEST_THRESHOLD), 1)
    return np.concatenate([np.tile(_THRESHOLDS, (*inspections_per_life.shape, 1)), higher], axis=2)


def _either_side(levels: Floats, chosen: Floats) -> Floats:
    """Return two thresholds between each chosen one and each of its neighbours, moved onto any kink close by."""
    below = np.where(levels < chosen, levels, 0).max(axis=2, keepdims=True)
    above = np.where(levels > chosen, levels, 1).min(axis=2, keepdims=True)
    spacing = np.repeat(np.concatenate([below, above], axis=2) - chosen, 2, axis=2) / 3
    closer = chosen + spacing * np.array([1, 2, 1, 2])
    kink = 1 - 1 / np.round(1 / np.maximum(1 - closer, 1e-9))
    closer = np.where(np.abs(kink - closer) < np.abs(spacing) / 2, kink, closer)
    return np.where(closer < 1, np.minimum(closer, HIGHEST_THRESHOLD), 1)
