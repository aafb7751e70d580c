"""The repair ILP on OR-Tools' CP-SAT: maximise Σ w·x with service_fee + Σ price·x ≤ budget, 0 ≤ x ≤ count."""

import math
import time
from collections.abc import Sequence
from functools import partial

from ortools.sat.python import cp_model

from wearwise_optimization.interrupts import interruptibly
from wearwise_optimization.repair.ageing import AgedBoard
from wearwise_optimization.repair.knapsack import KnapsackItem, total_price, total_value
from wearwise_optimization.repair.presolve import presolve
from wearwise_optimization.repair.problem import RepairPlan, RepairProblem

TIME_LIMIT_SECONDS = 10.0

_OBJECTIVE_BITS = 52
"""CP-SAT compares its objective with its bound as floats, which are exact up to here."""


def solve(problem: RepairProblem, time_limit: float = TIME_LIMIT_SECONDS) -> RepairPlan:
    """Return the plan of highest weight within the budget, and of those the cheapest.

    If `time_limit` seconds pass before that is proved, the plan is `feasible` and comes with a bound.
    """
    start = time.perf_counter()
    plan = solve_at(AgedBoard(problem), problem.budget, start + time_limit)
    return plan.model_copy(update={"solve_seconds": time.perf_counter() - start})


def solve_at(board: AgedBoard, budget: float, deadline: float) -> RepairPlan:
    """Return the best plan at any budget. `deadline` is on the clock of time.perf_counter.

    Presolve fixes what it can, and CP-SAT solves the rest, which is known as the core of the knapsack.
    """
    start = time.perf_counter()
    capacity = board.capacity(budget)
    if capacity < 0:
        return board.plan([0] * len(board.items), "optimal", time.perf_counter() - start)
    items, capacity = _with_ties_broken_by_price(board.items, capacity)
    presolved, least, most, _ = presolve(items, capacity)
    free = [index for index in range(len(items)) if least[index] < most[index]]
    core = [items[index]._replace(units=most[index] - least[index]) for index in free]
    extra, proved = _solve_core(core, capacity - total_price(items, least), deadline)
    found = list(least)
    for index, count in zip(free, extra, strict=True):
        found[index] += count
    counts = max(presolved, found, key=lambda each: total_value(items, each))
    if proved:
        return board.plan(counts, "optimal", time.perf_counter() - start)
    return board.plan(
        counts, "feasible", time.perf_counter() - start, presolve(board.items, board.capacity(budget)).bound
    )


def _with_ties_broken_by_price(items: Sequence[KnapsackItem], capacity: int) -> tuple[list[KnapsackItem], int]:
    """Return the knapsack in lowest terms, with the price in the value, so that the cheapest of equal plans wins."""
    value_unit = math.gcd(*(item.value for item in items))
    price_unit = math.gcd(*(item.price for item in items)) or 1
    capacity //= price_unit
    prices = [min(item.price // price_unit, capacity + 1) for item in items]
    return [
        KnapsackItem(item.value // value_unit * (capacity + 2) - price, price, item.units)
        for item, price in zip(items, prices, strict=True)
    ], capacity


def _solve_core(items: Sequence[KnapsackItem], capacity: int, deadline: float) -> tuple[list[int], bool]:
    """Return the best counts of the items that presolve left open, and whether they are proved best.

    Values may have more bits than the solver holds, so it takes them from the top, a slice at a time. The bits still to
    come add less than 1 for each unit taken. So the next round need only keep the plans within `units` of this round's
    best, and it carries their `lead` over that floor as its own top digit. No weight is ever rounded.
    """
    counts = [item.units for item in items]
    if total_price(items, counts) <= capacity:
        return counts, True
    if len(items) == 1:
        return [capacity // items[0].price], True
    units = sum(counts)
    width = _OBJECTIVE_BITS - 1 - units.bit_length()
    best = [0] * len(items)
    model = cp_model.CpModel()
    replaced = [model.new_int_var(0, item.units, "") for item in items]
    _stay_within_budget(model, replaced, items, capacity)
    _take_no_more_than_the_cheapest_allow(model, replaced, items, capacity)
    lead: cp_model.IntVar | int = 0
    top = max(item.value for item in items).bit_length()
    while top:
        bits = min(width, top)
        top -= bits
        digits = [(item.value >> top) % (1 << bits) for item in items]
        objective = cp_model.LinearExpr.weighted_sum(replaced, digits) + lead * (1 << bits)
        model.maximize(objective)
        solver = _solver(deadline)
        status = interruptibly(partial(solver.solve, model), solver.stop_search)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            best = max(best, [solver.value(count) for count in replaced], key=lambda each: total_value(items, each))
        if status != cp_model.OPTIMAL:
            return best, False
        if top:
            lead = _keep_near_the_best(model, objective, solver.value(objective), units)
    return best, True


def _stay_within_budget(
    model: cp_model.CpModel, replaced: Sequence[cp_model.IntVar], items: Sequence[KnapsackItem], capacity: int
) -> None:
    model.add(cp_model.LinearExpr.weighted_sum(replaced, [item.price for item in items]) <= capacity)


def _take_no_more_than_the_cheapest_allow(
    model: cp_model.CpModel, replaced: Sequence[cp_model.IntVar], items: Sequence[KnapsackItem], capacity: int
) -> None:
    """Add a cardinality cut. The budget implies it, but it tightens the relaxation where weights follow prices."""
    most = 0
    for item in sorted(items, key=lambda item: item.price):
        number = item.units
        if item.price:
            number = min(number, capacity // item.price)
        most += number
        capacity -= number * item.price
    model.add(cp_model.LinearExpr.sum(replaced) <= most)


def _keep_near_the_best(
    model: cp_model.CpModel, objective: cp_model.LinearExpr, best: int, units: int
) -> cp_model.IntVar:
    """Keep the objective within `units` of `best`, and return a variable for its lead over that floor."""
    lead = model.new_int_var(0, units, "")
    model.add(objective - lead >= best - units)
    return lead


def _solver(deadline: float) -> cp_model.CpSolver:
    """Return a solver with one worker, for repeatable plans, and no presolve, which costs more than it saves here."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = max(0.0, deadline - time.perf_counter())
    parameters.absolute_gap_limit = parameters.relative_gap_limit = 0
    parameters.num_workers = 1
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    parameters.catch_sigint_signal = False
    return solver
