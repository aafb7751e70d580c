"""`wearwise solve inspection`."""

from enum import StrEnum
from typing import Annotated

import typer

from wearwise_cli.apps import AsJson, Plot, ProblemFile, TimeLimit, solve_app


class InspectionMethod(StrEnum):
    JOINT = "joint"
    SEQUENTIAL = "sequential"


@solve_app.command()
def inspection(
    file: ProblemFile,
    method: Annotated[
        InspectionMethod,
        typer.Option(help="Choose everything together, or add one element at a time as the paper does."),
    ] = InspectionMethod.JOINT,
    check: Annotated[bool, typer.Option("--simulate", help="Check the figures by simulation.")] = False,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Of the simulation.")] = 0,
    plot: Plot = None,
    time_limit: TimeLimit = 7,
    as_json: AsJson = False,
) -> None:
    """How often to inspect, and at what wear to service."""
    from wearwise.errors import InputError
    from wearwise.files.documents import load
    from wearwise_cli.output import print_json
    from wearwise_cli.views.inspection import show_plan
    from wearwise_optimization.inspection.problem import InspectionProblem, Policy
    from wearwise_optimization.inspection.simulation import simulate
    from wearwise_optimization.inspection.solve import solve

    problem = load(file, InspectionProblem)
    if problem.policy is not None and method is InspectionMethod.SEQUENTIAL:
        raise InputError(f"{file}: it has a policy, so there is nothing to search for. Remove it, or drop --method.")
    plan = solve(problem, method.value, time_limit)
    if check and plan.cost_rate is not None:
        policy = Policy.model_construct(period=plan.period, thresholds=plan.thresholds)
        plan = plan.model_copy(update={"simulation": simulate(problem, policy, seed)})
    if plot:
        from wearwise_cli.plots import save
        from wearwise_cli.views.inspection_plot import period_figure

        save(period_figure(problem, plan), plot)
    if as_json:
        print_json(plan)
    else:
        show_plan(problem, plan)
