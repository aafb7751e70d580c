"""`wearwise solve lifecycle` and `wearwise generate-lifecycle`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from wearwise_cli.apps import AsJson, Plot, ProblemFile, TimeLimit, app, solve_app

Priority = Literal["cost", "balanced", "environment"]


@solve_app.command("lifecycle")
def solve_lifecycle(
    file: ProblemFile,
    method: Annotated[
        Literal["auto", "search", "milp", "heuristic"], typer.Option(help="auto is the search, or else the MILP.")
    ] = "auto",
    priority: Annotated[Priority | None, typer.Option(help="Use in place of the file's weights or priority.")] = None,
    pareto: Annotated[
        bool, typer.Option("--pareto", help="Show how cost, life, resources and waste trade off.")
    ] = False,
    time_limit: TimeLimit = 60,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """When to overhaul a machine, and when to retire it."""
    from wearwise.errors import InputError
    from wearwise.files.documents import load
    from wearwise_cli.output import print_json, show
    from wearwise_cli.views import lifecycle as views
    from wearwise_optimization.lifecycle.pareto import trade_offs
    from wearwise_optimization.lifecycle.problem import LifecycleProblem
    from wearwise_optimization.lifecycle.solve import solve

    problem = load(file, LifecycleProblem)
    if priority:
        problem = problem.model_copy(update={"weights": None, "priority": priority})
    try:
        front = trade_offs(problem, method, time_limit) if pareto else None
        plan = front or solve(problem, method, time_limit)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if plot:
        from wearwise_cli.plots import save
        from wearwise_cli.views.lifecycle_plots import front_figure, wear_figure

        save(front_figure(front) if front else wear_figure(problem, plan), plot)
    if as_json:
        print_json(plan)
    else:
        show(*(views.front_report(front) if front else views.plan_report(problem, plan)))


@app.command("generate-lifecycle")
def generate_lifecycle(
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same machine.")] = 0,
    periods: Annotated[int, typer.Option(min=1, max=1000, help="How many periods 30 years are cut into.")] = 120,
    components: Annotated[int, typer.Option(min=1, max=20, help="Each has an overhaul of its own.")] = 5,
    decay: Annotated[bool, typer.Option("--decay/--steady", help="Whether overhauls do less at each use.")] = True,
    priority: Annotated[Priority, typer.Option(help="What the plan should favour.")] = "cost",
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")] = None,
) -> None:
    """Write a simulated washer as JSON, for `solve lifecycle`."""
    from wearwise_cli.output import write_file
    from wearwise_optimization.lifecycle.generator import generate

    text = generate(seed, periods, components, decay, priority).model_dump_json(indent=2, exclude_none=True)
    if out:
        write_file(out, f"{text}\n".encode())
    else:
        print(text)
