"""Washers with no plug, and their assessments."""

from datetime import UTC, date, datetime

import numpy as np

from wearwise.catalog.library import builtin_model
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.messages.events import Event
from wearwise_reliability.assessment import Facts, assess
from wearwise_reliability.knowledge import Knowledge, learn
from wearwise_reliability.usage.days import DAY

NOW = datetime(2026, 6, 1, tzinfo=UTC)


def washers(count, **fields):
    listed = {"site": "A", "model": "washer", "installed": date(2023, 1, 2)} | fields
    machines = {f"w-{number}": Machine(machine=f"w-{number}", **listed) for number in range(count)}
    return Fleet(machines, {"washer": builtin_model("washer")})


def happened(kind, part, time, machine="w-0"):
    return Event(machine=machine, time=time, kind=kind, component=part)


def assessed(fleet, name, events=(), knowledge=None):
    return assess(fleet.machines[name], Facts(np.empty(0, DAY), list(events)), fleet, knowledge or Knowledge(), NOW)


def estimates(model, knowledge=None):
    return [(knowledge or Knowledge()).life(model, part) for part in model.parts]


def learned(fleet, events):
    """The knowledge, and each machine's health in its light. `events` is one list for the whole fleet."""
    knowledge = Knowledge()
    for _ in range(3):  # The first pass finds when the log begins, and the second what it shows.
        found = [assessed(fleet, name, [e for e in events if e.machine == name], knowledge) for name in fleet.machines]
        knowledge = learn(fleet, (each.evidence for each in found))
    return knowledge, [each.health for each in found]
