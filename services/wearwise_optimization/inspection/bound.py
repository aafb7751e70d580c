"""A lower bound on the cost of every policy, by branch and bound over periods and thresholds.

The periods are cut into cells, and within a cell each element's thresholds into boxes. A box is an option with the most
hopeful rates of any policy in it. For any price λ ≥ 0 on failures, no policy in a cell that keeps the floor costs less
than  inspection_cost / longest period + Σ min over boxes (cost + λ failures) − λ allowance.
Cells that might beat the target are halved, with the boxes that matter in them. The other boxes keep their bounds,
which hold for any part of the cell.
"""

import math
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearwise_optimization.inspection.choice import failure_prices
from wearwise_optimization.inspection.lives import Floats
from wearwise_optimization.inspection.machine import Machine
from wearwise_optimization.inspection.search import HIGHEST_THRESHOLD

_EDGES = np.array([0, 1 / 4, 1 / 2, 2 / 3, 4 / 5, 9 / 10, 1])
_FIRST_WIDTH = 0.5
_NARROWEST_WIDTH = 2e-5
_MOST_BOXES = 1_500_000
_BOXES_BETWEEN_CLOCK_CHECKS = 2000
_LOW, _HIGH, _COST, _FAILURES = range(4)


@dataclass(frozen=True)
class Bound:
    cost_rate: float
    doubtful_period: float | None = None
    """Where the bound is lowest, if it fell short of the target."""


def lower_bound(machine: Machine, target: float, deadline: float) -> Bound:
    """Try to prove that no policy with inspections costs less than `target`; else say how much is proved."""
    if target <= machine.ideal_cost_rate:
        return Bound(machine.ideal_cost_rate)
    shortest, longest = machine.periods_that_could_beat(target)
    if longest <= shortest:
        return Bound(target)
    cells = _Cells.covering(machine, shortest, longest)
    proved = Bound(machine.ideal_cost_rate)
    while True:
        started = time.perf_counter()
        bounds, surplus = cells.bounds()
        open_cells = bounds < target
        if not open_cells.any():
            return Bound(target)
        lowest = int(bounds.argmin())
        proved = Bound(max(proved.cost_rate, float(bounds[lowest])), float(cells.periods[1, lowest]))
        no_time = 2 * time.perf_counter() - started > deadline
        if no_time or cells.width < _NARROWEST_WIDTH or cells.boxes[0, open_cells].size > _MOST_BOXES / 3:
            return proved
        cells = cells.halved(open_cells, surplus <= (target - bounds)[:, None, None], deadline)


@dataclass(frozen=True)
class _Cells:
    machine: Machine
    periods: Floats
    """The shortest and the longest of each cell."""
    width: float
    """Of every cell, on a log scale."""
    boxes: Floats
    """Axes: field, cell, element, box. The first box of an element is "never serviced", and so is any padding."""

    @staticmethod
    def covering(machine: Machine, shortest: float, longest: float) -> "_Cells":
        """Wide cells whose boxes know only that every life costs a renewal. The outer two reach to 0 and to ∞."""
        first = max(shortest, min(1e-4 * float(machine.mttf.min()), longest / 2))
        last = min(longest, max(1e4 * float(machine.mttf.max()), first * 2))
        count = math.ceil(math.log(last / first) / (2 * _FIRST_WIDTH))
        edges = np.geomspace(first, last, count + 1)
        edges[0], edges[-1] = max(shortest, 1e-30 * first), min(longest, 1e30 * last)
        boxes = np.zeros((4, count, len(machine.names), len(_EDGES)))
        boxes[_LOW], boxes[_HIGH] = np.append(1, _EDGES[:-1]), np.append(1, _EDGES[1:])
        boxes[_COST, ..., 1:] = (machine.service_cost / machine.mttf)[:, None]
        boxes[_COST, ..., 0], boxes[_FAILURES, ..., 0] = machine.failure_cost / machine.mttf, 1 / machine.mttf
        return _Cells(machine, np.stack([edges[:-1], edges[1:]]), 2 * _FIRST_WIDTH, boxes)

    def bounds(self) -> tuple[Floats, Floats]:
        """Each cell's bound, and by how much it would rise if every element were as far from its best as this box."""
        machine, costs, failures = self.machine, self.boxes[_COST], self.boxes[_FAILURES]
        prices = failure_prices(costs, failures, np.full(len(costs), machine.allowance))[1]
        priced = costs + prices[:, None, None] * failures
        least = priced.min(axis=2, keepdims=True)
        total = least.sum(axis=1, keepdims=True)
        overheads = machine.fixed_cost_rate + machine.inspection_cost / self.periods[1]
        share = (least + total / len(machine.names) + 1e-200) / (2 * total + 1e-200)
        return overheads + total[:, 0, 0] - prices * machine.allowance, (priced - least) / (1.5 * share)

    def halved(self, open_cells: NDArray[np.bool_], matters: NDArray[np.bool_], deadline: float) -> "_Cells":
        """Each open cell as two, with fresh bounds for the boxes that matter."""
        width = self.width / 2
        boxes = self.boxes[:, open_cells]
        boxes, stale = _split(boxes, matters[open_cells] & (boxes[_LOW] < 1), width)
        short, long = self.periods[:, open_cells]
        middle = np.sqrt(short * long)
        periods = np.concatenate([[short, middle], [middle, long]], axis=1)
        boxes = np.concatenate([boxes, boxes], axis=1)
        places = np.argwhere(np.concatenate([stale, stale]))
        for first in range(0, len(places), _BOXES_BETWEEN_CLOCK_CHECKS):
            if time.perf_counter() > deadline:
                break
            cell, element, box = places[first : first + _BOXES_BETWEEN_CLOCK_CHECKS].T
            thresholds = boxes[:_COST, cell, element, box]
            boxes[_COST:, cell, element, box] = self.machine.least_rates(element, periods[:, cell], thresholds)
        return _Cells(self.machine, periods, width, boxes)


def _split(boxes: Floats, stale: NDArray[np.bool_], width: float) -> tuple[Floats, NDArray[np.bool_]]:
    """Halve the stale boxes that are wide beside a cell. The upper halves take the place of padding."""
    low, high = boxes[_LOW], boxes[_HIGH]
    middle = (low + high) / 2
    wide = stale & (high - low > width * np.sqrt(1 - low)) & (middle <= HIGHEST_THRESHOLD)
    slots = (low < 1).sum(axis=2, keepdims=True) + wide.cumsum(axis=2)
    padding = max(int(slots.max()) + 1 - low.shape[2], 0)
    boxes = np.concatenate([boxes, np.repeat(boxes[..., :1], padding, axis=3)], axis=3)
    stale = np.pad(stale, [(0, 0), (0, 0), (0, padding)])
    cell, element, box = np.nonzero(wide)
    boxes[:, cell, element, slots[wide]] = boxes[:, cell, element, box]
    boxes[_HIGH, cell, element, box] = boxes[_LOW, cell, element, slots[wide]] = middle[wide]
    stale[cell, element, slots[wide]] = True
    return boxes, stale
