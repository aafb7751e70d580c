"""A simulated laundry room: its opening hours, and customers who choose among its machines. Every figure is assumed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearwise_simulator.faults import STOPS, InjectedFault, Phase, active, as_run, unheated

# Each programme's phases: the fewest and most minutes, and the watts.
PROGRAMMES = {
    "washer": ((2, 3, 70), (8, 13, 2100), (11, 16, 230), (6, 9, 170), (5, 7, 620)),
    "dryer": ((30, 44, 4300), (4, 7, 280)),
}

_MINUTE = timedelta(minutes=1)
_RELOAD = timedelta(minutes=6)
_PATIENCE = timedelta(minutes=30)
"""A customer who finds no machine free waits this long, and then leaves."""
_LAST_START = timedelta(hours=1)
"""Before closing."""
_DEMAND = (0.86,) * 5 + (1.35,) * 2
"""On each day from Monday, against the week's mean."""
_DAY_SHAPE = 16
"""Of the gamma distribution of a day's demand, which so varies by a quarter."""
_ARRIVAL_SHAPE = 1.5
"""Of the beta distribution of arrivals over the opening hours, which so peak gently in the middle."""
_LOADS = (1, 2, 3), (0.75, 0.2, 0.05)
"""How many loads a customer brings, and the chance of each."""
_COLD_SHARE = {"washer": 0.1, "dryer": 0.02}


@dataclass(frozen=True)
class Appliance:
    """What customers meet of one machine. They choose a free one in proportion to its `cycles_per_day`."""

    programme: str
    cycles_per_day: float
    installed: date = date.min
    faults: Sequence[InjectedFault] = ()
    cold_share: float | None = None
    """Of its cycles, if not the usual share."""
    pace: float = 1
    """The length of its programme, against the usual."""


@dataclass(frozen=True, eq=False)
class Shop:
    """It opens and closes at whole local hours. `closed` are its holidays, and `closed_weekdays` count from Monday."""

    seed: tuple[int, ...]
    appliances: Sequence[Appliance]
    opens: int = 7
    closes: int = 22
    closed: frozenset[date] = frozenset()
    closed_weekdays: frozenset[int] = frozenset()
    zone: tzinfo = UTC


class SimulatedCycle(NamedTuple):
    """One cycle. It starts on a whole minute."""

    start: datetime
    phases: Sequence[Phase]

    @property
    def end(self) -> datetime:
        return self.start + _MINUTE * sum(phase.minutes for phase in self.phases)


def usual_minutes(programme: str) -> float:
    """The mean length of a programme."""
    return sum(fewest + most for fewest, most, _ in PROGRAMMES[programme]) / 2


def runs_between(shop: Shop, place: int, start: datetime, end: datetime) -> list[SimulatedCycle]:
    """The cycles of the appliance at `place` that begin from `start` until before `end`."""
    first, last = start.astimezone(shop.zone).date(), end.astimezone(shop.zone).date()
    days = (first + timedelta(offset) for offset in range((last - first).days + 1))
    return [run for day in days for run in _day(shop, day)[place] if start <= run.start < end]


@lru_cache(maxsize=4096)
def _day(shop: Shop, day: date) -> list[list[SimulatedCycle]]:
    """Each appliance's runs on one local day. They are the same for the same seed and day."""
    runs: list[list[SimulatedCycle]] = [[] for _ in shop.appliances]
    if day in shop.closed or day.weekday() in shop.closed_weekdays:
        return runs
    random = np.random.default_rng([*shop.seed, day.toordinal()])
    demand = _DEMAND[day.weekday()] * random.gamma(_DAY_SHAPE, 1 / _DAY_SHAPE)
    opens = datetime.combine(day, time(shop.opens), shop.zone).astimezone(UTC)
    open_minutes = (timedelta(hours=shop.closes - shop.opens) - _LAST_START) / _MINUTE
    for programme in PROGRAMMES:
        places = [n for n, each in enumerate(shop.appliances) if each.programme == programme and each.installed <= day]
        loads = demand * sum(shop.appliances[place].cycles_per_day for place in places)
        customers = random.poisson(loads / np.dot(*_LOADS))
        arrivals = np.sort(random.beta(_ARRIVAL_SHAPE, _ARRIVAL_SHAPE, customers) * open_minutes).astype(int)
        free_from = dict.fromkeys(places, opens)
        for minute in np.repeat(arrivals, random.choice(_LOADS[0], customers, p=_LOADS[1])).tolist():
            if chosen := _serve(shop, free_from, opens + _MINUTE * minute, random):
                place, run = chosen
                runs[place].append(run)
                free_from[place] = run.end + _RELOAD
    return runs


def _serve(
    shop: Shop, free_from: dict[int, datetime], arrival: datetime, random: np.random.Generator
) -> tuple[int, SimulatedCycle] | None:
    """The place of the machine that one load goes into, and its run; or None if the customer leaves."""
    working = [place for place in free_from if not _stops_soon(shop.appliances[place], arrival)]
    start = max(arrival, min((free_from[place] for place in working), default=arrival))
    if not working or start - arrival > _PATIENCE:
        return None
    free = [place for place in working if free_from[place] <= start]
    likings = np.cumsum([shop.appliances[place].cycles_per_day for place in free])
    place = free[int(np.searchsorted(likings, random.random() * likings[-1]))]
    appliance = shop.appliances[place]
    phases = [
        Phase(round(appliance.pace * (fewest + int(random.random() * (most + 1 - fewest)))), watts)
        for fewest, most, watts in PROGRAMMES[appliance.programme]
    ]
    cold_share = appliance.cold_share
    if cold_share is None:
        cold_share = _COLD_SHARE[appliance.programme]
    if random.random() < cold_share:
        phases = unheated(phases)
    return place, SimulatedCycle(start, as_run(phases, appliance.faults, start, random))


def _stops_soon(appliance: Appliance, arrival: datetime) -> bool:
    """Whether it is stopped, or will be before a cycle could end."""
    latest_end = arrival + _PATIENCE + _LAST_START
    return any(active(appliance.faults, moment, *STOPS) for moment in (arrival, latest_end))
