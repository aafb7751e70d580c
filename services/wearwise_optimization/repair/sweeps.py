"""The best plan over a range of budgets and of years, as in the paper's Figures 7 to 10."""

import time
from collections.abc import Sequence

from wearwise.errors import InputError
from wearwise_optimization.repair.ageing import AgedBoard
from wearwise_optimization.repair.ilp import TIME_LIMIT_SECONDS, solve_at
from wearwise_optimization.repair.problem import RepairPlan, RepairProblem

PAPER_HOURS_PER_YEAR = 3120.0
MAX_POINTS = 2000
MAX_POINTS_TIMES_PARTS = 200_000


class SweepPoint(RepairPlan):
    """The best plan at one budget, for a board of one age."""

    budget: float
    years: float
    operating_hours: float


def sweep(
    problem: RepairProblem,
    budgets: Sequence[float] | None = None,
    years: Sequence[float] | None = None,
    hours_per_year: float = PAPER_HOURS_PER_YEAR,
    time_limit: float = TIME_LIMIT_SECONDS,
) -> list[SweepPoint]:
    """Return the best plan at each budget after each number of years.

    Args:
        budgets, years: The values to try. None stands for the problem's own.
        hours_per_year: Running hours, to turn years into the board's age.
        time_limit: Seconds for all the points together.

    Raises:
        InputError: If there are more points than the limits allow.
    """
    if budgets is None:
        budgets = [problem.budget]
    if years is None:
        ages = [(problem.operating_hours / hours_per_year, problem.operating_hours)]
    else:
        ages = [(each, each * hours_per_year) for each in years]
    wanted = len(ages) * len(budgets)
    limit = min(MAX_POINTS, MAX_POINTS_TIMES_PARTS // max(1, len(problem.parts)))
    if wanted > limit:
        raise InputError(f"the sweep has {wanted:,} points; this board's limit is {limit:,}. Take larger steps.")
    deadline = time.perf_counter() + time_limit
    points = []
    for age_years, hours in ages:
        board = AgedBoard(_at_age(problem, hours))
        for budget in budgets:
            plan = solve_at(board, budget, deadline)
            points.append(SweepPoint(**dict(plan), budget=budget, years=age_years, operating_hours=hours))
    return points


def _at_age(problem: RepairProblem, hours: float) -> RepairProblem:
    """Return the problem when the board has run `hours`.

    A replaced part keeps its date of fitting. Before that date, the board still had the original.
    """
    later = hours - problem.operating_hours
    parts = []
    for part in problem.parts:
        own = None
        if part.operating_hours is not None and part.operating_hours + later >= 0:
            own = part.operating_hours + later
        parts.append(part.model_copy(update={"operating_hours": own}))
    return problem.model_copy(update={"operating_hours": hours, "parts": parts})
