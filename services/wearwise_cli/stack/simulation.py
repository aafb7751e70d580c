"""Feeding a stack from the simulator."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime

from wearwise.catalog.library import builtin_model
from wearwise.messages.fleet import FleetChanged
from wearwise_cli.output import progress
from wearwise_cli.stack.client import Client
from wearwise_ingestion.tally import batches
from wearwise_simulator.fleet import SimulatedMachine
from wearwise_simulator.power import readings

_FOLLOW_SECONDS = 60


def listing(machines: Sequence[SimulatedMachine]) -> FleetChanged:
    models = sorted({machine.listed.model for machine in machines})
    return FleetChanged(machines=[each.listed for each in machines], models=[builtin_model(name) for name in models])


def send_history(
    client: Client, machines: Sequence[SimulatedMachine], start: datetime, end: datetime
) -> dict[str, int]:
    """How many readings and events were accepted."""
    accepted = {"readings": 0, "events": 0}
    with progress() as bar:
        for machine in bar.track(machines, description="Streaming the simulated fleet"):
            for batch in batches(readings(machine, start, end)):
                accepted["readings"] += client.post("/v1/readings", batch)["accepted"]
    for events in batches(event for machine in machines for event in machine.events):
        accepted["events"] += client.post("/v1/events", events)["accepted"]
    return accepted


def follow(client: Client, machines: Sequence[SimulatedMachine], since: datetime) -> None:
    """Send the readings as their time comes, until interrupted."""
    while True:
        time.sleep(_FOLLOW_SECONDS)
        start, since = since, datetime.now(UTC)
        for batch in batches(each for machine in machines for each in readings(machine, start, since)):
            client.post("/v1/readings", batch)
