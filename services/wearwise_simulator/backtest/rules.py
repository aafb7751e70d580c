"""The policies that the planner is measured against. They trust the file's lives, and keep to the same limits."""

from typing import Protocol

import numpy as np

from wearwise_optimization.arrays import Flags, Floats
from wearwise_optimization.visits.assignment import TOLERANCE
from wearwise_simulator.backtest.calendar import BlockSchedule
from wearwise_simulator.backtest.world import Layout, Simulation

RULE_OF_THUMB = 0.95
"""Of the best age."""


class MaintenancePolicy(Protocol):
    """A way of deciding, week by week, which parts to replace before they fail."""

    usual_age: Floats
    """Roughly when it replaces each part, so that the simulation can start near its long run."""

    def act(self, world: Simulation, failed: list[int]) -> None:
        """Do this week's planned jobs, knowing which parts failed in it."""


class RunToFailure:
    """Each part is replaced only when it fails."""

    def __init__(self, layout: Layout) -> None:
        self.usual_age: Floats = np.full(len(layout.pace), np.inf)

    def act(self, world: Simulation, failed: list[int]) -> None:
        """Nothing is planned."""


class AgeReplacement:
    """Each part in the week nearest its best age, paying its own call-out."""

    def __init__(self, layout: Layout) -> None:
        self.usual_age = layout.best_ages(layout.fleet.call_out_fee).age
        self._due_age = self.usual_age - layout.pace / 2

    def act(self, world: Simulation, failed: list[int]) -> None:
        _serve(world, world.age >= self._due_age, self.usual_age, failed, shared=False)


class FixedCalendar:
    """Block replacement. Sites are staggered, and a job that finds no room waits for the first week that has some."""

    def __init__(self, layout: Layout, calendar: BlockSchedule) -> None:
        block = calendar.block_weeks[layout.component]
        self.usual_age: Floats = np.where(block > 0, block * layout.pace, np.inf)
        self._block = block
        first_week = layout.site * (calendar.interval_weeks or 0) // layout.fleet.sites
        self._next_week = np.where(block > 0, first_week + 1, np.inf)

    def act(self, world: Simulation, failed: list[int]) -> None:
        for part in _serve(world, self._next_week <= world.week, self.usual_age, failed, shared=True):
            self._next_week[part] += self._block[part] * (1 + (world.week - self._next_week[part]) // self._block[part])


class RuleOfThumb:
    """On a breakdown visit, replace what is past 95% of its best age. It never calls a visit."""

    def __init__(self, layout: Layout) -> None:
        self.usual_age = layout.best.age

    def act(self, world: Simulation, failed: list[int]) -> None:
        if called := failed + world.jammed:
            site = world.layout.site
            visited = np.bincount(site[called], minlength=world.layout.fleet.sites)[site] > 0
            _serve(world, visited & (world.age >= RULE_OF_THUMB * self.usual_age), self.usual_age, failed, shared=True)


def _serve(world: Simulation, due: Flags, due_age: Floats, failed: list[int], *, shared: bool) -> list[int]:
    """Replace the parts that are due, the furthest past their age first, passing over those that do not fit."""
    parts = due.nonzero()[0]
    if not len(parts):
        return []
    layout = world.layout
    money, hours = world.room_after(failed)
    visited = world.sites_visited(failed)
    parts = parts[np.argsort(-world.age[parts] / due_age[parts], kind="stable")]
    visit_hours = layout.fleet.hours_per_visit or np.inf
    left_on_visit = [visit_hours] * layout.fleet.sites
    served = []
    jobs = (parts, layout.site[parts], layout.planned[parts], layout.labour[parts])
    for part, site, cost, labour in zip(*(column.tolist() for column in jobs), strict=True):
        if not (shared and site in visited):
            cost += layout.fleet.call_out_fee
        on_visit = min(labour, visit_hours) if shared else 0
        if cost <= money and labour <= hours and on_visit <= left_on_visit[site] + TOLERANCE:
            money, hours = money - cost, hours - labour
            left_on_visit[site] -= on_visit
            visited.add(site)
            served.append(part)
    world.replace(served, failed, shared=shared)
    return served
