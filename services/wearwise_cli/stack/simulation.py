"""Feeding a stack from the simulator."""

import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from wearwise.catalog.library import builtin_model
from wearwise.messages.fleet import FleetChanged
from wearwise_cli.output import progress
from wearwise_cli.stack.client import Client
from wearwise_ingestion.tally import batches
from wearwise_simulator import demo
from wearwise_simulator.fleet import SimulatedMachine
from wearwise_simulator.power import readings

_FOLLOW_SECONDS = 60


def listing(machines: Sequence[SimulatedMachine]) -> FleetChanged:
    """The change that adds the simulated machines, and their models, to a fleet."""
    models = sorted({machine.listed.model for machine in machines})
    return FleetChanged(machines=[each.listed for each in machines], models=[builtin_model(name) for name in models])


def send_history(
    client: Client, machines: Sequence[SimulatedMachine], start: datetime, end: datetime
) -> dict[str, int]:
    """Send the machines' readings from `start` to `end`, and their events. Returns how many of each were accepted."""
    accepted = {"readings": 0, "events": 0}
    with progress() as bar:
        for machine in bar.track(machines, description="Streaming the simulated fleet"):
            accepted["readings"] += _post(client, "/v1/readings", readings(machine, start, end))
    accepted["events"] = _post(client, "/v1/events", (event for machine in machines for event in machine.events))
    return accepted


def follow(client: Client, machines: Sequence[SimulatedMachine], since: datetime) -> None:
    """Send the readings as their time comes, until interrupted."""
    for start, end in _passing_minutes(since):
        _post(client, "/v1/readings", (each for machine in machines for each in readings(machine, start, end)))


def follow_store(client: Client, machines: Sequence[SimulatedMachine], since: datetime) -> None:
    """Send the demo store's payments and clamp readings as their time comes, until interrupted."""
    for start, end in _passing_minutes(since):
        _post(client, "/v1/cycles", iter(demo.payments(machines, start, end)))
        _post(client, "/v1/readings", demo.clamp_readings(machines, start, end))


def _passing_minutes(since: datetime) -> Iterator[tuple[datetime, datetime]]:
    """Waits for each, and yields its start and its end."""
    while True:
        time.sleep(_FOLLOW_SECONDS)
        start, since = since, datetime.now(UTC)
        yield start, since


def _post(client: Client, path: str, records: Iterator[object]) -> int:
    """Returns how many were accepted."""
    return sum(client.post(path, batch)["accepted"] for batch in batches(records))
