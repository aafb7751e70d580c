"""`wearwise demo`."""

from typing import Annotated

import typer

from wearwise_cli import options
from wearwise_cli.apps import app


@app.command()
def demo(
    seed: options.Seed = 1,
    sites: options.Sites = 1,
    machines_per_site: options.MachinesPerSite = 15,
    days: options.Days = 35,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="Of the dashboard; 0 for any.")] = 0,
    stay: Annotated[
        bool | None, typer.Option("--stay/--no-stay", help="Keep the dashboard up.  [default: on a terminal]")
    ] = None,
) -> None:
    """Send a simulated store's files through the four services, and show what is down and what to do."""
    from wearwise_cli.stack.forking import fork_services

    forks = fork_services()

    import sys
    from contextlib import suppress
    from datetime import UTC, datetime, timedelta

    from wearwise.settings import load_settings
    from wearwise.words import counted
    from wearwise_cli.stack import simulation
    from wearwise_cli.stack.client import Client
    from wearwise_cli.stack.sending import open_file, send_files
    from wearwise_cli.stack.temporary import finished_report, temporary_stack
    from wearwise_cli.views.report import show_advice
    from wearwise_cli.views.stack import show_addresses, show_tally
    from wearwise_ingestion.files import FileOptions
    from wearwise_simulator.demo import SETTINGS, simulate_store, write_store_files

    if stay is None:
        stay = sys.stdout.isatty() and sys.stdin.isatty()
    now = datetime.now(UTC)
    start = now - timedelta(days)
    machines = simulate_store(seed, sites, machines_per_site, start, now)
    print(f"A simulated store of {counted(len(machines), 'used machine')}, with assumed prices.")
    print(f"Its owner has {counted(days, 'day')} of card payments, clamps on the dryers, and notes of past repairs.")
    fleet = simulation.listing(machines).model_copy(update={"settings": SETTINGS})
    with (
        suppress(KeyboardInterrupt),
        temporary_stack(load_settings(), fleet, {"reporting": port}, forks, locked=False) as stack,
    ):
        client = Client(stack.urls["ingestion"], stack.settings)
        paths = write_store_files(machines, start, now, stack.settings.data)
        show_tally(send_files(client, [open_file(path, FileOptions(), stack.fleet) for path in paths], listed=True))
        show_advice(finished_report(stack))
        if stay:
            print()
            show_addresses(stack)
            simulation.follow_store(client, machines, now)
