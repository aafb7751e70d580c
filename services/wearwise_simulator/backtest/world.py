"""The simulated fleet: the truth that policies do not see, and the bills that they run up."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincinv

from wearwise.catalog.library import builtin_model
from wearwise_optimization.arrays import Flags, Floats, Integers
from wearwise_optimization.visits.age_replacement import BestAges, best_ages
from wearwise_simulator.backtest.problem import BacktestFleet

WEEKS_PER_YEAR = 52

_PACES, FIRST_AGES, LIVES, WRONG_LIVES, TRUTH, JAMS, READINGS, MACHINE_LIVES = range(8)
"""Separate streams of random numbers."""


class Layout:
    """A fleet's figures as arrays, with one entry for each part, machine by machine.

    `pace` is in running hours a week. `planned` is the cost of a planned replacement, and `penalty` what a failure adds
    to that. Each `draw` of one seed is another fleet.
    """

    def __init__(self, fleet: BacktestFleet, seed: int, draw: int | None = None) -> None:
        self.fleet = fleet
        self._seed = [seed] if draw is None else [seed, draw + 1, 0]
        self.machine, self.component = np.divmod(np.arange(fleet.parts), len(fleet.components))
        self.site = self.machine // fleet.machines_per_site
        paces = self.random(_PACES).uniform(*fleet.running_hours_per_week, fleet.sites * fleet.machines_per_site)
        self.pace: Floats = paces[self.machine]
        self.hours_per_week = float(paces.sum())
        assumed_co2 = {part.name: part.co2_kg for part in builtin_model("washer").parts}
        rows = [
            (c.shape, c.scale, c.price, c.labour_hours, assumed_co2.get(c.name, 0) if c.co2_kg is None else c.co2_kg)
            for c in fleet.components
        ]
        self.shape, self.scale, price, self.labour, self.co2 = np.array(rows, float)[self.component].T
        self.planned: Floats = price + self.labour * fleet.labour_per_hour
        self.penalty: Floats = np.full(fleet.parts, fleet.emergency_fee + fleet.lost_revenue_per_failure, float)
        self.best = self.best_ages(fee=0)

    def random(self, *stream: int) -> np.random.Generator:
        """The generator of one stream. Policies share its numbers, so that they meet the same chances."""
        return np.random.default_rng([*self._seed, *stream])

    def best_ages(self, fee: float) -> BestAges:
        """Each part's best age of replacement, if each planned replacement pays `fee`."""
        return best_ages(self.shape, self.scale, self.planned + fee, self.penalty - fee)

    def cost_per_1000_hours(self, ages: BestAges) -> float:
        """The fleet's exact long-run cost when parts are replaced at these ages."""
        return 1000 * float(ages.cost_rate @ self.pace) / self.hours_per_week


class EndOfLife(NamedTuple):
    """The end of one unit's life."""

    part: int
    age: float
    failed: bool


@dataclass
class CostRecord:
    """The costs, visits and ends of life since it was opened."""

    cost: float = 0
    visits: int = 0
    endings: list[EndOfLife] = field(default_factory=list)


class Simulation(ABC):
    """A fleet as its log shows it, which is all that a policy may see."""

    first_ages_known = True
    """If not, a part with no entry in the log has its machine's hours for an age."""

    def __init__(self, layout: Layout, ages: Floats) -> None:
        self.layout = layout
        self.week = 0
        self.record = CostRecord()
        self.age = ages
        self.first_ages = ages.copy()
        self.unrecorded_hours: Floats = ages * (not self.first_ages_known)
        """Of each `age`, the hours in which the part may have been renewed with no record."""
        self.history: list[EndOfLife] = []
        """The endings on record."""
        self.jammed: list[int] = []
        """The parts whose jams were logged this week as repairs with no part."""

    @abstractmethod
    def run_week(self) -> list[int]:
        """The parts logged as failed, once for each failure. Each is replaced as it fails, so no time is lost."""

    @abstractmethod
    def _replace_early(self, part: int) -> None: ...

    def replace(self, parts: list[int], failed: list[int], *, shared: bool) -> int:
        """Do planned jobs, and return the call-outs paid.

        If `shared`, a site pays one call-out, or none if a breakdown brought the technician; else each job pays one.
        """
        site = self.layout.site
        calls = len(parts)
        if shared:
            calls = len(set(site[parts].tolist()) - self.sites_visited(failed))
        self.record.visits += calls
        self.record.cost += calls * self.layout.fleet.call_out_fee
        for part in parts:
            self._replace_early(part)
        return calls

    def sites_visited(self, failed: list[int]) -> set[int]:
        """The sites to which this week's failures and jams have brought the technician."""
        return set(self.layout.site[failed + self.jammed].tolist())

    def room_after(self, failed: list[int]) -> tuple[float, float]:
        """The money and hours that this week's repairs leave."""
        layout, fleet = self.layout, self.layout.fleet
        money = math.inf if fleet.weekly_budget is None else fleet.weekly_budget
        hours = math.inf if fleet.technician_hours_per_week is None else fleet.technician_hours_per_week
        for part in failed:
            money, hours = money - layout.planned[part] - fleet.emergency_fee, hours - layout.labour[part]
        return money, hours

    def close_record(self) -> CostRecord:
        """Return the record so far, and open a new one."""
        closed, self.record = self.record, CostRecord()
        return closed


class SettledFleet(Simulation):
    """A settled fleet with a perfect log. The n-th unit in each place has the same life under every policy.

    Parts start at the ages that a fleet would have in the long run if it replaced them at `usual_age`. There is a
    `history` only if it `remembers`.
    """

    def __init__(self, layout: Layout, usual_age: Floats, *, remembers: bool = False) -> None:
        shape, scale = layout.shape, layout.scale
        shares, draws = layout.random(FIRST_AGES).random((2, len(shape)))
        hazard = gammaincinv(1 / shape, shares * gammainc(1 / shape, (usual_age / scale) ** shape))
        super().__init__(layout, scale * hazard ** (1 / shape))
        self._remembers = remembers
        self._life: Floats = scale * (hazard - np.log1p(-draws)) ** (1 / shape)
        self._lives: dict[int, np.random.Generator] = {}

    def run_week(self) -> list[int]:
        layout = self.layout
        self.week += 1
        self.age += layout.pace
        failed = []
        for part in (self.age >= self._life).nonzero()[0].tolist():
            while self.age[part] >= self._life[part]:
                failed.append(part)
                self.record.cost += layout.penalty[part]
                self._renew(EndOfLife(part, self._life[part], failed=True))
        self.record.visits += len(failed)
        return failed

    def _replace_early(self, part: int) -> None:
        self._renew(EndOfLife(part, self.age[part], failed=False))

    def _renew(self, ending: EndOfLife) -> None:
        layout, part = self.layout, ending.part
        self.record.cost += layout.planned[part]
        self.record.endings.append(ending)
        if self._remembers:
            self.history.append(ending)
        self.age[part] -= ending.age
        if part not in self._lives:
            self._lives[part] = layout.random(LIVES, part)
        self._life[part] = layout.scale[part] * self._lives[part].weibull(layout.shape[part])


def columns(endings: list[EndOfLife]) -> tuple[Integers, Floats, Flags]:
    """The parts, the ages and whether each failed, as arrays."""
    part, age, failed = np.array(endings, float).reshape(-1, 3).T
    return part.astype(np.int64), age, failed > 0
