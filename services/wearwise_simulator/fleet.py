"""A simulated fleet of washers and dryers, and its service history. Nothing here is field data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from wearwise.catalog.library import builtin_model
from wearwise.fleet.machine import Machine, midnight
from wearwise.messages.events import Event
from wearwise_simulator.faults import FaultKind, InjectedFault
from wearwise_simulator.shop import Appliance, Shop, SimulatedCycle, runs_between, usual_minutes

_SITES = ("Harbour Road", "Market Square", "Station Lane", "Mill Street", "College Park", "Old Town")
_WEEK = timedelta(weeks=1)
_REPAIR_TAKES = timedelta(hours=20)
_CUSTOMERS = 1
"""In a seed, it keeps a shop's random numbers apart from those of the machine with its number."""
_USE_FACTORS, _LIFE_FACTORS = (0.7, 1.4), (0.75, 1.2)
"""The ranges of a machine's use and of a part's life, against what its model assumes."""
_ROOM_C = (24, 33)
_WARMER_C = {"washer": 0, "dryer": 6}
"""The air in the machine, above the room's."""
_MODELS = {"washer": "washer", "dryer": "dryer"}


class UnloggedFault(NamedTuple):
    """A fault for one machine that runs this `programme`, which has lasted for so many `days`."""

    kind: FaultKind
    programme: str
    days: float


_ONE_OF_EACH = (
    UnloggedFault("silent", "washer", 4),
    UnloggedFault("no_heat", "dryer", 3),
    UnloggedFault("slow", "dryer", 16),
    UnloggedFault("cut_short", "washer", 3),
    UnloggedFault("offline", "washer", 0.6),
    UnloggedFault("stuck", "dryer", 0.4),
)


@dataclass(frozen=True)
class SimulatedMachine:
    """A machine as the fleet file lists it, with its service log. It is the appliance at `place` in its `shop`."""

    listed: Machine
    seed: tuple[int, int]
    air_c: float
    events: list[Event]
    place: int
    shop: Shop = field(compare=False, repr=False)

    @property
    def programme(self) -> str:
        """`washer` or `dryer`, whatever its model."""
        return self.shop.appliances[self.place].programme

    @property
    def faults(self) -> Sequence[InjectedFault]:
        return self.shop.appliances[self.place].faults

    def runs(self, start: datetime, end: datetime) -> list[SimulatedCycle]:
        """The cycles that begin from `start` until before `end`."""
        return runs_between(self.shop, self.place, start, end)


class _FleetSpec(NamedTuple):
    seed: int
    telemetry_from: datetime
    now: datetime
    models: Mapping[str, str]
    years_old: tuple[float, float]


class _History(NamedTuple):
    listed: Machine
    air_c: float
    events: list[Event]
    appliance: Appliance


def simulate_fleet(
    seed: int,
    sites: int,
    machines_per_site: int,
    telemetry_from: datetime,
    now: datetime,
    models: Mapping[str, str] = _MODELS,
    years_old: tuple[float, float] = (1, 5.5),
) -> list[SimulatedMachine]:
    """Each machine has run to failure since it was installed. At every other site, one broke in the last hours.

    `models` names the built-in model of each programme, and `years_old` is the range of the machines' ages.
    """
    spec = _FleetSpec(seed, telemetry_from, now, models, years_old)
    machines = []
    for site in range(sites):
        numbers = range(site * machines_per_site, (site + 1) * machines_per_site)
        histories = [_history(spec, site, place, number) for place, number in enumerate(numbers)]
        shop = Shop((seed, site, _CUSTOMERS), [each.appliance for each in histories])
        machines += [
            SimulatedMachine(each.listed, (seed, numbers[place]), each.air_c, each.events, place, shop)
            for place, each in enumerate(histories)
        ]
    return machines


def with_faults(
    machines: Sequence[SimulatedMachine], faults: Mapping[str, Sequence[InjectedFault]], **hours: Any
) -> list[SimulatedMachine]:
    """The same machines with more `faults`, by name. `hours` are fields of every `Shop`, such as `closed`."""
    appliances = {machine.shop: list(machine.shop.appliances) for machine in machines}
    for machine in machines:
        added = (*machine.faults, *faults.get(machine.listed.machine, ()))
        appliances[machine.shop][machine.place] = replace(machine.shop.appliances[machine.place], faults=added)
    shops = {shop: replace(shop, appliances=own, **hours) for shop, own in appliances.items()}
    return [replace(machine, shop=shops[machine.shop]) for machine in machines]


def with_unlogged_faults(
    machines: Sequence[SimulatedMachine], now: datetime, unlogged: Sequence[UnloggedFault] = _ONE_OF_EACH
) -> list[SimulatedMachine]:
    """Faults that nobody has noticed by `now`, spread over the sites, as far as the machines go."""
    sound = [machine for machine in machines if not any(fault.until > now for fault in machine.faults)]
    sound.sort(key=lambda machine: machine.place)
    faults: dict[str, list[InjectedFault]] = {}
    for kind, programme, days in unlogged:
        names = (each.listed.machine for each in sound if each.programme == programme)
        if name := next((name for name in names if name not in faults), None):
            faults[name] = [InjectedFault(kind, (now - timedelta(days)).replace(second=0, microsecond=0))]
    return with_faults(machines, faults)


def _history(spec: _FleetSpec, site: int, place: int, number: int) -> _History:
    seed, telemetry_from, now, models, years_old = spec
    random = np.random.default_rng([seed, number])
    programme = ("washer", "washer", "dryer")[place % 3]
    model = builtin_model(models[programme])
    name = f"{programme[0]}-{number + 1:02}"
    hours_per_week = model.hours_per_week * random.uniform(*_USE_FACTORS)
    installed = midnight((telemetry_from - timedelta(days=random.uniform(*years_old) * 365)).date())
    events, faults, worn = [], [], {}
    for part in model.parts:
        # The fleet's parts last a little more or less than the model assumes, which gives it something to learn.
        scale = part.scale_hours * np.random.default_rng([seed, *part.name.encode()]).uniform(*_LIFE_FACTORS)
        fitted = installed
        while True:
            life_hours = scale * random.weibull(part.shape)
            failed = fitted + _WEEK * (life_hours / hours_per_week)
            if failed >= now - 2 * _REPAIR_TAKES:
                break
            failed = failed.replace(microsecond=0)
            fitted = failed + _REPAIR_TAKES
            events.append(Event(machine=name, time=failed, kind="failure", component=part.name))
            events.append(Event(machine=name, time=fitted, kind="replacement", component=part.name))
            if fitted > telemetry_from:
                faults.append(InjectedFault("silent", failed, fitted))
        worn[part.name] = (now - fitted) / scale
    if place == 0 and site % 2 == 0:
        broken_since = (now - timedelta(hours=random.uniform(1, 5))).replace(microsecond=0)
        events.append(Event(machine=name, time=broken_since, kind="failure", component=max(worn, key=worn.__getitem__)))
        faults.append(InjectedFault("out_of_order", broken_since))
    listed = Machine(
        machine=name,
        site=_SITES[site] if site < len(_SITES) else f"Site {site + 1}",
        model=model.name,
        installed=installed.date(),
        hours=round(hours_per_week * ((telemetry_from - installed) / _WEEK)),
    )
    air_c = random.uniform(*_ROOM_C) + _WARMER_C[programme]
    cycles_per_day = hours_per_week * 60 / 7 / usual_minutes(programme)
    return _History(listed, air_c, events, Appliance(programme, cycles_per_day, installed.date(), faults))
