"""Repair advice for one machine of a fleet."""

import time

from wearwise.catalog.board import RepairRules
from wearwise.catalog.model import MachineModel
from wearwise.messages.health import MachineHealth
from wearwise.messages.repair import BudgetStep, RepairAdvice
from wearwise.schema import MAX_AMOUNT
from wearwise_optimization.repair.ageing import AgedBoard
from wearwise_optimization.repair.ilp import solve_at
from wearwise_optimization.repair.knapsack import best_at_each
from wearwise_optimization.repair.problem import RepairPart, RepairPlan, RepairProblem

TIME_LIMIT_SECONDS = 2.0

_MAX_TABLE_STEPS = 200_000


def problem_for(health: MachineHealth, model: MachineModel) -> RepairProblem:
    """The machine's board as it is now, under its model's budget and rules."""
    parts: dict[tuple[str, float], RepairPart] = {}
    for part in health.board:
        hours = _within_limits(part.operating_hours)
        twin = parts.get((part.name, hours))
        parts[part.name, hours] = RepairPart(
            name=part.name,
            count=part.count + (twin.count if twin else 0),
            price=part.price,
            failure_rate=_within_limits(part.failure_rate),
            operating_hours=hours,
        )
    return RepairProblem(
        budget=model.board.budget,
        service_fee=model.board.service_fee,
        operating_hours=_within_limits(health.total_hours),
        parts=list(parts.values()),
        **{rule: getattr(model.board, rule) for rule in RepairRules.model_fields},
    )


def advise(problem: RepairProblem, time_limit: float = TIME_LIMIT_SECONDS) -> RepairAdvice:
    """The best plan within the budget, and the best plans at about a dozen other budgets."""
    start = time.perf_counter()
    board = AgedBoard(problem)
    plan = solve_at(board, problem.budget, start + time_limit)
    by_cost = {each.cost: each for each in [*_plans_by_budget(board, start + time_limit), plan]}
    steps = [
        BudgetStep(budget=cost, replace=each.replace, cost=cost, replacement_ratio=each.replacement_ratio)
        for cost, each in sorted(by_cost.items())
    ]
    return RepairAdvice(
        **plan.model_dump(exclude={"bound", "solve_seconds"}),
        budget=problem.budget,
        service_fee=problem.service_fee,
        by_budget=steps,
        solve_seconds=time.perf_counter() - start,
    )


def _plans_by_budget(board: AgedBoard, deadline: float) -> list[RepairPlan]:
    """From one table if the board is small enough, else those that the ILP proves in the time left."""
    budgets = [0.0, *board.budget_steps()]
    table = best_at_each(board.items, [board.room(budget) for budget in budgets], _MAX_TABLE_STEPS)
    if table is not None:
        return [board.plan(counts, "optimal", 0) for counts in dict.fromkeys(map(tuple, table))]
    plans = (solve_at(board, budget, deadline) for budget in budgets)
    return [plan for plan in plans if plan.status == "optimal"]


def _within_limits(amount: float) -> float:
    return min(max(amount, 0), MAX_AMOUNT)
