"""`wearwise fit`."""

from pathlib import Path
from typing import Annotated

import typer

from wearwise_cli import options
from wearwise_cli.apps import AsJson, Plot, app


@app.command()
def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV or xlsx table of time,event[,entry].")],
    as_json: AsJson = False,
    plot: Plot = None,
    columns: options.Columns = "",
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
) -> None:
    """Fit a Weibull life to the ages at which parts failed.

    Give a row for each part: time is its age, and event is 1 if it failed then or 0 if it still worked. If its records
    begin in mid-life, entry is its age at that point.
    """
    from wearwise.errors import InputError
    from wearwise_cli.output import print_json
    from wearwise_cli.views.fit import show_fit
    from wearwise_reliability.lives.fit import fit as fit_lives
    from wearwise_reliability.lives.table import read_lives

    lives = read_lives(file, options.table_options(columns, None, decimal, encoding))
    try:
        result = fit_lives(lives.time, lives.event, lives.entry)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if plot:
        from wearwise_cli.plots import save
        from wearwise_cli.views.fit_plot import probability_plot

        save(probability_plot(result, lives), plot)
    if as_json:
        print_json(result.model_dump() | {"notes": lives.notes})
    else:
        show_fit(result, lives.notes)
