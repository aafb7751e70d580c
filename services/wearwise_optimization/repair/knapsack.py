"""The bounded knapsack behind a repair, in whole numbers of any size: its presolve and its table of optima."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cmp_to_key
from typing import NamedTuple


class Item(NamedTuple):
    """Up to `units` of a part, each worth `value` and costing `price`."""

    value: int
    price: int
    units: int


class Narrowed(NamedTuple):
    """Any plan better than `greedy` lies between `least` and `most`, and no plan is worth more than `bound`."""

    greedy: list[int]
    least: list[int]
    most: list[int]
    bound: int


def worth(items: Sequence[Item], counts: Sequence[int]) -> int:
    return sum(item.value * count for item, count in zip(items, counts, strict=True))


def price_of(items: Sequence[Item], counts: Sequence[int]) -> int:
    return sum(item.price * count for item, count in zip(items, counts, strict=True))


def narrow(items: Sequence[Item], room: int) -> Narrowed:
    """Fill by value for money, then fix what reduced costs allow (the bound of Dembo and Hammer).

    With r the value for money of the first item that does not fit, each unit by which a plan departs from the linear
    relaxation loses |value − r·price|, and a better plan cannot lose more than the gap between relaxation and greedy.
    """
    most = [min(item.units, room // item.price) if item.price else item.units for item in items]
    greedy = [0] * len(items)
    left, split, scaled_bound = room, None, 0
    for index in _by_value_for_money(items):
        item = items[index]
        greedy[index] = min(most[index], left // item.price) if item.price else most[index]
        left -= greedy[index] * item.price
        if split is None and greedy[index] < most[index]:
            split, scaled_bound = item, worth(items, greedy) * item.price + left * item.value
    if split is None:
        return Narrowed(greedy, greedy, greedy, worth(items, greedy))
    gap = scaled_bound - worth(items, greedy) * split.price
    least = [0] * len(items)
    for index, item in enumerate(items):
        gain = item.value * split.price - split.value * item.price
        if gain > 0:
            least[index] = max(0, most[index] - gap // gain) if item.price else most[index]
        elif gain < 0:
            most[index] = min(most[index], gap // -gain)
    left = room - price_of(items, least)
    most = [
        min(high, low + left // item.price) if item.price else high
        for item, low, high in zip(items, least, most, strict=True)
    ]
    return Narrowed(greedy, least, most, scaled_bound // split.price)


def _by_value_for_money(items: Sequence[Item]) -> list[int]:
    def compare(first: int, second: int) -> int:
        return items[second].value * items[first].price - items[first].value * items[second].price

    return sorted(range(len(items)), key=cmp_to_key(compare))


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
