"""`wearwise up` and `wearwise serve`."""

from typing import Annotated, Literal

import typer

from wearwise_cli import options
from wearwise_cli.apps import app


@app.command()
def up(
    fleet: options.AnyFleetFile = None,
    data: options.Data = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="Of the dashboard and reports.")] = 8000,
    ingest_port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="For readings and events.")] = 8001,
    redis_url: options.RedisUrl = None,
    host: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Any but loopback needs tokens.")] = None,
    mqtt_url: Annotated[str | None, typer.Option(metavar="URL", help="Take readings from this MQTT broker.")] = None,
    models: options.Models = None,
    day_first: options.DayFirst = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
) -> None:
    """Run the whole stack until it is stopped, and back it up each day."""
    from wearwise_cli.stack.forking import fork_services

    forks = fork_services()

    from contextlib import suppress

    from wearwise.logs import configure_logs
    from wearwise.service.tokens import Tokens
    from wearwise.settings import load_settings
    from wearwise_cli.stack.daily_backups import back_up_daily
    from wearwise_cli.stack.services import SERVICES, running_stack
    from wearwise_cli.stack.store import load_fleet
    from wearwise_cli.views.stack import show_addresses
    from wearwise_ingestion.mqtt_client import mqtt_options
    from wearwise_reporting.notifications.channels import open_channels

    settings = load_settings(data=data, redis_url=redis_url, host=host, mqtt_url=mqtt_url, models=models)
    for name in SERVICES:
        Tokens(settings).check_ready(name)
    if settings.mqtt_url:
        mqtt_options(settings)  # A fault in them is said once, before anything starts.
    if settings.notify:
        open_channels(settings.notify.get_secret_value())
    table = options.table_options("", day_first, decimal, encoding)
    machines = load_fleet(fleet, settings.models, table) if fleet else None
    configure_logs("supervisor", settings.log_level)
    with (
        suppress(KeyboardInterrupt),
        running_stack(settings, machines, {"reporting": port, "ingestion": ingest_port}, forks) as stack,
    ):
        show_addresses(stack)
        back_up_daily(stack.settings)


@app.command()
def serve(
    name: Literal["ingestion", "reliability", "optimization", "reporting"],
    data: options.Data = None,
    redis_url: options.RedisUrl = None,
) -> None:
    """Run one service, set up by WEARWISE_* variables."""
    import asyncio
    import importlib

    from wearwise.logs import configure_logs
    from wearwise.service.runner import serve as run_service
    from wearwise.service.tokens import Tokens
    from wearwise.settings import load_settings
    from wearwise_cli.stack.embedded import with_redis
    from wearwise_cli.stack.store import load_fleet, migrate_store, publish_start_file

    settings = load_settings(data=data, redis_url=redis_url)
    Tokens(settings).check_ready(name)
    configure_logs(name, settings.log_level)
    machines = load_fleet(settings.fleet, settings.models, None) if settings.fleet else None
    with with_redis(settings, join=True) as reachable:
        migrate_store(reachable)
        if machines:
            publish_start_file(reachable, machines, wait=True)
        asyncio.run(run_service(name, importlib.import_module(f"wearwise_{name}.app").wire, reachable))
