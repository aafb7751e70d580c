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


class RowSummary(TypedDict):
    """The fields of a stored MachineRow that the figures need. Parsing only these is several times as quick."""

    machine: str
    site: str
    retired: bool
    broken: list[str]
    broken_since: datetime | None
    last_reading: datetime | None
    risk_30d: float
    hours_warnings: NotRequired[list[str]]
    trade: NotRequired[_Takings | None]


_ROW_SUMMARY = TypeAdapter(RowSummary)


@dataclass
class FleetFigures:
    """Counts and sums over the machines in service, at one site or in the whole fleet."""

    machines: int = 0
    broken: int = 0
    offline: int = 0
    expected_breakdowns: float = 0
    """How many of those that now work are expected to break within 30 days."""
    takings_per_day: float | None = None
    """Of those whose takings are known."""

    def add(self, row: RowSummary, offline_before: datetime) -> None:
        """Count one machine in. It is offline if it was last heard before `offline_before`."""
        self.machines += 1
        if row["broken"]:
            self.broken += 1
        else:
            self.expected_breakdowns += row["risk_30d"]
            self.offline += row["last_reading"] is not None and row["last_reading"] < offline_before
        trade = row.get("trade")
        if trade and trade["takings_per_day"] is not None:
            self.takings_per_day = (self.takings_per_day or 0) + trade["takings_per_day"]


@dataclass
class Overview:
    """What Today and the list of sites show of the machines in service."""

    totals: FleetFigures = field(default_factory=FleetFigures)
    sites: dict[str, FleetFigures] = field(default_factory=dict)
    """Those that most need attention first."""
    broken: list[RowSummary] = field(default_factory=list)
    """The latest to break first."""
    riskiest: list[RowSummary] = field(default_factory=list)
    doubtful: list[RowSummary] = field(default_factory=list)
    """Those with a warning about their hours."""
    has_use: bool = False
    """Whether any has a record of use."""


def overview(stored_rows: Iterable[bytes], offline_before: datetime, riskiest: int = 0) -> Overview:
    """Sum up the fleet from the JSON of each MachineRow, in one pass that keeps few of them.

    A plug last heard before `offline_before` is offline. `riskiest` is how many working machines to list by risk.
    """
    found = Overview()
    sites: dict[str, FleetFigures] = defaultdict(FleetFigures)
    risks: list[tuple[float, str, RowSummary]] = []
    for row in map(_ROW_SUMMARY.validator.validate_json, stored_rows):
        if row["retired"]:
            continue
        found.totals.add(row, offline_before)
        sites[row["site"]].add(row, offline_before)
        found.has_use |= row.get("trade") is not None
        if row.get("hours_warnings"):
            found.doubtful.append(row)
        if row["broken"]:
            found.broken.append(row)
        elif len(risks) < riskiest:
            heapq.heappush(risks, (row["risk_30d"], row["machine"], row))
        else:
            heapq.heappushpop(risks, (row["risk_30d"], row["machine"], row))
    found.broken.sort(key=lambda row: row["broken_since"] or offline_before, reverse=True)
    found.riskiest = [row for _, _, row in sorted(risks, reverse=True)]
    found.sites = dict(sorted(sites.items(), key=lambda item: (-item[1].broken, -item[1].expected_breakdowns, item[0])))
    return found
