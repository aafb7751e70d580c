"""The capital plan on OR-Tools' CP-SAT. Like purchases share one whole number for each year."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from ortools.sat.python import cp_model

from wearwise_optimization.capital.solve import Lot
from wearwise_optimization.interrupts import interruptibly

_WORK_LIMIT = 0.2
"""In CP-SAT's deterministic seconds, so that the plan depends on the problem and not on the computer's load.
Ten times as much gains under 0.2% on the benchmark's fleets."""

Years = Mapping[Lot, Sequence[int]]
"""For each lot, the year of each of its purchases."""


def improve(start: Years, room: Sequence[int], time_limit: float) -> tuple[Years, int]:
    """A plan no worse than `start`, and a loss that none goes below. `room` is each year's money, in cents."""
    model = cp_model.CpModel()
    bought = {(lot, year): model.new_int_var(0, len(start[lot]), "") for lot in start for year, _ in lot.losses}
    for (lot, year), count in bought.items():
        model.add_hint(count, start[lot].count(year))
    for lot, years in start.items():
        model.add(sum(bought[lot, year] for year, _ in lot.losses) == len(years))
    for year, money in enumerate(room):
        _keep_within_budget(model, bought, start, year, money)
    model.minimize(sum(loss * bought[lot, year] for lot in start for year, loss in lot.losses))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.max_deterministic_time = _WORK_LIMIT
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.cp_model_presolve = False  # It would undo the counts by price.
    solver.parameters.catch_sigint_signal = False
    if interruptibly(lambda: solver.solve(model), solver.stop_search) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start, 0
    found = {lot: [year for year, _ in lot.losses for _ in range(solver.value(bought[lot, year]))] for lot in start}
    return min(found, start, key=_loss), math.floor(solver.best_objective_bound + 0.5)


def _keep_within_budget(
    model: cp_model.CpModel, bought: Mapping[tuple[Lot, int], cp_model.IntVar], start: Years, year: int, money: int
) -> None:
    """A fleet has few prices. Once the number bought at each is fixed, the rest is a transportation problem."""
    by_price = defaultdict(list)
    for lot in start:
        if (lot, year) in bought:
            by_price[lot.price].append(lot)
    spending = []
    for price, lots in by_price.items():
        count = model.new_int_var(0, sum(len(start[lot]) for lot in lots), "")
        model.add(count == sum(bought[lot, year] for lot in lots))
        model.add_hint(count, sum(start[lot].count(year) for lot in lots))
        spending.append(price * count)
    model.add(sum(spending) <= money)


def _loss(plan: Years) -> int:
    return sum(loss * years.count(year) for lot, years in plan.items() for year, loss in lot.losses)
