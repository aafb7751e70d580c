"""A machine's turns and takings, and what its breakdown would lose, given its neighbours. Pure."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from statistics import fmean

import numpy as np
from pydantic import BaseModel

from wearwise.catalog.model import HOURS_PER_WEEK, MachineModel
from wearwise.messages.use import CENTS, CYCLE_SOURCES, UNKNOWN, Trade
from wearwise.schema import MAX_AMOUNT
from wearwise_reliability.usage.cells import Floats, Integers
from wearwise_reliability.usage.cycle_table import COUNT, Cycles, ends_of, starts_of, taken
from wearwise_reliability.usage.days import DAY_SECONDS, Days
from wearwise_reliability.usage.sources import Use

RECENT_DAYS = 56
FEWEST_DAYS = 14
"""Of takings, before plans go by them."""
LEAST_LOST_SHARE = 0.2
"""Some customers leave even when a neighbour is free. Assumed."""
RUSH = 3
"""A neighbour whose times are not known is this many times as likely to be busy at a start as on average. Assumed."""

_DAYS_OUT = 3.5
"""For a model that assumes no revenue. It is about what the built-in ones imply."""
_COMPARED_SECONDS = 28 * DAY_SECONDS
_SHARE_STEP = 0.05
"""Shares are rounded to this, so that one more wash does not plan a whole site again."""
_NEGLIGIBLE = 1e-3


class Occupancy(BaseModel):
    """When one machine in service was busy. `starts` and `ends` are of its last four weeks, in minutes since 1970."""

    machine: str
    site: str
    model: str
    busy_share: float
    pockets: int = 1
    starts: list[int] = []
    ends: list[int] = []
    full_loss: float | None = None
    """What a breakdown would lose if no neighbour took any of its trade. None unless its takings are measured."""


def trade_of(use: Use, model: MachineModel, last_seen: datetime, lost_share: float) -> Trade:
    """A machine's recent turns a day and takings. `lost_share` of its takings is lost while it is out of order."""
    sources = set(np.unique(use.cycles["source"]).tolist())
    trade = Trade(sources=[CYCLE_SOURCES[each] for each in sorted(sources)], last_seen=last_seen)
    recent = _recent(use.days)
    if (days := _covered_days(recent)) >= 1:
        trade = trade.model_copy(update={"turns_per_day": round(recent["cycles"].sum() / days, 2)})
    paid = taken(use.cycles, use.cycles["cents"] != UNKNOWN)
    if not len(paid):
        return trade
    return trade.model_copy(update=_takings(use.days, paid, model, lost_share))


def full_loss(revenue_per_day: float, model: MachineModel) -> float:
    """A breakdown costs as many days of measured takings as the model's own figures give it of assumed ones."""
    assumed_per_day = model.revenue_per_hour * model.hours_per_week / 7
    days_out = _DAYS_OUT
    if assumed_per_day:
        days_out = model.lost_revenue_per_failure / assumed_per_day
    return min(revenue_per_day * days_out, MAX_AMOUNT)


def occupancy(
    machine: str, site: str, model: MachineModel, cycles: Cycles, trade: Trade | None, hours_per_week: float
) -> Occupancy:
    """When a machine was busy. Its times are listed only if its takings are measured, which keeps the rest cheap."""
    busy_share = hours_per_week / HOURS_PER_WEEK
    found = Occupancy(machine=machine, site=site, model=model.name, busy_share=busy_share, pockets=model.pockets)
    if trade is None or trade.revenue_per_hour is None or trade.takings_per_day is None:
        return found
    found.full_loss = full_loss(trade.takings_per_day, model)
    recent = taken(cycles, starts_of(cycles) >= int(cycles["start"][-1]) - _COMPARED_SECONDS)
    if np.mean(recent["source"] == COUNT) < 0.5:
        timed = taken(recent, recent["source"] != COUNT)
        found.starts, found.ends = (starts_of(timed) // 60).tolist(), np.sort(ends_of(timed) // 60).tolist()
    return found


def lost_shares(machines: Iterable[Occupancy]) -> dict[str, float]:
    """For each machine with measured takings: the share of its starts at which no like machine at its site was free."""
    groups = defaultdict(list)
    for machine in sorted(machines, key=lambda each: each.machine):
        groups[machine.site, machine.model].append(machine)
    shares = {}
    for group in groups.values():
        if any(machine.full_loss is not None for machine in group):
            for machine, share in zip(group, _all_busy_shares(group).tolist(), strict=True):
                if machine.full_loss is not None:
                    shares[machine.machine] = round(max(round(share / _SHARE_STEP) * _SHARE_STEP, LEAST_LOST_SHARE), 2)
    return shares


def losses_by_model(machines: Iterable[Occupancy], shares: dict[str, float]) -> dict[str, float]:
    """The mean loss of a breakdown among each model's measured machines, to two figures."""
    losses = defaultdict(list)
    for machine in machines:
        if machine.full_loss is not None:
            losses[machine.model].append(machine.full_loss * shares[machine.machine])
    return {model: float(f"{fmean(each):.2g}") for model, each in losses.items()}


def _takings(days: Days, paid: Cycles, model: MachineModel, lost_share: float) -> dict[str, float]:
    """Over the days from its first amount to its last, since other sources may cover more."""
    day = starts_of(paid) // DAY_SECONDS
    figures = {"takings": int(paid["cents"].sum()) / CENTS}
    recent = _recent(days[(days["day"] >= day[0]) & (days["day"] <= day[-1])])
    covered, hours = _covered_days(recent), float(recent["running_s"].sum()) / 3600
    if covered < 1:
        return figures
    takings = int(paid["cents"][day >= recent["day"][0]].sum()) / CENTS
    figures["takings_per_day"] = round(takings / covered, 2)
    if covered >= FEWEST_DAYS and hours and takings:
        figures["revenue_per_hour"] = round(min(takings / hours, MAX_AMOUNT), 2)
        figures["lost_share"] = lost_share
        figures["lost_revenue_per_failure"] = round(full_loss(takings / covered, model) * lost_share, 2)
    return figures


def _recent(days: Days) -> Days:
    """The last that together cover RECENT_DAYS."""
    covered_after = days["covered_s"].sum() - np.cumsum(days["covered_s"])
    return days[int(np.count_nonzero(covered_after >= RECENT_DAYS * DAY_SECONDS)) :]


def _covered_days(days: Days) -> float:
    return float(days["covered_s"][days["has_power"]].sum()) / DAY_SECONDS


def _all_busy_shares(group: Sequence[Occupancy]) -> Floats:
    """A machine with no known times has one start, at a time that no neighbour's records cover."""
    counts = [max(len(machine.starts), 1) for machine in group]
    owner = np.repeat(np.arange(len(group)), counts)
    time = np.concatenate([machine.starts or [0] for machine in group])
    chance = np.ones(len(time))
    for place, neighbour in enumerate(group):
        chance *= np.where(owner == place, 1, _busy_chances(neighbour, time))
        possible = chance > _NEGLIGIBLE
        owner, time, chance = owner[possible], time[possible], chance[possible]
    return np.asarray(np.bincount(owner, chance, len(group)) / counts)


def _busy_chances(machine: Occupancy, minutes: Integers) -> Floats:
    assumed = min(RUSH * machine.busy_share, 1) ** machine.pockets
    if not machine.starts:
        return np.full(len(minutes), assumed)
    running = np.searchsorted(machine.starts, minutes, "right") - np.searchsorted(machine.ends, minutes, "right")
    is_covered = (minutes >= machine.starts[0]) & (minutes <= machine.ends[-1])
    return np.where(is_covered, running >= machine.pockets, assumed)
