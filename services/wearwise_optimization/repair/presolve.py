"""What is evident of a knapsack before any search, from its linear relaxation. All of it is in whole numbers."""

from collections.abc import Sequence
from functools import cmp_to_key
from typing import NamedTuple

from wearwise_optimization.repair.knapsack import Item, price_of, worth

_MAX_ROUNDS = 12


class Narrowed(NamedTuple):
    """Any plan better than `best` lies between `least` and `most`, and no plan is worth more than `bound`."""

    best: list[int]
    least: list[int]
    most: list[int]
    bound: int


class _Relaxation(NamedTuple):
    """The plans between `least` and `most`, filled by value for money. `split` is the first item not to fit whole."""

    least: list[int]
    most: list[int]
    greedy: list[int]
    split: int | None
    bound: int


def narrow(items: Sequence[Item], room: int) -> Narrowed:
    """Tighten each item's range, for as long as one way of rounding the split item cannot beat the best plan seen."""
    order = _by_value_for_money(items)
    relaxed = _relax(items, order, [0] * len(items), [item.units for item in items], room)
    best = relaxed.greedy
    for _ in range(_MAX_ROUNDS):
        sides = [_relax(items, order, *side, room) for side in _roundings(relaxed) if price_of(items, side[0]) <= room]
        best = max([best, *(side.greedy for side in sides)], key=lambda counts: worth(items, counts))
        to_beat = worth(items, best)
        sides = [side for side in sides if side.bound > to_beat]
        if not sides:
            return Narrowed(best, best, best, to_beat)
        if len(sides) > 1:
            break
        relaxed = sides[0]
    return Narrowed(best, *_within_reduced_costs(items, relaxed, to_beat), relaxed.bound)


def _by_value_for_money(items: Sequence[Item]) -> list[int]:
    def compare(first: int, second: int) -> int:
        return items[second].value * items[first].price - items[first].value * items[second].price

    return sorted(range(len(items)), key=cmp_to_key(compare))


def _relax(items: Sequence[Item], order: Sequence[int], least: list[int], most: list[int], room: int) -> _Relaxation:
    """Dantzig's bound, rounded down. `least` must fit in `room`."""
    spare = left = room - price_of(items, least)
    greedy, most = list(least), list(most)
    split, fraction = None, 0
    for index in order:
        value, price, _ = items[index]
        if price:
            most[index] = min(most[index], least[index] + spare // price)
        greedy[index] = min(most[index], least[index] + left // price) if price else most[index]
        left -= (greedy[index] - least[index]) * price
        if split is None and greedy[index] < most[index]:
            split, fraction = index, worth(items, greedy) + left * value // price
    return _Relaxation(least, most, greedy, split, worth(items, greedy) if split is None else fraction)


def _roundings(relaxed: _Relaxation) -> list[tuple[list[int], list[int]]]:
    """The ranges with the split item rounded down, and with it rounded up."""
    if relaxed.split is None:
        return []
    fewer, more = list(relaxed.most), list(relaxed.least)
    fewer[relaxed.split] = relaxed.greedy[relaxed.split]
    more[relaxed.split] = relaxed.greedy[relaxed.split] + 1
    return [(relaxed.least, fewer), (more, relaxed.most)]


def _within_reduced_costs(items: Sequence[Item], relaxed: _Relaxation, to_beat: int) -> tuple[list[int], list[int]]:
    """The bound of Dembo and Hammer.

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
