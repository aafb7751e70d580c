"""The years of purchase that lose least within the budget: a generalised assignment problem.

With x[m, y] = 1 if machine m is bought in year y, minimise Σ loss[m, y]·x[m, y], such that Σ_y x[m, y] = 1 for each
machine, and Σ_m price[m]·x[m, y] ≤ budget in each year. Money is in whole cents.
"""

import time
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from wearwise_optimization.capital.problem import CapitalProblem, CapitalSchedule, Purchase

CENTS = 100
TIME_LIMIT_SECONDS = 8.0
"""Of the search."""


class Lot(NamedTuple):
    """Purchases that are alike, in cents."""

    price: int
    losses: tuple[tuple[int, int], ...]
    """Each year in which they can be bought, and what one then loses."""


def solve(problem: CapitalProblem, time_limit: float = TIME_LIMIT_SECONDS) -> CapitalSchedule:
    """Each in its best year if that fits the budget. Otherwise by CP-SAT, starting from a greedy plan."""
    started = time.perf_counter()
    lots = [_lot(purchase) for purchase in problem.purchases]
    room = _room(problem, lots)
    years = greedy(lots, room)
    bound = sum(min(loss for _, loss in lot.losses) for lot in lots)
    if _total_loss(lots, years) > bound:
        from wearwise_optimization.capital.cp_sat import improve  # OR-Tools takes memory that few fleets need.

        free = [index for index, lot in enumerate(lots) if len(lot.losses) > 1]
        fixed_loss = sum(lot.losses[0][1] for lot in lots if len(lot.losses) == 1)
        members = defaultdict(list)
        for index in free:
            members[lots[index]].append(index)
        start = {lot: [years[index] for index in indices] for lot, indices in members.items()}
        found, least = improve(start, room, time_limit)
        for lot, indices in members.items():
            for index, year in zip(indices, sorted(found[lot]), strict=True):
                years[index] = year
        bound = max(bound, least + fixed_loss)
    objective = _total_loss(lots, years)
    return CapitalSchedule(
        status="optimal" if bound >= objective else "feasible",
        years=years,
        objective=objective / CENTS,
        bound=min(bound, objective) / CENTS,
        solve_seconds=time.perf_counter() - started,
    )


def greedy(lots: Sequence[Lot], room: Sequence[int]) -> list[int]:
    """Those that lose most by waiting, for their price, choose first. `room` is each year's money for them."""
    left = list(room)
    years = [lot.losses[-1][0] for lot in lots]
    free = (index for index, lot in enumerate(lots) if len(lot.losses) > 1)
    for index in sorted(free, key=lambda index: -lots[index].losses[-1][1] / max(lots[index].price, 1)):
        lot = lots[index]
        affordable = ((loss, year) for year, loss in lot.losses if year == len(left) or lot.price <= left[year])
        _, years[index] = min(affordable)
        if years[index] < len(left):
            left[years[index]] -= lot.price
    return years


def _lot(purchase: Purchase) -> Lot:
    losses = tuple((year, round(loss * CENTS)) for year, loss in enumerate(purchase.losses) if loss is not None)
    return Lot(round(purchase.price * CENTS), losses)


def _room(problem: CapitalProblem, lots: Sequence[Lot]) -> list[int]:
    """What each year's budget leaves once the purchases with no choice are paid for."""
    everything = sum(lot.price for lot in lots)
    budget = everything if problem.yearly_budget is None else min(round(problem.yearly_budget * CENTS), everything)
    fixed = [lot for lot in lots if len(lot.losses) == 1]
    spent = (sum(lot.price for lot in fixed if lot.losses[0][0] == year) for year in range(problem.years))
    return [max(budget - amount, 0) for amount in spent]


def _total_loss(lots: Sequence[Lot], years: Sequence[int]) -> int:
    return sum(dict(lot.losses)[year] for lot, year in zip(lots, years, strict=True))
