"""`wearwise init`, `check`, `model` and `spec`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from wearwise_cli import options
from wearwise_cli.apps import AsJson, app


@app.command()
def init(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="End it in .yaml for costs too.")] = Path("fleet.csv"),
    source: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="Draft it from the machines that this file names.")
    ] = None,
    as_json: AsJson = False,
    site: options.Site = None,
    columns: options.Columns = "",
    day_first: options.DayFirst = None,
    timezone: options.TimeZone = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    kind: options.EventKind = None,
) -> None:
    """Write a starter fleet file, or draft one from a payment export, counts or any other file of use."""
    from wearwise.errors import InputError
    from wearwise_cli.output import print_result, write_file

    if file.is_dir():
        file /= "fleet.csv"
    starter = Path(__file__).parent.parent / "starters" / f"fleet{file.suffix.lower().replace('.yml', '.yaml')}"
    if not starter.is_file():
        raise InputError(f"{file}: end the name in .csv or .yaml.")
    if file.exists():
        raise InputError(f"{file}: already there, and left as it is. Give another name.")
    if source:
        from wearwise_cli.drafting import draft_fleet

        table = options.table_options(columns, day_first, decimal, encoding)
        draft = draft_fleet(source, options.file_options(table, None, timezone, "W", kind, None, site), timezone)
        write_file(file, draft.as_csv() if starter.suffix == ".csv" else draft.as_yaml(starter.read_text("utf-8")))
        print_result(as_json, {"file": str(file), "machines": draft.machines, "notes": draft.notes}, draft.advice(file))
        return
    write_file(file, starter.read_bytes())
    print_result(
        as_json, {"file": str(file)}, f"Wrote {file}. Put your machines in it, then: wearwise up --fleet {file}"
    )


@app.command()
def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A fleet file, use, readings or a service log.")],
    fleet: Annotated[Path | None, typer.Option(metavar="FILE", help="Check machines and parts against this.")] = None,
    url: Annotated[
        str | None, typer.Option(metavar="URL", help="Check against this running ingestion's fleet.")
    ] = None,
    merge: options.Merge = False,
    as_json: AsJson = False,
    machine: options.MachineName = None,
    site: options.Site = None,
    columns: options.Columns = "",
    day_first: options.DayFirst = None,
    timezone: options.TimeZone = None,
    unit: options.Unit = "W",
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    kind: options.EventKind = None,
    names: options.Names = None,
    models: options.Models = None,
    correct: Annotated[
        list[str] | None,
        typer.Option(metavar="ROW=READING", help='Remember how a log\'s row is to be read: "14=replacement belt".'),
    ] = None,
) -> None:
    """Show how a file is understood, without sending it anywhere."""
    from wearwise.fleet.fleet import Fleet
    from wearwise.settings import load_settings
    from wearwise_cli.checking import check_fleet, check_records
    from wearwise_cli.output import print_json
    from wearwise_cli.reviewing import save_corrections
    from wearwise_cli.stack.client import Client
    from wearwise_cli.stack.sending import open_file
    from wearwise_cli.stack.store import load_fleet, load_fleet_document
    from wearwise_cli.views.check import show_check

    table = options.table_options(columns, day_first, decimal, encoding)
    known = Fleet()
    if fleet:
        known = known.after(load_fleet(fleet, models, options.table_options("", day_first)))
    if url:
        known = Client(url, load_settings()).fleet()
    described = options.file_options(table, machine, timezone, unit, kind, names, site)
    opened = open_file(file, described, known)
    if correct:
        saved = save_corrections(opened, correct)
        opened = open_file(file, described, known)  # Again, so that it is read with them.
        opened.notes.append(f"The corrections are kept in {saved}.")
    if opened.kind == "fleet":
        findings = check_fleet(opened, load_fleet_document(file, models, table, known), merge=merge)
    else:
        findings = check_records(opened)
    if as_json:
        print_json(findings)
    else:
        show_check(findings)


@app.command()
def model(name: Annotated[str, typer.Argument(help="Such as washer, washer_20lb or gas_dryer.")]) -> None:
    """Print a built-in machine model, to copy and change. Use your copy with --models."""
    from wearwise.catalog.library import builtin_path

    print(builtin_path(name).read_text("utf-8"), end="")


@app.command()
def spec(name: Literal["ingestion", "reporting", "streams"]) -> None:
    """Print a service's OpenAPI document, or the streams' AsyncAPI document, as JSON."""
    from wearwise_cli.output import print_json

    if name == "streams":
        from wearwise.bus.asyncapi import document

        print_json(document())
    elif name == "ingestion":
        from wearwise_ingestion.app import new_api

        print_json(new_api().openapi())
    else:
        from wearwise_reporting import app as reporting

        print_json(reporting.new_api().openapi())
