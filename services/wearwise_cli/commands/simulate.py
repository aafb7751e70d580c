"""`wearwise simulate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from wearwise_cli import options
from wearwise_cli.apps import AsJson, app


@app.command()
def simulate(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the files.")] = Path("simulated"),
    url: Annotated[str | None, typer.Option(metavar="URL", help="Send to a stack's ingestion instead.")] = None,
    follow: Annotated[bool, typer.Option("--follow", help="With --url, go on sending as time passes.")] = False,
    seed: options.Seed = 1,
    sites: options.Sites = 3,
    machines_per_site: options.MachinesPerSite = 6,
    days: options.Days = 28,
    use: Annotated[
        Literal["readings", "payments", "counts", "statuses"], typer.Option(help="How the files record its use.")
    ] = "readings",
    faults: Annotated[bool, typer.Option("--faults", help="Put in faults that nobody has logged.")] = False,
    as_json: AsJson = False,
) -> None:
    """Simulate a fleet of washers and dryers: its fleet file, service log and readings."""
    from contextlib import suppress
    from datetime import UTC, datetime, timedelta

    from wearwise.errors import InputError
    from wearwise.fleet.machine import midnight
    from wearwise.settings import load_settings
    from wearwise_cli.output import print_result
    from wearwise_cli.stack import simulation
    from wearwise_cli.stack.client import Client
    from wearwise_simulator.files import write_files
    from wearwise_simulator.fleet import simulate_fleet, with_unlogged_faults

    if follow and not url:
        raise InputError("--follow sends to a running stack. Add its --url.")
    if url and use != "readings":
        raise InputError(f"--use {use} is for files. Leave out --url, and send them with `wearwise send`.")
    end = datetime.now(UTC)
    if not url:  # Files end at midnight, so that a seed gives the same ones all day.
        end = midnight(end.date())
    start = end - timedelta(days)
    machines = simulate_fleet(seed, sites, machines_per_site, start, end)
    if faults:
        machines = with_unlogged_faults(machines, end)
    if not url:
        paths = write_files(machines, start, end, out, use)
        command = f"wearwise run --fleet {paths.fleet} {paths.service_log} {paths.readings}"
        written = {name: str(path) for name, path in paths._asdict().items()}
        print_result(as_json, written, f"Simulated {len(machines)} machines. To plan for them:\n  {command}")
        return
    client = Client(url, load_settings())
    known = {machine.name for machine in client.fleet().machines.values()}
    # A second run goes on with the same machines, and must not give them a second past.
    new = [machine for machine in machines if machine.listed.machine not in known]
    if new:
        client.send_fleet([machine.listed.as_listed(exclude_none=True) for machine in new], "A simulated fleet")
    sent = simulation.send_history(client, new, start, end)
    said = f"Sent {sent['readings']:,} simulated readings and {sent['events']:,} events."
    if len(new) < len(machines):
        said += f" Machines that the stack already has ({len(machines) - len(new):,}) are given no second past."
    print_result(as_json, {"accepted": sent}, said)
    if follow:
        with suppress(KeyboardInterrupt):
            simulation.follow(client, machines, end)
