"""Presolve for the knapsack: the counts that its linear relaxation settles before any search, in whole numbers."""

from collections.abc import Sequence
from functools import cmp_to_key
from typing import NamedTuple

from wearwise_optimization.repair.knapsack import KnapsackItem, total_price, total_value

_MAX_ROUNDS = 12
"""The split item is rounded at most so often. What is still open then is left to the search."""


class Presolved(NamedTuple):
    """Any plan better than `best` lies between `least` and `most`, and no plan is worth more than `bound`."""

    best: list[int]
    least: list[int]
    most: list[int]
    bound: int


class _Relaxation(NamedTuple):
    """The linear relaxation over counts between `least` and `most`.

    `greedy` fills the knapsack in order of value for money, and `split` is the first item not to fit whole.
    """

    least: list[int]
    most: list[int]
    greedy: list[int]
    split: int | None
    bound: int


def presolve(items: Sequence[KnapsackItem], capacity: int) -> Presolved:
    """Tighten each item's range of counts.

    The split item is rounded down and up. While only one of the two can beat the best plan seen, that one is kept and
    rounded again. Reduced costs then tighten the other items.
    """
    order = _by_value_for_money(items)
    relaxed = _relax(items, order, [0] * len(items), [item.units for item in items], capacity)
    best = relaxed.greedy
    for _ in range(_MAX_ROUNDS):
        sides = [
            _relax(items, order, *side, capacity)
            for side in _roundings(relaxed)
            if total_price(items, side[0]) <= capacity
        ]
        best = max([best, *(side.greedy for side in sides)], key=lambda counts: total_value(items, counts))
        to_beat = total_value(items, best)
        sides = [side for side in sides if side.bound > to_beat]
        if not sides:
            return Presolved(best, best, best, to_beat)
        if len(sides) > 1:
            break
        relaxed = sides[0]
    return Presolved(best, *_within_reduced_costs(items, relaxed, to_beat), relaxed.bound)


def _by_value_for_money(items: Sequence[KnapsackItem]) -> list[int]:
    """Return the items' indices, the highest value for its price first."""

    def compare(first: int, second: int) -> int:
        return items[second].value * items[first].price - items[first].value * items[second].price

    return sorted(range(len(items)), key=cmp_to_key(compare))


def _relax(
    items: Sequence[KnapsackItem], order: Sequence[int], least: list[int], most: list[int], capacity: int
) -> _Relaxation:
    """Solve the linear relaxation, which gives Dantzig's bound. `least` must fit in `capacity`."""
    spare = left = capacity - total_price(items, least)
    greedy, most = list(least), list(most)
    split, bound = None, 0
    for index in order:
        value, price, _ = items[index]
        if price:
            most[index] = min(most[index], least[index] + spare // price)
            greedy[index] = min(most[index], least[index] + left // price)
        else:
            greedy[index] = most[index]
        left -= (greedy[index] - least[index]) * price
        if split is None and greedy[index] < most[index]:
            split = index
            bound = total_value(items, greedy) + left * value // price
    if split is None:
        bound = total_value(items, greedy)
    return _Relaxation(least, most, greedy, split, bound)


def _roundings(relaxed: _Relaxation) -> list[tuple[list[int], list[int]]]:
    """Return the ranges of counts with the split item rounded down, and with it rounded up."""
    if relaxed.split is None:
        return []
    fewer, more = list(relaxed.most), list(relaxed.least)
    fewer[relaxed.split] = relaxed.greedy[relaxed.split]
    more[relaxed.split] = relaxed.greedy[relaxed.split] + 1
    return [(relaxed.least, fewer), (more, relaxed.most)]


def _within_reduced_costs(
    items: Sequence[KnapsackItem], relaxed: _Relaxation, to_beat: int
) -> tuple[list[int], list[int]]:
    """Return the ranges that reduced-cost fixing leaves (Dembo and Hammer, 1980).

    With r the split item's value for money, each unit by which a plan departs from the relaxation loses
    |value − r·price|, and a better plan loses less than the gap between the relaxation and `to_beat`.
    """
    least, most = list(relaxed.least), list(relaxed.most)
    if relaxed.split is not None:
        split = items[relaxed.split]
        gap = (relaxed.bound - to_beat) * split.price
        for index, item in enumerate(items):
            gain = item.value * split.price - split.value * item.price
            if gain > 0:
                least[index] = max(least[index], most[index] - gap // gain)
            elif gain < 0:
                most[index] = min(most[index], least[index] + gap // -gain)
    return least, most
