"""Turns a day and takings, by site and machine. Pure."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from pydantic import BaseModel

from wearwise_reporting.reports import MachineRow


class MachineTakings(BaseModel):
    """As in its `trade`. None is not known."""

    machine: str
    turns_per_day: float | None = None
    takings_per_day: float | None = None
    takings: float | None = None


class SiteTakings(BaseModel):
    """Of the machines for which each is known. `takings` are all on record; the daily figures leave out the retired."""

    site: str
    turns_per_day: float | None
    """The mean for one machine."""
    takings_per_day: float | None
    takings: float | None
    machines: list[MachineTakings]


def takings_by_site(rows: Iterable[MachineRow]) -> list[SiteTakings]:
    """Group the machines' turns and takings by site, in the order of the sites' names."""
    sites = defaultdict(list)
    for row in rows:
        sites[row.site].append(_of_machine(row))
    return [_of_site(site, sites[site]) for site in sorted(sites)]


def _of_machine(row: MachineRow) -> MachineTakings:
    takings = MachineTakings(machine=row.machine)
    if row.trade:
        takings.takings = row.trade.takings
    if row.trade and not row.retired:
        takings.turns_per_day = row.trade.turns_per_day
        takings.takings_per_day = row.trade.takings_per_day
    return takings


def _of_site(site: str, machines: list[MachineTakings]) -> SiteTakings:
    turns = [machine.turns_per_day for machine in machines if machine.turns_per_day is not None]
    return SiteTakings(
        site=site,
        turns_per_day=round(sum(turns) / len(turns), 2) if turns else None,
        takings_per_day=_total([machine.takings_per_day for machine in machines]),
        takings=_total([machine.takings for machine in machines]),
        machines=machines,
    )


def _total(figures: Sequence[float | None]) -> float | None:
    """Add up the figures that are known. None if none is."""
    known = [figure for figure in figures if figure is not None]
    return round(sum(known), 2) if known else None
