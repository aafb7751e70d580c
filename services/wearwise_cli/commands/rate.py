"""`wearwise rate`."""

from pathlib import Path
from typing import Annotated

import typer

from wearwise_cli import options
from wearwise_cli.apps import AsJson, app


@app.command()
def rate(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A board or machine model (JSON, YAML), a parts list (CSV, xlsx), or washer, dryer or dishwasher.",
        ),
    ],
    edition: Annotated[str | None, typer.Option(metavar="1991|notice2", help="In place of the board's own.")] = None,
    environment: Annotated[
        str | None, typer.Option(metavar="GB|GF|GM|NS", help="Ground benign, fixed or mobile, or naval sheltered.")
    ] = None,
    columns: options.Columns = "",
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Failure rates of a board's parts, by MIL-HDBK-217F, with every factor."""
    from wearwise.catalog.board_file import read_board
    from wearwise_cli.output import print_json
    from wearwise_cli.views.rate import show_rating
    from wearwise_reliability.handbook.rating import rate_board

    table = options.table_options(columns, None, decimal, encoding)
    settings = {name: value for name, value in {"edition": edition, "environment": environment}.items() if value}
    rating = rate_board(read_board(file, settings, table))
    if as_json:
        print_json(rating)
    else:
        show_rating(rating)
