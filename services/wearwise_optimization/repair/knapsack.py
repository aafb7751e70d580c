"""The bounded knapsack problem in whole numbers of any size, solved exactly by dynamic programming."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

_Selection = tuple[int, int, int]
"""A price, a value negated so that the best sorts first, and a bit for each lot taken. Plain tuples sort fastest."""


class KnapsackItem(NamedTuple):
    """Up to `units` of a part, each worth `value` and costing `price`."""

    value: int
    price: int
    units: int


def total_value(items: Sequence[KnapsackItem], counts: Sequence[int]) -> int:
    """Return the value of so many units of each item."""
    return sum(item.value * count for item, count in zip(items, counts, strict=True))


def total_price(items: Sequence[KnapsackItem], counts: Sequence[int]) -> int:
    """Return the price of so many units of each item."""
    return sum(item.price * count for item, count in zip(items, counts, strict=True))


def best_at_each(items: Sequence[KnapsackItem], capacities: Sequence[int], max_steps: int) -> list[list[int]] | None:
    """Return, for each capacity, the counts of highest value that it can pay for, and of those the cheapest.

    It lists the Pareto-optimal selections, which no cheaper one matches in value (Nemhauser and Ullmann, 1969). An
    item's units are added in lots of 1, 2, 4 and so on (binary splitting).

    Returns:
        None if the list takes more than `max_steps` entries to build.
    """
    lots = _lots(items)
    front: list[_Selection] = [(0, 0, 0)]
    for position, (index, size) in enumerate(lots):
        price, value, bit = items[index].price * size, items[index].value * size, 1 << position
        with_lot = [(spent + price, loss - value, taken | bit) for spent, loss, taken in front]
        max_steps -= len(front) + len(with_lot)
        if max_steps < 0:
            return None
        front = _undominated(front + with_lot)
    answers = []
    for capacity in capacities:
        affordable = bisect_left(front, (capacity + 1,))
        _, _, taken = front[max(affordable - 1, 0)]
        counts = [0] * len(items)
        for position, (index, size) in enumerate(lots):
            if affordable and taken >> position & 1:
                counts[index] += size
        answers.append(counts)
    return answers


def _lots(items: Sequence[KnapsackItem]) -> list[tuple[int, int]]:
    """Return the item's index and the size of each lot. Any number of an item's units is a sum of its lots."""
    lots = []
    for index, item in enumerate(items):
        left, size = item.units, 1
        while left:
            size = min(size, left)
            lots.append((index, size))
            left -= size
            size *= 2
    return lots


def _undominated(selections: list[_Selection]) -> list[_Selection]:
    """Return, cheapest first, the selections that have more value than every cheaper one."""
    front, least_loss = [], 1
    for selection in sorted(selections):
        if selection[1] < least_loss:
            front.append(selection)
            least_loss = selection[1]
    return front
