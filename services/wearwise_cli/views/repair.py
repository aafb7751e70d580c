"""A board repair and its sweeps, for people."""

from collections.abc import Sequence
from itertools import pairwise

from wearwise.words import counted
from wearwise_cli.output import show, table
from wearwise_optimization.repair.ageing import AgedBoard, AgedPart
from wearwise_optimization.repair.problem import RepairPlan, RepairProblem
from wearwise_optimization.repair.sweeps import SweepPoint

_GRID_COLUMNS = 10


def show_plan(problem: RepairProblem, plan: RepairPlan) -> None:
    """Print which parts to replace, the most aged first, and what that costs."""
    board = AgedBoard(problem)
    chosen = dict(zip(board.candidates, plan.counts, strict=True))
    rows = [
        (
            aged.part.name,
            f"{aged.ageing:.1%}",
            f"{chosen.get(aged, 0)} of {aged.part.count}",
            _money(chosen[aged] * aged.part.price) if chosen.get(aged) else "",
            _verdict(aged, chosen.get(aged, 0)),
        )
        for aged in sorted(board.parts, key=lambda aged: -aged.ageing)
    ]
    proof = "No plan within the budget is better."
    if plan.status != "optimal":
        proof = f"Time ran out: this plan scores {plan.objective:.9g}, and none can score over {plan.bound:.9g}."
    show(
        _headline(problem, plan, board),
        table(["Part", ">Ageing", ">Replace", ">Cost", ""], rows),
        f"Replacement ratio: {plan.replacement_ratio:.1%} of the board's ageing. "
        "It ranks parts; it is not a gain in reliability.",
        proof,
    )


def show_sweep(points: Sequence[SweepPoint]) -> None:
    """Print the best plans over budgets or years: a list for one of them, and a grid for both."""
    budgets, years = sorted({point.budget for point in points}), sorted({point.years for point in points})
    if len(budgets) > 1 and len(years) > 1:
        ratios = {(point.budget, point.years): _ratio(point) for point in points}
        for start in range(0, len(years), _GRID_COLUMNS):
            shown = years[start : start + _GRID_COLUMNS]
            grid = [[_money(budget), *(ratios[budget, year] for year in shown)] for budget in budgets]
            headers = [">Budget", *(f">{year:g} y" for year in shown)]
            show("", table(headers, grid, "Replacement ratio by budget and years in use"))
    else:
        rows = [
            (
                _money(point.budget),
                f"{point.years:.3g}",
                _money(point.cost),
                _ratio(point),
                ", ".join(f"{count} {name}" for name, count in point.replace.items()) or "nothing",
            )
            for point in points
        ]
        title = f"The best plan by {'years in use' if len(years) > 1 else 'budget'}"
        show("", table([">Budget", ">Years", ">Cost", ">Ratio", "Replace"], rows, title))
    if any(a.years == b.years and b.replacement_ratio < a.replacement_ratio for a, b in pairwise(points)):
        show("The ratio falls where a larger budget first pays for an urgent part, which goes before all others.")
    if any(point.status != "optimal" for point in points):
        show("* Time ran out before this plan was proved best. Raise --time-limit.")


def _headline(problem: RepairProblem, plan: RepairPlan, board: AgedBoard) -> str:
    budget, fee = _money(problem.budget), _money(problem.service_fee)
    if number := sum(plan.replace.values()):
        parts = counted(number, "part")
        return f"Replace {parts} for {_money(plan.cost)}, with the fee of {fee}. The budget is {budget}."
    if not board.candidates:
        return "Replace nothing: no part has aged enough."
    return f"Replace nothing: a budget of {budget} does not cover the fee of {fee} and one aged part."


def _verdict(aged: AgedPart, chosen: int) -> str:
    if not aged.weight:
        return "not aged enough"
    if chosen < aged.part.count:
        return "urgent, but over budget" if aged.urgent else "over budget"
    return "urgent" if aged.urgent else ""


def _ratio(point: SweepPoint) -> str:
    return f"{point.replacement_ratio:.1%}{'*' * (point.status != 'optimal')}"


def _money(amount: float) -> str:
    return f"{amount:,.2f}"
