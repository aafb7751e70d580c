"""A meter's messages or a file, taken through ingestion and the history to each machine's health, with no Redis."""

import json
from datetime import UTC, date, datetime

from wearwise.catalog.library import builtin_model
from wearwise.files.source import Source
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FleetSettings, Machine
from wearwise.messages.readings import ReadingsReceived
from wearwise_ingestion.batch import InputBatch
from wearwise_ingestion.files import DataFile, FileOptions
from wearwise_reliability.assessment import Facts, assess
from wearwise_reliability.inbox import cells_by_machine
from wearwise_reliability.knowledge import Knowledge
from wearwise_reliability.power_history import PowerIndex, PowerUpdate

LONG_AGO = datetime(2025, 1, 7, tzinfo=UTC)
LATER = datetime(2099, 1, 1, tzinfo=UTC)


def fleet_of(model="washer", sources=(), voltage_v=None, timezone=None, **devices):
    """A machine for each keyword, with its `device`."""
    common = {"site": "Shop", "model": model, "installed": date(2024, 1, 1), "hours": 0, "timezone": timezone}
    machines = {name: Machine(machine=name, device=own, voltage_v=voltage_v, **common) for name, own in devices.items()}
    return Fleet(machines, {model: builtin_model(model)}, FleetSettings(sources=list(sources)))


def from_messages(fleet, messages):
    """Each is its time of arrival, its topic and its payload."""
    intake = InputBatch(fleet, max(arrival for arrival, _, _ in messages))
    for arrival, topic, payload in messages:
        assert intake.add_message(
            topic, (payload if isinstance(payload, str) else json.dumps(payload)).encode(), arrival
        )
    return intake


def from_records(fleet, records):
    intake = InputBatch(fleet, LATER)
    assert intake.add_records(records, "readings") == {}
    return intake


def from_file(fleet, path, options=None):
    intake = InputBatch(fleet, LATER)
    rows = DataFile(Source(path, path.name), options or FileOptions(), fleet).records()
    intake.add_records([row.values for row in rows if not row.problem], "readings")
    return intake


def published(intake):
    return [ReadingsReceived.model_validate_json(batch.model_dump_json()) for _, batch in intake.reading_messages("")]


def health(fleet, *intakes, withdrawn=()):
    """Of each machine that has readings, as of its last. Each intake is posted in turn, and then the withdrawal."""
    found = {}
    inboxes = [cells_by_machine(batches) for batches in map(published, intakes) if batches]
    for name in {name for inbox in inboxes for name in inbox}:
        machine, index, pages, cells = fleet.machines[name], PowerIndex(), {}, {}
        detection = fleet.model_of(name).detection
        for inbox, spans in [*((each.get(name, b""), ()) for each in inboxes), (b"", withdrawn)]:
            update = PowerUpdate(index, pages.values(), inbox, detection, 0, 14, spans, voltage_v=machine.voltage_v)
            changes = update.apply({day: cells[day] for day in update.cells_needed()})
            index, pages, cells = changes.index, pages | changes.pages, cells | changes.cells
        found[name] = assess(machine, Facts(changes.days, []), fleet, Knowledge(), LONG_AGO).health
    return found
