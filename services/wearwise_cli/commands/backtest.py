"""`wearwise backtest`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from wearwise_cli.apps import AsJson, Plot, app

_MOST_PROCESSES = 8


@app.command()
def backtest(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The fleet to simulate, as JSON or YAML.")],
    learn: Annotated[
        bool, typer.Option("--learn", help="Start the planner from lives that are wrong by half.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")] = 0,
    years: Annotated[
        int | None,
        typer.Option(
            min=1, max=1000, help="Simulated years to count. By default, fewer for a larger fleet; 3 with a world."
        ),
    ] = None,
    fleets: Annotated[
        int | None, typer.Option(min=2, max=10_000, help="With a world, the fleets to average. By default up to 40.")
    ] = None,
    inspections: Annotated[
        bool | None, typer.Option("--inspections/--no-inspections", help="With a world, make the advised inspections.")
    ] = None,
    overhauls: Annotated[
        bool | None, typer.Option("--overhauls/--no-overhauls", help="With a world, do the advised overhauls.")
    ] = None,
    retirements: Annotated[
        bool | None, typer.Option("--retirements/--no-retirements", help="With a world, replace machines as advised.")
    ] = None,
    weekly_budget: Annotated[float | None, typer.Option(metavar="AMOUNT", help="Overrides the file's.")] = None,
    technician_hours_per_week: Annotated[
        float | None, typer.Option(metavar="HOURS", help="Overrides the file's.")
    ] = None,
    effort: Annotated[
        int, typer.Option(min=0, max=10_000, help="Under limits, let CP-SAT improve each week's plan. Slow: try 50.")
    ] = 0,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Measure what the visit plan saves against simpler policies, on a simulated fleet."""
    import os
    from functools import partial

    from wearwise.errors import InputError
    from wearwise.files.documents import load
    from wearwise.schema import validate
    from wearwise_cli import output, plots
    from wearwise_cli.views import adoption as adoption_view
    from wearwise_cli.views import backtest as view
    from wearwise_simulator.backtest import run
    from wearwise_simulator.backtest.adoption.run import backtest_adoption
    from wearwise_simulator.backtest.problem import AdoptionBacktest, Backtest, BacktestFleet

    fleet = load(file, BacktestFleet)
    limits = {"weekly_budget": weekly_budget, "technician_hours_per_week": technician_hours_per_week}
    switches = {"inspections": inspections, "overhauls": overhauls, "retirements": retirements}
    for name, value in (limits | switches).items():
        if value is not None:
            fleet = validate(BacktestFleet, fleet.model_dump() | {name: value}, "--" + name.replace("_", "-"))
    if fleets and not fleet.world:
        raise InputError(f"--fleets {fleets}: {file} has no world. Add `world: {{}}` to it, or leave the option out.")
    if plot and not plot.exists():
        # A path that cannot be used is refused before the wait.
        plots.save(plots.new_figure(), plot)
        plot.unlink()

    simulate: Callable[..., Backtest] = partial(run.backtest, learn=learn)
    if fleet.world:
        simulate = partial(backtest_adoption, fleets=fleets, processes=min(os.cpu_count() or 1, _MOST_PROCESSES))
    with output.progress() as bar:
        task = bar.add_task("Simulating", total=1)
        result = simulate(
            fleet,
            seed=seed,
            years=years,
            effort=effort / 1000,
            progress=lambda share: bar.update(task, completed=share),
        )
    if plot:
        plots.save(adoption_view.figure(result) if isinstance(result, AdoptionBacktest) else view.figure(result), plot)
    if as_json:
        output.print_json(result)
    else:
        output.show(*(adoption_view.summary(result) if isinstance(result, AdoptionBacktest) else view.summary(result)))
