"""The command groups, and the options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    name="wearwise",
    help="Maintenance planning for laundromat fleets: what to replace, on which visit, and what that saves.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 120},
)
solve_app = typer.Typer(help="Solve one model from one JSON or YAML file.", no_args_is_help=True)
app.add_typer(solve_app, name="solve")

ProblemFile = Annotated[Path, typer.Argument(metavar="FILE", help="The problem, as JSON or YAML.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a plot to a .png, .svg, .pdf or .html file.")]

_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.001, 1_000_000


def _seconds(value: float) -> float:
    if not _SHORTEST_SECONDS <= value <= _LONGEST_SECONDS:
        raise typer.BadParameter(f"{value} is not between {_SHORTEST_SECONDS} and {_LONGEST_SECONDS:,} seconds.")
    return value


TimeLimit = Annotated[float, typer.Option(callback=_seconds, metavar="SECONDS", help="Then take the best plan so far.")]
