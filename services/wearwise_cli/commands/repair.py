"""`wearwise solve repair`."""

import math
from enum import StrEnum
from typing import Annotated

import typer

from wearwise_cli.apps import AsJson, Plot, ProblemFile, TimeLimit, solve_app

_DEFAULT_YEARS = [float(year) for year in range(1, 11)]


class Axis(StrEnum):
    BUDGET = "budget"
    YEARS = "years"


@solve_app.command()
def repair(
    file: ProblemFile,
    axes: Annotated[
        list[Axis] | None, typer.Option("--sweep", help="Also solve over a range of these. Give it twice for both.")
    ] = None,
    budgets: Annotated[
        str | None, typer.Option(metavar="LIST", help="Budgets to sweep: 30,50,65 or FROM:TO:STEP.")
    ] = None,
    years: Annotated[str | None, typer.Option(metavar="LIST", help="Years to sweep: 1,2,5 or FROM:TO:STEP.")] = None,
    hours_per_year: Annotated[float, typer.Option(metavar="HOURS", help="Running hours in a year.")] = 3120,
    plot: Plot = None,
    time_limit: TimeLimit = 10,
    as_json: AsJson = False,
) -> None:
    """Which parts of a control board to replace within a budget."""
    from wearwise.errors import InputError
    from wearwise.files.documents import load
    from wearwise_cli.output import print_json
    from wearwise_cli.views.repair import show_plan, show_sweep
    from wearwise_optimization.repair.ageing import AgedBoard
    from wearwise_optimization.repair.ilp import solve
    from wearwise_optimization.repair.problem import RepairProblem
    from wearwise_optimization.repair.sweeps import sweep

    if not 1 <= hours_per_year <= 8784:
        raise InputError(f"--hours-per-year is {hours_per_year:g}. It should be from 1 to 8784.")
    problem = load(file, RepairProblem)
    if not problem.parts:
        raise InputError(f"{file}: parts is empty. List at least one.")
    over_budgets = None if budgets is None else _numbers("--budgets", budgets, 1e9)
    over_years = None if years is None else _numbers("--years", years, 1000)
    axes = axes or (list(Axis) if plot and not over_budgets and not over_years else [])
    if Axis.YEARS in axes and not over_years:
        over_years = _DEFAULT_YEARS
    if Axis.BUDGET in axes and not over_budgets:
        oldest = (
            problem.model_copy(update={"operating_hours": max(over_years) * hours_per_year}) if over_years else None
        )
        over_budgets = AgedBoard(oldest or problem).budget_steps()

    points = sweep(problem, over_budgets, over_years, hours_per_year, time_limit) if over_budgets or over_years else []
    plan = solve(problem, time_limit)
    if plot:
        from wearwise_cli.plots import save
        from wearwise_cli.views.repair_plot import sweep_figure

        save(sweep_figure(points), plot)
    if as_json:
        print_json(plan.model_dump() | ({"sweep": [point.model_dump() for point in points]} if points else {}))
    else:
        show_plan(problem, plan)
        if points:
            show_sweep(points)


def _numbers(option: str, text: str, highest: float) -> list[float]:
    """`30,50,65`, or `FROM:TO` in steps of 1, or `FROM:TO:STEP`."""
    from wearwise.errors import InputError, quoted
    from wearwise_optimization.repair.sweeps import MAX_POINTS

    unusable = InputError(f"{option} {quoted(text)}: give numbers from 0 to {highest:,.0f}, as 3,5,8 or FROM:TO:STEP.")
    try:
        numbers = [float(each) for each in text.split(":" if ":" in text else ",")]
    except ValueError:
        raise unusable from None
    if not all(0 <= number <= highest for number in numbers):
        raise unusable
    if ":" not in text:
        return sorted(set(numbers))
    first, last, step = [*numbers, 1][:3]
    if len(numbers) > 3 or last < first or not step:
        raise unusable
    if (last - first) / step >= MAX_POINTS:
        raise InputError(f"{option} {quoted(text)}: more than the limit of {MAX_POINTS:,} points. Take larger steps.")
    return sorted({round(first + index * step, 6) for index in range(math.floor((last - first) / step + 1e-9) + 1)})
