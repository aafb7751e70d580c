"""The fleet's figures by site and in all, for Today and the list of sites. Pure."""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import NotRequired

from pydantic import TypeAdapter
from typing_extensions import TypedDict


class _Takings(TypedDict):
    takings_per_day: float | None


class Brief(TypedDict):
    """What the figures need of a stored MachineRow. Reading only this is several times as quick."""

    machine: str
    site: str
    retired: bool
    broken: list[str]
    broken_since: datetime | None
    last_reading: datetime | None
    risk_30d: float
    hours_warnings: NotRequired[list[str]]
    trade: NotRequired[_Takings | None]


_BRIEF = TypeAdapter(Brief)


@dataclass
class Totals:
    """Of machines in service."""

    machines: int = 0
    broken: int = 0
    offline: int = 0
    expected_breakdowns: float = 0
    """How many of those that now work are expected to break within 30 days."""
    takings_per_day: float | None = None
    """Of those whose takings are known."""

    def add(self, row: Brief, silent_since: datetime) -> None:
        self.machines += 1
        if row["broken"]:
            self.broken += 1
        else:
            self.expected_breakdowns += row["risk_30d"]
            self.offline += row["last_reading"] is not None and row["last_reading"] < silent_since
        trade = row.get("trade")
        if trade and trade["takings_per_day"] is not None:
            self.takings_per_day = (self.takings_per_day or 0) + trade["takings_per_day"]


@dataclass
class Overview:
    """Of the machines in service."""

    totals: Totals = field(default_factory=Totals)
    sites: dict[str, Totals] = field(default_factory=dict)
    """Those that most need attention first."""
    broken: list[Brief] = field(default_factory=list)
    """The latest to break first."""
    riskiest: list[Brief] = field(default_factory=list)
    doubtful: list[Brief] = field(default_factory=list)
    """Those with a warning about their hours."""
    has_use: bool = False
    """Whether any has a record of use."""


def overview(stored_rows: Iterable[bytes], silent_since: datetime, riskiest: int = 0) -> Overview:
    """From the JSON of each MachineRow, in one pass that keeps few of them.

    A plug last heard before `silent_since` is offline. `riskiest` is how many working machines to list by risk.
    """
    found = Overview()
    sites: dict[str, Totals] = defaultdict(Totals)
    risks: list[tuple[float, str, Brief]] = []
    for row in map(_BRIEF.validator.validate_json, stored_rows):
        if row["retired"]:
            continue
        found.totals.add(row, silent_since)
        sites[row["site"]].add(row, silent_since)
        found.has_use |= row.get("trade") is not None
        if row.get("hours_warnings"):
            found.doubtful.append(row)
        if row["broken"]:
            found.broken.append(row)
        else:
            keep = heapq.heappush if len(risks) < riskiest else heapq.heappushpop
            keep(risks, (row["risk_30d"], row["machine"], row))
    found.broken.sort(key=lambda row: row["broken_since"] or silent_since, reverse=True)
    found.riskiest = [row for _, _, row in sorted(risks, reverse=True)]
    found.sites = dict(sorted(sites.items(), key=lambda item: (-item[1].broken, -item[1].expected_breakdowns, item[0])))
    return found
