"""A simulated fleet of washers and dryers, and its service history. Nothing here is field data."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from wearwise.catalog.library import builtin_model
from wearwise.fleet.machine import Machine, midnight
from wearwise.messages.events import Event

_SITES = ("Harbour Road", "Market Square", "Station Lane", "Mill Street", "College Park", "Old Town")
_WEEK = timedelta(weeks=1)
_REPAIR_TAKES = timedelta(hours=20)


@dataclass(frozen=True)
class SimulatedMachine:
    listed: Machine
    seed: tuple[int, int]
    hours_per_week: float
    air_c: float
    events: list[Event]
    broken_since: datetime | None


def simulate_fleet(
    seed: int, sites: int, machines_per_site: int, telemetry_from: datetime, now: datetime
) -> list[SimulatedMachine]:
    """Each machine has run to failure since it was installed. At every other site, one broke in the last hours."""
    return [
        _machine(seed, site, place, site * machines_per_site + place, telemetry_from, now)
        for site in range(sites)
        for place in range(machines_per_site)
    ]


def _machine(
    seed: int, site: int, place: int, number: int, telemetry_from: datetime, now: datetime
) -> SimulatedMachine:
    random = np.random.default_rng([seed, number])
    model = builtin_model("dryer" if place % 3 == 2 else "washer")
    name = f"{model.name[0]}-{number + 1:02}"
    hours_per_week = model.hours_per_week * random.uniform(0.7, 1.4)
    installed = midnight((telemetry_from - timedelta(days=random.uniform(1, 5.5) * 365)).date())
    events, worn = [], {}
    for part in model.parts:
        # The fleet's parts last a little more or less than the model assumes, which gives it something to learn.
        scale = part.scale_hours * np.random.default_rng([seed, *part.name.encode()]).uniform(0.75, 1.2)
        fitted = installed
        while (
            failed := fitted + _WEEK * (scale * random.weibull(part.shape) / hours_per_week)
        ) < now - 2 * _REPAIR_TAKES:
            failed = failed.replace(microsecond=0)
            fitted = failed + _REPAIR_TAKES
            events.append(Event(machine=name, time=failed, kind="failure", component=part.name))
            events.append(Event(machine=name, time=fitted, kind="replacement", component=part.name))
        worn[part.name] = (now - fitted) / scale
    broken_since = None
    if place == 0 and site % 2 == 0:
        broken_since = (now - timedelta(hours=random.uniform(1, 5))).replace(microsecond=0)
        events.append(Event(machine=name, time=broken_since, kind="failure", component=max(worn, key=worn.__getitem__)))
    listed = Machine(
        machine=name,
        site=_SITES[site] if site < len(_SITES) else f"Site {site + 1}",
        model=model.name,
        installed=installed.date(),
        hours=round(hours_per_week * ((telemetry_from - installed) / _WEEK)),
    )
    air_c = random.uniform(24, 33) + (6 if model.name == "dryer" else 0)
    return SimulatedMachine(listed, (seed, number), hours_per_week, air_c, events, broken_since)
