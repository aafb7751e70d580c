"""Records of use taken through ingestion's checks to an assessment, with no Redis."""

from datetime import UTC, date, datetime, timedelta

import numpy as np

from wearwise.catalog.library import builtin_model
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.messages.use import unpack_cycles
from wearwise_ingestion.batch import InputBatch
from wearwise_reliability.assessment import Facts, assess
from wearwise_reliability.knowledge import Knowledge
from wearwise_reliability.usage.cells import by_day, to_cells
from wearwise_reliability.usage.cycle_table import NO_CYCLES
from wearwise_reliability.usage.days import DAY, read_days
from wearwise_reliability.usage.records import as_records, joined, merge

MONDAY = datetime(2026, 3, 2, tzinfo=UTC)
NO_DAYS = np.empty(0, DAY)


def at(minutes, days=0):
    """From 10:00 on MONDAY."""
    return MONDAY + timedelta(days=days, hours=10, minutes=minutes)


def fleet_of(model="washer", names=("m",), installed=date(2024, 1, 1)):
    machines = {name: Machine(machine=name, site="A", model=model, installed=installed) for name in names}
    return Fleet(machines, {model: builtin_model(model)})


def stored(records, fleet, name="m"):
    intake = InputBatch(fleet, datetime(2099, 1, 1, tzinfo=UTC))
    intake.add_document([{"machine": name, **record} for record in records])
    assert intake.rejections == []
    return merge(joined(as_records(batch) for _, batch in intake.use_messages("")))


def metered(readings, model):
    """A plug's days and cycles."""
    times = np.array([round(each["time"].timestamp() * 1000) for each in readings])
    none = np.full(len(times), np.nan)
    _, cells = to_cells(np.zeros(len(times), int), times, np.array([r["power_w"] for r in readings]), none, none, none)
    return read_days(cells, sorted(by_day(cells)), builtin_model(model).detection)


def assessment(records, fleet=None, name="m", plug=(NO_DAYS, NO_CYCLES), events=(), knowledge=None, **facts):
    """As of its last record."""
    fleet = fleet or fleet_of()
    rows = records if isinstance(records, np.ndarray) else stored(records, fleet, name)
    known = Facts(plug[0], list(events), power_cycles=plug[1], records=rows, **facts)
    return assess(fleet.machines[name], known, fleet, knowledge or Knowledge(), MONDAY)


def cycles(records, model="washer", **options):
    return unpack_cycles(assessment(records, fleet_of(model), **options).cycles)


def polls(*runs, every=5):
    """Each run is a status, its number of polls, and perhaps more fields."""
    statuses = [{"status": status, **(more[0] if more else {})} for status, count, *more in runs for _ in range(count)]
    return [{"time": at(every * place), **status} for place, status in enumerate(statuses)]
