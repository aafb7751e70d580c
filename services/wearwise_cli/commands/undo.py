"""`wearwise undo`."""

from typing import Annotated

import typer

from wearwise_cli import options
from wearwise_cli.apps import AsJson, app

_LISTED = 20


@app.command()
def undo(
    id_: Annotated[str | None, typer.Argument(metavar="[ID]", help="Left out, the imports are listed.")] = None,
    url: options.IngestUrl = None,
    ingest_port: options.IngestPort = 8001,
    as_json: AsJson = False,
) -> None:
    """List the files sent to a running stack and the changes to its fleet, or take one back."""
    from wearwise.bus.imports import ListedImport
    from wearwise.errors import InputError, quoted
    from wearwise.fleet.differences import FleetReceipt
    from wearwise.settings import load_settings
    from wearwise_cli.output import print_json, print_result, show, table
    from wearwise_cli.stack.client import Client

    client = Client(url or f"http://127.0.0.1:{ingest_port}", load_settings())
    listing = client.get("/v1/imports")
    imports = {each["id"]: ListedImport(**each) for each in listing["imports"]}
    if id_ is None:
        if as_json or not imports:
            print_result(as_json, listing, "Nothing has been imported.")
            return
        rows = []
        for each in list(imports.values())[:_LISTED]:
            brought = "Undone." if each.undone else f"{each.summary} {each.caution}"
            rows.append((each.id, f"{each.time:%Y-%m-%d %H:%M}", each.name, brought))
        show(table(("Id", "When (UTC)", "What", "It brought"), rows))
        return
    if id_ not in imports:
        raise InputError(f"import {quoted(id_)} is unknown. `wearwise undo` lists them.")
    reply = client.post(f"/v1/imports/{id_}/undo", {})
    if as_json:
        print_json(reply)
    else:
        show(f"Undone: {imports[id_].name}.", *FleetReceipt(**reply).sentences())
