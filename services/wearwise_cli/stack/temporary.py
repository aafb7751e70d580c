"""A stack that lasts for one command."""

import secrets
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic import SecretStr

from wearwise.errors import WearwiseError
from wearwise.logs import configure_logs
from wearwise.messages.fleet import FleetChanged
from wearwise.settings import ServiceName, Settings
from wearwise_cli.output import progress
from wearwise_cli.stack.backup import wipe
from wearwise_cli.stack.client import Client
from wearwise_cli.stack.forking import Forks
from wearwise_cli.stack.services import Stack, running_stack
from wearwise_cli.stack.store import on_bus

_LOG_TAIL_CHARACTERS = 2000


@contextmanager
def temporary_stack(
    settings: Settings, fleet: FleetChanged, ports: Mapping[ServiceName, int], forks: Forks, *, locked: bool = True
) -> Iterator[Stack]:
    """Run a stack that keeps nothing, and shares no key or input with another.

    If `locked`, it has a random token, so that only this command gets in.
    """
    configure_logs("supervisor", "error")
    with tempfile.TemporaryDirectory(prefix="wearwise-") as folder, (Path(folder) / "log").open("ab") as log:
        own = settings.model_copy(
            update={
                **dict.fromkeys(("mqtt_url", "webhook_url", "gateway_token", "viewer_token", "advertised_host")),
                "technician_token": None,
                "notify": None,
                "operator_token": SecretStr(secrets.token_hex(16)) if locked else None,
                "data": Path(folder),
                "host": "127.0.0.1",
                "prefix": f"wearwise-run-{secrets.token_hex(4)}" if settings.redis_url else settings.prefix,
                "log_level": "warning",
            }
        )
        try:
            with running_stack(own, fleet, ports, forks, log_file=log, durable=False) as stack:
                yield stack
        except WearwiseError as error:
            if type(error) is WearwiseError and (
                tail := Path(log.name).read_text(errors="replace")[-_LOG_TAIL_CHARACTERS:]
            ):
                raise WearwiseError(f"{error}\n{tail}") from None
            raise
        finally:
            if own.redis_url:
                on_bus(own, wipe)


def finished_report(stack: Stack) -> dict[str, Any]:
    """Waits for the plans, then fetches them."""
    client = Client(stack.urls["reporting"], stack.settings)
    with progress() as bar:
        bar.add_task("Planning", total=None)
        client.wait_for_reports(stack.check)
    return fetch_report(client)


def fetch_report(client: Client) -> dict[str, Any]:
    """Gather reporting's routes into the one object that `run --json` prints."""
    report: dict[str, Any] = {}
    for path in ("machines", "alerts", "work-orders", "sites", "models", "dead-letters"):
        report = client.get(f"/v1/{path}") | report  # Orders have a `total` too, and the report's is the machines'.
    report["capital_plan"] = None
    with suppress(WearwiseError):  # A stack has none until its first machine has been planned.
        report["capital_plan"] = client.get("/v1/capital-plan")
    return report
