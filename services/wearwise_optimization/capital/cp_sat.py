"""The capital plan on OR-Tools' CP-SAT. Like purchases share one whole number for each year."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from ortools.sat.python import cp_model

from wearwise_optimization.capital.solve import PurchaseGroup
from wearwise_optimization.interrupts import interruptibly

_WORK_LIMIT = 0.2
"""In CP-SAT's deterministic seconds, so that the plan depends on the problem and not on the computer's load.
Ten times as much gains under 0.2% on the benchmark's fleets."""

Years = Mapping[PurchaseGroup, Sequence[int]]
"""For each group, the year of each of its purchases."""


def improve(start: Years, budgets: Sequence[int], time_limit: float) -> tuple[Years, int]:
    """Return a plan no worse than `start`, and a lower bound on the loss in cents.

    `budgets` is each year's money in cents, and `time_limit` is in seconds.
    """
    model = cp_model.CpModel()
    bought = {(group, year): model.new_int_var(0, len(start[group]), "") for group in start for year, _ in group.losses}
    for (group, year), count in bought.items():
        model.add_hint(count, start[group].count(year))
    for group, years in start.items():
        model.add(sum(bought[group, year] for year, _ in group.losses) == len(years))
    for year, money in enumerate(budgets):
        _keep_within_budget(model, bought, start, year, money)
    model.minimize(sum(loss * bought[group, year] for group in start for year, loss in group.losses))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.max_deterministic_time = _WORK_LIMIT
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.cp_model_presolve = False  # It would undo the counts by price.
    solver.parameters.catch_sigint_signal = False
    status = interruptibly(lambda: solver.solve(model), solver.stop_search)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start, 0
    found = {
        group: [year for year, _ in group.losses for _ in range(solver.value(bought[group, year]))] for group in start
    }
    return min(found, start, key=_loss), math.floor(solver.best_objective_bound + 0.5)


def _keep_within_budget(
    model: cp_model.CpModel,
    bought: Mapping[tuple[PurchaseGroup, int], cp_model.IntVar],
    start: Years,
    year: int,
    money: int,
) -> None:
    """Add one year's budget, as a limit on the number bought at each price.

    A fleet has few prices. Once those numbers are fixed, the rest is a transportation problem, which is easy.
    """
    by_price = defaultdict(list)
    for group in start:
        if (group, year) in bought:
            by_price[group.price].append(group)
    spending = []
    for price, groups in by_price.items():
        count = model.new_int_var(0, sum(len(start[group]) for group in groups), "")
        model.add(count == sum(bought[group, year] for group in groups))
        model.add_hint(count, sum(start[group].count(year) for group in groups))
        spending.append(price * count)
    model.add(sum(spending) <= money)


def _loss(plan: Years) -> int:
    return sum(loss * years.count(year) for group, years in plan.items() for year, loss in group.losses)
