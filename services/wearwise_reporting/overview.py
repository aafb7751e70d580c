"""The fleet's figures by site and in all, for Today and the list of sites. Pure."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from wearwise_reporting.reports import MachineRow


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

    def add(self, other: "Totals") -> None:
        self.machines += other.machines
        self.broken += other.broken
        self.offline += other.offline
        self.expected_breakdowns += other.expected_breakdowns
        if other.takings_per_day is not None:
            self.takings_per_day = (self.takings_per_day or 0) + other.takings_per_day


def totals_by_site(rows: Iterable[MachineRow], silent_since: datetime) -> dict[str, Totals]:
    """The sites that most need attention come first. A plug last heard before `silent_since` is offline."""
    by_site = defaultdict(list)
    for row in rows:
        if not row.retired:
            by_site[row.site].append(row)
    totals = {site: _totals(own, silent_since) for site, own in by_site.items()}
    return dict(sorted(totals.items(), key=lambda item: (-item[1].broken, -item[1].expected_breakdowns, item[0])))


def fleet_totals(sites: Iterable[Totals]) -> Totals:
    whole = Totals()
    for site in sites:
        whole.add(site)
    return whole


def _totals(rows: list[MachineRow], silent_since: datetime) -> Totals:
    working = [row for row in rows if not row.broken]
    takings = [row.trade.takings_per_day for row in rows if row.trade and row.trade.takings_per_day is not None]
    return Totals(
        machines=len(rows),
        broken=len(rows) - len(working),
        offline=sum(row.is_offline(silent_since) for row in working),
        expected_breakdowns=sum(row.risk_30d for row in working),
        takings_per_day=sum(takings) if takings else None,
    )
