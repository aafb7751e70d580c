"""`wearwise solve replacement`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from wearwise_cli.apps import AsJson, Plot, ProblemFile, TimeLimit, solve_app


class ReplacementMethod(StrEnum):
    AUTO = "auto"
    ITERATION = "iteration"
    LP = "lp"


@solve_app.command()
def replacement(
    file: ProblemFile,
    method: Annotated[
        ReplacementMethod, typer.Option(help="Matrix-free policy iteration, or the thesis's LP.")
    ] = ReplacementMethod.AUTO,
    carbon_price: Annotated[
        float | None, typer.Option(metavar="PRICE", help="Count each kg of CO₂ at this price.")
    ] = None,
    calendar: Annotated[
        str | None,
        typer.Option(metavar="PERIODS", help="Price a calendar: a base period such as 5, or belt=4,pump=12."),
    ] = None,
    cycle: Annotated[
        float | None, typer.Option(metavar="PERIODS", help="That calendar replaces every part this often.")
    ] = None,
    policy: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the whole policy as CSV.")] = None,
    plot: Plot = None,
    time_limit: TimeLimit = 60,
    as_json: AsJson = False,
) -> None:
    """Which parts of a machine to replace together."""
    from wearwise.errors import InputError
    from wearwise.files.documents import load
    from wearwise.schema import validate
    from wearwise_cli.output import print_json
    from wearwise_cli.views.replacement import show_plan, write_policy
    from wearwise_optimization.replacement.problem import ReplacementProblem
    from wearwise_optimization.replacement.solve import solve

    problem = load(file, ReplacementProblem)
    fields = problem.model_dump()
    if carbon_price is not None:
        problem = validate(ReplacementProblem, fields := fields | {"carbon_price": carbon_price}, "--carbon-price")
    if calendar is not None:
        problem = validate(ReplacementProblem, fields := fields | {"calendar": _calendar(calendar)}, "--calendar")
    if cycle is not None:
        if problem.calendar is None:
            raise InputError(f"--cycle {cycle:g}: there is no calendar to price. Give one with --calendar.")
        fields["calendar"]["cycle"] = cycle
        problem = validate(ReplacementProblem, fields, "--cycle")

    plan = solve(problem, method.value, time_limit)
    if policy and plan.solution:
        write_policy(plan.solution, policy)
    if plot and plan.solution:
        from wearwise_cli.plots import save
        from wearwise_cli.views.replacement_plot import policy_map

        save(policy_map(plan.solution), plot)
    if as_json:
        print_json(plan)
    else:
        show_plan(problem, plan, policy)


def _calendar(text: str) -> dict[str, object]:
    """`5`, `belt=4,pump=12`, or both: `5,belt=4`."""
    from wearwise.errors import InputError, quoted

    periods: dict[str, float] = {}
    for entry in text.split(","):
        name, _, number = (piece.strip() for piece in entry.rpartition("="))
        if name in periods:
            raise InputError(f"--calendar {quoted(text)}: {quoted(name) if name else 'the base'} is there twice.")
        try:
            periods[name] = float(number)
        except ValueError:
            raise InputError(f"--calendar {quoted(text)}: give a base period such as 5, or belt=4,pump=12.") from None
    return {"base": periods.pop("", None), "intervals": periods}
