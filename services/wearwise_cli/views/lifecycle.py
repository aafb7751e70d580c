"""A life-cycle plan, and its trade-offs, as tables."""

from rich.console import RenderableType

from wearwise_cli.output import table
from wearwise_optimization.lifecycle.pareto import TradeOffs
from wearwise_optimization.lifecycle.problem import LifecycleProblem
from wearwise_optimization.lifecycle.solve import LifecyclePlan

_METHODS = {"search": "the search", "milp": "the MILP", "heuristic": "the heuristic"}
_OBJECTIVES = (">Cost", ">Lifespan", ">Resources", ">Waste")


def plan_report(problem: LifecycleProblem, plan: LifecyclePlan) -> list[RenderableType]:
    """The lines and tables of one plan: its operations, its objectives, and whether it is proven best."""
    count = len(plan.schedule)
    work = {0: "No operation", 1: "1 operation"}.get(count, f"{count} operations")
    end = f"retire after {plan.retired_at} of {problem.periods} periods" if plan.retired_at else "retire at once"
    operations = {operation.name: operation for operation in problem.operations}

    def most_worn(period: int) -> str:
        name = max(plan.wear, key=lambda name: plan.wear[name][period])
        return f"{name} {plan.wear[name][period]:.0%}"

    steps = [
        (str(start.period), start.operation, f"{operations[start.operation].cost:,.2f}", most_worn(start.period))
        for start in plan.schedule
    ]
    steps.append((str(plan.retired_at), "retire", "", most_worn(plan.retired_at)))
    return [
        f"{work}; {end}.",
        table((">Period", "Do", ">Cost", "Most worn by then"), steps),
        table(_OBJECTIVES, [_objectives(plan)]),
        "Cost is net of revenue and salvage, so below zero is a profit. Lifespan counts producing periods.",
        _verdict(plan),
    ]


def front_report(front: TradeOffs) -> list[RenderableType]:
    """The table of the plans on the Pareto front."""
    rows = [
        (
            str(number),
            *_objectives(plan),
            str(len(plan.schedule)),
            str(plan.retired_at),
            "yes" if plan.status == "optimal" else f"within {plan.gap:.2%}",
        )
        for number, plan in enumerate(front.pareto, 1)
    ]
    return [
        "Trade-offs, cheapest first. None of these plans beats another on all four counts.",
        table((">Plan", *_OBJECTIVES, ">Operations", ">Retire at", "Proven"), rows),
        "Cost is net of revenue and salvage, so below zero is a profit. --json gives each plan's schedule.",
    ]


def _objectives(plan: LifecyclePlan) -> tuple[str, ...]:
    return f"{plan.cost:,.2f}", str(plan.lifespan), f"{plan.resources:,.2f}", f"{plan.waste:,.2f}"


def _verdict(plan: LifecyclePlan) -> str:
    if plan.status == "optimal":
        return f"Proven best by {_METHODS[plan.method]}: objective {plan.objective:,.2f}."
    return (
        f"Not proven best: {_METHODS[plan.method]} reached objective {plan.objective:,.2f}, "
        f"and no plan is below {plan.bound:,.2f} (gap {plan.gap:.3%})."
    )
