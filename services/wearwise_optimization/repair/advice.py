"""Board repair for one machine of a fleet: from its health to a problem, and from that to advice."""

import time

from wearwise.catalog.board import RepairRules
from wearwise.catalog.model import MachineModel
from wearwise.messages.health import MachineHealth
from wearwise.messages.repair import BudgetStep, RepairAdvice
from wearwise.schema import MAX_AMOUNT
from wearwise_optimization.repair.ageing import AgedBoard
from wearwise_optimization.repair.knapsack import best_at_each
from wearwise_optimization.repair.problem import RepairPart, RepairPlan, RepairProblem

TIME_LIMIT_SECONDS = 2.0

_MAX_TABLE_STEPS = 200_000
"""The work that the exact table may take. A board that needs more goes to CP-SAT."""


def problem_for(health: MachineHealth, model: MachineModel) -> RepairProblem:
    """Return the repair problem for the machine's board as it is now, under its model's budget and rules."""
    parts: dict[tuple[str, float], RepairPart] = {}
    for part in health.board:
        hours = _within_limits(part.operating_hours)
        count = part.count
        if same_age := parts.get((part.name, hours)):
            count += same_age.count
        parts[part.name, hours] = RepairPart(
            name=part.name,
            count=count,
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
    """Return the best plan within the budget, and the best plans at about a dozen other budgets.

    `time_limit` is in seconds, and matters only for a board so large that it needs CP-SAT.
    """
    start = time.perf_counter()
    board = AgedBoard(problem)
    plan, *others = _plans_at(board, [problem.budget, 0.0, *board.budget_steps()], start + time_limit)
    proven = [each for each in others if each.status == "optimal"]
    by_cost = {each.cost: each for each in [*proven, plan]}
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


def _plans_at(board: AgedBoard, budgets: list[float], deadline: float) -> list[RepairPlan]:
    """Return the best plan at each budget: from one exact table if the board is small enough, else from CP-SAT."""
    table = best_at_each(board.items, [board.capacity(budget) for budget in budgets], _MAX_TABLE_STEPS)
    if table is not None:
        plans = {counts: board.plan(counts, "optimal", 0) for counts in set(map(tuple, table))}
        return [plans[tuple(counts)] for counts in table]
    from wearwise_optimization.repair.ilp import solve_at  # OR-Tools takes 50 MB, and few boards need it.

    return [solve_at(board, budget, deadline) for budget in budgets]


def _within_limits(amount: float) -> float:
    return min(max(amount, 0), MAX_AMOUNT)
