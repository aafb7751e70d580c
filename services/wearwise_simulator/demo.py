"""The demo's simulated store, as the files that its owner would have: payments, clamps on the dryers, and notes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from wearwise.catalog.costs import FleetCosts
from wearwise.catalog.library import builtin_model
from wearwise.files.spreadsheet import write_csv
from wearwise.fleet.machine import FleetSettings
from wearwise.messages.events import Event
from wearwise.words import spoken
from wearwise_simulator import power, use
from wearwise_simulator.fleet import SimulatedMachine, UnloggedFault, simulate_fleet, with_unlogged_faults

Record = dict[str, Any]

SETTINGS = FleetSettings(costs=FleetCosts(hours_per_visit=2))
"""Its owner can spare two hours on a visit, beyond the repairs."""

_MODELS = {"washer": "washer_20lb", "dryer": "dryer"}
_YEARS_OLD = (2.0, 9.0)
_UNLOGGED = (UnloggedFault("silent", "washer", days=4), UnloggedFault("no_heat", "dryer", days=2))
_CLAMPED_FOR = timedelta(days=14)
_LOG_COVERS = timedelta(days=3 * 365)
"""Older repairs are forgotten, so the ages of most parts are unknown."""
_CHORES_A_YEAR = 0.7
"""For each machine: entries in the log that renew no part."""
_MOTOR_W = 280
"""A split-phase dryer's motor runs on one leg. Its heater runs across both."""
_LONGEST_CYCLE = timedelta(hours=2)

_REPLACED = (
    "{part} gone, put in a new one",
    "replaced {part}",
    "{part} broke - swapped it",
    "new {part}, old one shot",
)
_CHORES = {
    "washer": ("coin stuck in the drain, cleared it", "cleaned inlet screens", "noisy on spin? checked belt, ok"),
    "dryer": ("cleaned lint out of the vent", "squeaks a bit, checked rollers, fine"),
}


def simulate_store(
    seed: int, sites: int, machines_per_site: int, start: datetime, now: datetime
) -> list[SimulatedMachine]:
    """Used machines named W1, D1 and so on. One has just broken down, and two have faults that nobody has noticed."""
    numbers = {"washer": count(1), "dryer": count(1)}
    machines = []
    for machine in simulate_fleet(seed, sites, machines_per_site, start, now, _MODELS, _YEARS_OLD):
        name = f"{machine.programme[0].upper()}{next(numbers[machine.programme])}"
        listed = machine.listed.model_copy(update={"machine": name, "hours": None, "timezone": "UTC"})
        machines.append(replace(machine, listed=listed))
    return with_unlogged_faults(machines, now, _UNLOGGED)


def payments(machines: Sequence[SimulatedMachine], start: datetime, end: datetime) -> list[Record]:
    """Those made from `start` until before `end`, in order of time."""
    nearby = (
        each for machine in machines for each in use.payments(machine, start - _LONGEST_CYCLE, end + _LONGEST_CYCLE)
    )
    return sorted((each for each in nearby if start <= each["time"] < end), key=lambda each: each["time"])


def clamp_readings(machines: Sequence[SimulatedMachine], start: datetime, end: datetime) -> Iterator[Record]:
    """Of a clamp on each leg of each dryer."""
    dryers = (machine for machine in machines if machine.programme == "dryer")
    for reading in (each for dryer in dryers for each in power.readings(dryer, start, end)):
        heater_leg_w = max(reading["power_w"] - _MOTOR_W, 0) / 2
        for channel, watts in (("L1", reading["power_w"] - heater_leg_w), ("L2", heater_leg_w)):
            yield {"machine": reading["machine"], "time": reading["time"], "channel": channel, "power_w": round(watts)}


def write_store_files(machines: Sequence[SimulatedMachine], start: datetime, now: datetime, folder: Path) -> list[Path]:
    """Writes the payment export, the clamps' readings and the service log, and returns their paths."""
    paid = ((each["time"].isoformat(), each["machine"], each["amount"]) for each in payments(machines, start, now))
    clamps = clamp_readings(machines, max(start, now - _CLAMPED_FOR), now)
    read = ((each["time"].isoformat(), each["machine"], each["channel"], each["power_w"]) for each in clamps)
    notes = sorted(row for machine in machines for row in _log_rows(machine, now))
    tables = {
        "payments.csv": (("Time", "Machine", "Amount"), paid),
        "clamps.csv": (("Time", "Machine", "Channel", "Power (W)"), read),
        "notes.csv": (("Date", "Machine", "Notes", "Cost"), notes),
    }
    for name, (headers, rows) in tables.items():
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            write_csv(file, headers, rows)
    return [folder / name for name in tables]


def _log_rows(machine: SimulatedMachine, now: datetime) -> Iterator[tuple[str, str, str, str]]:
    """The date, the machine, the note and the cost of each entry that its owner made."""
    random = np.random.default_rng(machine.seed)
    name, prices = machine.listed.machine, {part.name: part.price for part in builtin_model(machine.listed.model).parts}
    for event in machine.events:
        if event.kind == "replacement" and event.component and event.time > now - _LOG_COVERS:
            note = str(random.choice(_REPLACED)).format(part=spoken(event.component))
            cost = prices[event.component] * random.uniform(0.9, 1.2)
            yield f"{event.time:%Y-%m-%d %H:%M}", name, note, f"{cost:.0f}"
    if breakdown := _open_breakdown(machine):
        yield f"{breakdown.time:%Y-%m-%d %H:%M}", name, "out of order, won't start", ""
    logged_days = min(_LOG_COVERS.days, (now.date() - machine.listed.installed).days)
    for days_ago in random.integers(1, logged_days, random.poisson(_CHORES_A_YEAR * logged_days / 365)).tolist():
        yield f"{now - timedelta(days_ago):%Y-%m-%d} 09:00", name, str(random.choice(_CHORES[machine.programme])), ""


def _open_breakdown(machine: SimulatedMachine) -> Event | None:
    if machine.events and machine.events[-1].kind == "failure":
        return machine.events[-1]
    return None
