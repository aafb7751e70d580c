"""A lower bound on the cost of every policy, by branch and bound over periods and thresholds.

The periods are cut into cells, and within a cell each element's thresholds into boxes. A box has a line in log T below
the cost of every policy in it, and one below their failures. For any price λ ≥ 0 on failures, no policy in a cell that
keeps the floor costs less than

    a line below inspection_cost / T  +  Σ over elements of min over boxes (cost + λ failures)  −  λ max_failure_rate,

which is concave, so least at one end of the cell. Cells that might beat the target are halved, with the boxes that
matter in them. The other boxes keep their lines.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from wearwise_optimization.arrays import Flags, Floats
from wearwise_optimization.inspection.chain import higher, line_below
from wearwise_optimization.inspection.knapsack import failure_prices
from wearwise_optimization.inspection.machine import MachineArrays
from wearwise_optimization.inspection.phases import COARSE, MEDIUM
from wearwise_optimization.inspection.search import HIGHEST_THRESHOLD

_EDGES = np.array([0, 1 / 2, 2 / 3, 3 / 4, 5 / 6, 1])
"""The edges of the first boxes of thresholds, which lie on the kinks in the cost."""
_FIRST_WIDTH = 0.7
"""Half the width of the first cells, in log T."""
_ROUNDS = 20
_COARSE_ROUNDS = 9
"""After these, the slack of a box is no greater than the error of the coarse grid."""
_PATIENCE = 4
"""The proof is given up when so many rounds have left more than _STALLED of what it lacked."""
_MATTERS_WITHIN = 0.4
"""A box matters if it is within this much of its element's share of what a cell lacks. Only speed depends on it."""
_MOST_BOXES = 400_000
_BOXES_BETWEEN_CLOCK_CHECKS = 400
_STALLED = 0.9
_USUAL_PERIODS = 1e4
"""Cells of the first width cover periods within this factor of the mean lives."""
_EXTREME_PERIODS = 1e12
"""The outer two cells reach further by at most this factor."""
_PROHIBITIVE = 1e3
"""Times the greatest cost: it rules a box out, where infinity would spoil the sums."""


@dataclass(frozen=True)
class Bound:
    """A cost per hour that no policy with inspections goes below."""

    cost_rate: float
    doubtful_period: float | None = None
    """Where the bound is lowest, if it fell short of the target."""


def lower_bound(machine: MachineArrays, target: float, deadline: float) -> Bound:
    """Try to prove that no policy with inspections costs less than `target` an hour, and return what is proved."""
    proved = Bound(machine.ideal_cost_rate)
    shortest, longest = machine.periods_that_could_beat(target)
    if target <= proved.cost_rate or longest <= shortest:
        return Bound(max(target, proved.cost_rate))
    cells = _Cells.covering(machine, shortest, longest)
    lacking = []
    for done in range(_ROUNDS):
        bounds, surplus = cells.bounds()
        open_cells = bounds < target
        if not open_cells.any():
            return Bound(target)
        lowest = int(bounds.argmin())
        proved = Bound(max(proved.cost_rate, float(bounds[lowest])), math.sqrt(cells.periods[:, lowest].prod()))
        lacking.append(target - bounds[lowest])
        stalled = done > _PATIENCE + 1 and lacking[-1] > _STALLED * lacking[-1 - _PATIENCE]
        if stalled or time.perf_counter() > deadline or surplus[open_cells].size > _MOST_BOXES:
            break
        cells = cells.refined(open_cells, surplus <= (target - bounds)[:, None, None], done, deadline)
    return proved


