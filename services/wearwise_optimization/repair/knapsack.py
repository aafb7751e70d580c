"""The bounded knapsack behind a repair, in whole numbers of any size, and its table of optima."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple


class Item(NamedTuple):
    """Up to `units` of a part, each worth `value` and costing `price`."""

    value: int
    price: int
    units: int


def worth(items: Sequence[Item], counts: Sequence[int]) -> int:
    return sum(item.value * count for item, count in zip(items, counts, strict=True))


def price_of(items: Sequence[Item], counts: Sequence[int]) -> int:
    return sum(item.price * count for item, count in zip(items, counts, strict=True))


def best_at_each(items: Sequence[Item], rooms: Sequence[int], max_steps: int) -> list[list[int]] | None:
    """The best and then cheapest counts for each room, or None if that takes more than `max_steps`.

    It lists the plans that no cheaper one matches (Nemhauser and Ullmann), adding lots of 1, 2, 4... units.
    """
    lots: list[tuple[int, int]] = []
    plans = [(0, 0, 0)]  # The price, the value negated, and a bit for each lot taken.
    for index, item in enumerate(items):
        left, size = item.units, 1
        while left:
            size = min(size, left)
            price, value, bit = item.price * size, item.value * size, 1 << len(lots)
            lots.append((index, size))
            merged = sorted(plans + [(spent + price, loss - value, taken | bit) for spent, loss, taken in plans])
            plans, lowest = [], 1
            for plan in merged:
                if plan[1] < lowest:
                    plans.append(plan)
                    lowest = plan[1]
            if (max_steps := max_steps - len(merged)) < 0:
                return None
            left, size = left - size, size * 2
    answers = []
    for room in rooms:
        counts = [0] * len(items)
        taken = plans[bisect_left(plans, (room + 1,)) - 1][2] if room >= 0 else 0
        for position, (index, size) in enumerate(lots):
            counts[index] += size * (taken >> position & 1)
        answers.append(counts)
    return answers
