"""The years of purchase that lose least within the budget: a generalised assignment problem.

With x[m, y] = 1 if machine m is bought in year y, minimise Σ loss[m, y]·x[m, y], such that Σ_y x[m, y] = 1 for each
machine, and Σ_m price[m]·x[m, y] ≤ budget in each year. Money is in whole cents.
"""

import time
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from wearwise_optimization.capital.problem import CapitalProblem, CapitalSchedule, Purchase
from wearwise_optimization.result import status_of

CENTS = 100
TIME_LIMIT_SECONDS = 8.0
"""The time limit of CP-SAT's search."""


class PurchaseGroup(NamedTuple):
    """What purchases that are alike have in common. Money is in cents."""

    price: int
    losses: tuple[tuple[int, int], ...]
    """Each year in which they can be bought, and what one then loses."""


def solve(problem: CapitalProblem, time_limit: float = TIME_LIMIT_SECONDS) -> CapitalSchedule:
    """Return the schedule that loses least.

    Each purchase is made in its best year if that fits the budget. Otherwise CP-SAT improves on a greedy plan, for at
    most `time_limit` seconds.
    """
    started = time.perf_counter()
    groups = [_group_of(purchase) for purchase in problem.purchases]
    budgets = _budgets_left(problem, groups)
    years = greedy(groups, budgets)
    bound = sum(min(loss for _, loss in group.losses) for group in groups)
    if _total_loss(groups, years) > bound:
        from wearwise_optimization.capital.cp_sat import improve  # OR-Tools takes memory that few fleets need.

        free = [index for index, group in enumerate(groups) if len(group.losses) > 1]
        fixed_loss = sum(group.losses[0][1] for group in groups if len(group.losses) == 1)
        members = defaultdict(list)
        for index in free:
            members[groups[index]].append(index)
        start = {group: [years[index] for index in indices] for group, indices in members.items()}
        found, least = improve(start, budgets, time_limit)
        for group, indices in members.items():
            for index, year in zip(indices, sorted(found[group]), strict=True):
                years[index] = year
        bound = max(bound, least + fixed_loss)
    objective = _total_loss(groups, years)
    return CapitalSchedule(
        status=status_of(bound >= objective),
        years=years,
        objective=objective / CENTS,
        bound=min(bound, objective) / CENTS,
        solve_seconds=time.perf_counter() - started,
    )


def greedy(groups: Sequence[PurchaseGroup], budgets: Sequence[int]) -> list[int]:
    """Return a year for each purchase. Those that lose most by waiting, for their price, choose first.

    `budgets` is each year's money in cents.
    """
    left = list(budgets)
    years = [group.losses[-1][0] for group in groups]
    free = (index for index, group in enumerate(groups) if len(group.losses) > 1)
    for index in sorted(free, key=lambda index: -_urgency(groups[index])):
        group = groups[index]
        affordable = ((loss, year) for year, loss in group.losses if year == len(left) or group.price <= left[year])
        _, years[index] = min(affordable)
        if years[index] < len(left):
            left[years[index]] -= group.price
    return years


def _urgency(group: PurchaseGroup) -> float:
    """Return what waiting until the last year loses, for each cent of the price."""
    _, last_loss = group.losses[-1]
    return last_loss / max(group.price, 1)


def _group_of(purchase: Purchase) -> PurchaseGroup:
    losses = tuple((year, round(loss * CENTS)) for year, loss in enumerate(purchase.losses) if loss is not None)
    return PurchaseGroup(round(purchase.price * CENTS), losses)


def _budgets_left(problem: CapitalProblem, groups: Sequence[PurchaseGroup]) -> list[int]:
    """Return the cents that each year's budget leaves once the purchases with no choice are paid for."""
    budget = sum(group.price for group in groups)
    if problem.yearly_budget is not None:
        budget = min(round(problem.yearly_budget * CENTS), budget)
    fixed = [group for group in groups if len(group.losses) == 1]
    spent = (sum(group.price for group in fixed if group.losses[0][0] == year) for year in range(problem.years))
    return [max(budget - amount, 0) for amount in spent]


def _total_loss(groups: Sequence[PurchaseGroup], years: Sequence[int]) -> int:
    return sum(dict(group.losses)[year] for group, year in zip(groups, years, strict=True))
