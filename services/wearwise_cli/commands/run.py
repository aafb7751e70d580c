"""`wearwise run`, `send` and `report`."""

from typing import Annotated

import typer

from wearwise_cli import options
from wearwise_cli.apps import AsJson, app

_SMALL_FLEET = 50
_SMALL_FLEET_QUIET_SECONDS = 0.05
"""In a fleet of so few machines, planning twice costs less than waiting to see whether more input comes."""


@app.command()
def run(
    files: options.Files,
    fleet: options.FleetFile,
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
    redis_url: options.RedisUrl = None,
) -> None:
    """Stream files through the four services, and print the report as of the latest reading."""
    from wearwise_cli.stack.forking import fork_services

    forks = fork_services()

    from wearwise.errors import InputError
    from wearwise.fleet.fleet import Fleet
    from wearwise.fleet.machine import Clock
    from wearwise.messages.fleet import FleetChanged
    from wearwise.settings import load_settings
    from wearwise_cli.output import print_json
    from wearwise_cli.stack.client import Client
    from wearwise_cli.stack.sending import open_file, send_files
    from wearwise_cli.stack.store import load_fleet, publish_fleet
    from wearwise_cli.stack.temporary import finished_report, temporary_stack
    from wearwise_cli.views.report import show_report
    from wearwise_cli.views.stack import show_tally

    settings = load_settings(redis_url=redis_url, models=models)
    table = options.table_options(columns, day_first, decimal, encoding)
    described = options.file_options(table, machine, timezone, unit, kind, names, site)
    machines = load_fleet(fleet, settings.models, options.table_options("", day_first, decimal, encoding))
    known = Fleet().after(machines)
    opened = [open_file(path, described, known) for path in files]
    for file in opened:
        if file.kind == "fleet":
            raise InputError(f"{file.source.name}: this is a fleet file. Give it with --fleet, and readings here.")
    if len(known.machines) <= _SMALL_FLEET:
        settings = settings.model_copy(update={"quiet_seconds": _SMALL_FLEET_QUIET_SECONDS})
    with temporary_stack(settings, machines.model_copy(update={"clock": Clock(replay=True)}), {}, forks) as stack:
        tally = send_files(Client(stack.urls["ingestion"], stack.settings), opened)
        tally.require_some(map(str, files))
        last_use = max((time for kind, time in tally.latest.items() if kind != "events"), default=None)
        as_of = last_use or tally.latest.get("events") or known.now()
        publish_fleet(stack.settings, FleetChanged(clock=Clock(replay=True, as_of=as_of)))
        report = finished_report(stack)
    if as_json:
        print_json({"as_of": as_of.isoformat(), **report, **tally.as_json()})
    else:
        show_tally(tally)
        show_report(report)


@app.command()
def send(
    files: options.Files,
    url: options.IngestUrl = None,
    ingest_port: options.IngestPort = 8001,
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
    withdraw: Annotated[
        bool | None, typer.Option("--withdraw/--restore", help="Take the files' events back, or undo that.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="First withdraw the telemetry of the files' spans.")
    ] = False,
    merge: options.Merge = False,
) -> None:
    """Send use, readings, service logs or a fleet file to a running stack. Sending one again does no harm."""
    from wearwise.errors import InputError
    from wearwise.fleet.document import as_change
    from wearwise.settings import load_settings
    from wearwise_cli.output import print_json
    from wearwise_cli.stack.client import Client
    from wearwise_cli.stack.replacing import withdraw_replaced
    from wearwise_cli.stack.sending import open_file, send_files
    from wearwise_cli.stack.store import load_fleet_document
    from wearwise_cli.views.stack import show_fleet_receipt, show_tally
    from wearwise_ingestion.tally import import_name

    settings = load_settings(models=models)
    table = options.table_options(columns, day_first, decimal, encoding)
    described = options.file_options(table, machine, timezone, unit, kind, names, site)
    client = Client(url or f"http://127.0.0.1:{ingest_port}", settings)
    known = client.fleet()
    opened, receipts = [], []
    for path in files:
        file = open_file(path, described, known)
        if withdraw is not None and file.kind != "events":
            raise InputError(f"{path}: holds {file.kind}, and only events can be withdrawn. Give a service log.")
        if file.kind == "fleet":
            document = load_fleet_document(path, settings.models, table, known)
            as_change(document, known, merge=merge)  # Its faults name the file's rows, as the stack's cannot.
            receipts.append(client.send_fleet(document.as_json(), import_name(path), merge=merge))
            known = client.fleet()
        else:
            opened.append(file)
    replaced = []
    if replace:  # Finding their spans reads the files through, so they are opened a second time.
        telemetry = [open_file(file.source.path, described, known) for file in opened if file.kind != "events"]
        if not telemetry:
            raise InputError(
                "--replace is for files of readings or use. To take back a log or a fleet file, use `wearwise undo`."
            )
        replaced = withdraw_replaced(client, telemetry, known)
    action = {None: "", True: "/withdraw", False: "/restore"}[withdraw]
    tally = send_files(client, opened, action, listed=not action)
    tally.notes += replaced
    if opened:
        tally.require_some(file.source.name for file in opened)
    if as_json:
        print_json({**tally.as_json(), "fleet": [receipt.model_dump(mode="json") for receipt in receipts]})
        return
    for receipt in receipts:
        show_fleet_receipt(receipt)
    if opened:
        show_tally(tally, {None: "Accepted", True: "Withdrew", False: "Restored"}[withdraw])


@app.command()
def report(
    url: Annotated[str, typer.Option(metavar="URL", help="Of the dashboard.")] = "http://127.0.0.1:8000",
    as_json: AsJson = False,
) -> None:
    """Print a running stack's report."""
    from wearwise.settings import load_settings
    from wearwise_cli.output import print_json
    from wearwise_cli.stack.client import Client
    from wearwise_cli.stack.temporary import fetch_report
    from wearwise_cli.views.report import show_report

    fetched = fetch_report(Client(url, load_settings()))
    if as_json:
        print_json(fetched)
    else:
        show_report(fetched)
