"""`wearwise rate`."""

from pathlib import Path
from typing import Annotated

import typer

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
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="A parts list's decimal mark, if unclear.")] = None,
    columns: Annotated[
        str, typer.Option(metavar="HEADER=NAME,...", help="Rename a parts list's columns.", show_default=False)
    ] = "",
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="A parts list's encoding, if unclear.")] = None,
    as_json: AsJson = False,
) -> None:
    """Failure rates of a board's parts, by MIL-HDBK-217F, with every factor."""
    from wearwise.catalog.board_file import read_board
    from wearwise.errors import InputError, quoted
    from wearwise.files.tables import TableOptions
    from wearwise_cli.output import print_json
    from wearwise_cli.views.rate import show_rating
    from wearwise_reliability.handbook.rating import rate_board

    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal {quoted(decimal)} is no decimal mark. Give a point or a comma.")
    options = TableOptions(tuple(columns.split(",")) if columns else (), decimal=decimal, encoding=encoding)
    settings = {name: value for name, value in {"edition": edition, "environment": environment}.items() if value}
    rating = rate_board(read_board(file, settings, options))
    if as_json:
        print_json(rating)
    else:
        show_rating(rating)