@dataclass(frozen=True)
class _Cells:
    """The open nodes of the branch and bound.

    Arrays end in the axes cell, element and box. An element's first box is "never serviced", as is any padding.
    """

    machine: MachineArrays
    periods: Floats
    """The shortest and the longest of each cell."""
    thresholds: Floats
    """The lowest and the highest of each box."""
    lines: Floats
    """Cost and failures, at each end of the cell."""

    @staticmethod
    def covering(machine: MachineArrays, shortest: float, longest: float) -> "_Cells":
        """Return wide cells over these periods, whose boxes know only that every life costs a renewal."""
        first = max(shortest, min(1 / _USUAL_PERIODS * float(machine.mttf.min()), longest / 2))
        last = min(longest, max(_USUAL_PERIODS * float(machine.mttf.max()), first * 2))
        count = math.ceil(math.log(last / first) / (2 * _FIRST_WIDTH))
        edges = np.geomspace(first, last, count + 1)
        edges[0], edges[-1] = max(shortest, 1 / _EXTREME_PERIODS * first), min(longest, _EXTREME_PERIODS * last)
        shape = (count, len(machine.names), len(_EDGES))
        thresholds, lines = np.ones((2, *shape)), np.zeros((2, 2, *shape))
        thresholds[0, ..., 1:], thresholds[1, ..., 1:] = _EDGES[:-1], _EDGES[1:]
        lines[0] = (np.minimum(machine.service_cost, machine.failure_cost) / machine.mttf)[:, None]
        lines[0, ..., 0], lines[1, ..., 0] = machine.failure_cost / machine.mttf, 1 / machine.mttf
        return _Cells(machine, np.stack([edges[:-1], edges[1:]]), thresholds, lines)

    def bounds(self) -> tuple[Floats, Floats]:
        """Return each cell's bound, and each box's surplus.

        The surplus is how far the bound would rise if every element rose as its best box must, to reach this one.
        """
        machine, costs, failures = self.machine, self._costs_within_floor(), self.lines[1]
        overheads = machine.fixed_cost_rate + line_below(*machine.inspection_cost / self.periods)
        max_failure_rate = np.full(costs.shape[1], machine.max_failure_rate)

        def at_ends(prices: Floats) -> Floats:
            least = (costs + prices[:, None, None] * failures).min(axis=3).sum(axis=2)
            ends: Floats = overheads + least - prices * max_failure_rate
            return ends

        # The price that suits the middle of a cell is no use where only its short end can keep the floor.
        short = failure_prices(costs[0], failures[0], max_failure_rate)[1]
        middle = failure_prices(costs.mean(axis=0), failures.mean(axis=0), max_failure_rate)[1]
        prices = np.where(at_ends(short).min(axis=0) > at_ends(middle).min(axis=0), short, middle)
        ends, priced = at_ends(prices), costs + prices[:, None, None] * failures
        least = priced.min(axis=3, keepdims=True)
        weight = np.abs(least) + np.abs(least).mean(axis=2, keepdims=True) + 1e-200
        surplus = (priced - least) * weight.sum(axis=2, keepdims=True) / (_MATTERS_WITHIN * weight)
        return ends.min(axis=0), (surplus + (ends - ends.min(axis=0))[..., None, None]).min(axis=0)

    def _costs_within_floor(self) -> Floats:
        """Return the costs, made prohibitive for the boxes that break the floor whatever the other elements do."""
        costs, failures = self.lines[0], self.lines[1].min(axis=0)
        fewest = failures.min(axis=2, keepdims=True)
        hopeless = failures - fewest + fewest.sum(axis=1, keepdims=True) > self.machine.max_failure_rate
        within: Floats = np.where(hopeless, _PROHIBITIVE * costs.max(), costs)
        return within

    def refined(self, open_cells: Flags, matters: Flags, done: int, deadline: float) -> "_Cells":
        """Return the open cells, halved, with fresh lines for the boxes that matter. `done` counts the rounds.

        The slack of a box falls with the width of its thresholds, but with the square of the width of its periods, so
        after the first rounds cells are halved only every other time.
        """
        cells = _Cells(
            self.machine, self.periods[:, open_cells], self.thresholds[:, open_cells], self.lines[:, :, open_cells]
        )
        stale = matters[open_cells] & (cells.thresholds[0] < 1)
        if done:
            cells, stale = cells._boxes_halved(stale)
        if done % 2 == 0 or done == 1:
            cells, stale = cells._periods_halved(), np.concatenate([stale, stale])
        places, resolution = np.argwhere(stale), COARSE if done < _COARSE_ROUNDS else MEDIUM
        for first in range(0, len(places), _BOXES_BETWEEN_CLOCK_CHECKS):
            if time.perf_counter() > deadline:
                break
            cell, element, box = places[first : first + _BOXES_BETWEEN_CLOCK_CHECKS].T
            thresholds = cells.thresholds[:, cell, element, box]
            fresh = self.machine.least_rates(element, cells.periods[:, cell], thresholds, resolution)
            cells.lines[..., cell, element, box] = higher(cells.lines[..., cell, element, box], fresh)
        return cells

    def _periods_halved(self) -> "_Cells":
        short, long = self.periods
        middle, at_middle = np.sqrt(short * long), self.lines.mean(axis=1)
        halves = np.stack([self.lines[:, 0], at_middle], axis=1), np.stack([at_middle, self.lines[:, 1]], axis=1)
        periods = np.concatenate([[short, middle], [middle, long]], axis=1)
        return _Cells(self.machine, periods, np.tile(self.thresholds, (1, 2, 1, 1)), np.concatenate(halves, axis=2))

    def _boxes_halved(self, stale: Flags) -> tuple["_Cells", Flags]:
        """Return the cells with their stale boxes halved, and which are then stale. Upper halves replace padding."""
        low, middle = self.thresholds[0], self.thresholds.mean(axis=0)
        wide = stale & (middle <= HIGHEST_THRESHOLD)
        slots = (low < 1).sum(axis=2, keepdims=True) + wide.cumsum(axis=2)
        boxes = np.arange(max(int(slots.max()) + 1, low.shape[2]))
        boxes[low.shape[2] :] = 0
        thresholds, lines, stale = self.thresholds[..., boxes], self.lines[..., boxes], stale[..., boxes]
        cell, element, lower = np.nonzero(wide)
        for array in (thresholds, lines, stale):
            array[..., cell, element, slots[wide]] = array[..., cell, element, lower]
        thresholds[1, cell, element, lower] = thresholds[0, cell, element, slots[wide]] = middle[wide]
        return _Cells(self.machine, self.periods, thresholds, lines), stale
