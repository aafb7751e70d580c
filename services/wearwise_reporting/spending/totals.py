"""Logged costs and downtime, added up by machine, site, part and year."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from pydantic import BaseModel

from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.fleet.outages import outages
from wearwise.messages.events import Event

WORST_MACHINES = 10

_JOB_KINDS = ("replacement", "repair", "overhaul")
_HOUR = timedelta(hours=1)


class Total(BaseModel):
    """`jobs` are replacements, repairs and overhauls. The `unpriced` ones have no cost on record, and add nothing."""

    cost: float = 0
    jobs: int = 0
    unpriced: int = 0
    breakdowns: int = 0
    downtime_hours: float = 0


class MachineTotal(Total):
    machine: str
    site: str
    model: str


class SiteTotal(Total):
    site: str


class PartTotal(Total):
    part: str
    """Empty for what concerned no one part."""


class YearTotal(Total):
    year: int


class SpendingTotals(BaseModel):
    """What was spent, in all and in groups. Each list but that of `years` has the dearest first."""

    currency: str
    total: Total
    machines: list[MachineTotal]
    sites: list[SiteTotal]
    parts: list[PartTotal]
    years: list[YearTotal]
    worst_machines: list[MachineTotal]
    """Of those in service."""


class LineItem(NamedTuple):
    """One event's or outage's share of the totals."""

    machine: Machine
    part: str
    year: int
    cost: float = 0
    jobs: int = 0
    unpriced: int = 0
    breakdowns: int = 0
    downtime_hours: float = 0


def spending(fleet: Fleet, histories: Mapping[str, Sequence[Event]], year: int | None = None) -> SpendingTotals:
    """Add up the costs and the downtime in `histories`, which has events by machine id, in one year or in all."""
    items = [item for id_, events in histories.items() for item in _items(fleet, fleet.machines[id_], events)]
    items = [item for item in items if year in (None, item.year)]
    by_machine = _grouped(items, lambda item: item.machine.machine)
    machines = {
        id_: MachineTotal(machine=id_, site=each[0].machine.site, model=each[0].machine.model, **_sums(each))
        for id_, each in by_machine.items()
    }
    sites = [SiteTotal(site=name, **_sums(each)) for name, each in _grouped(items, lambda i: i.machine.site).items()]
    parts = [PartTotal(part=name, **_sums(each)) for name, each in _grouped(items, lambda i: i.part).items()]
    years = [YearTotal(year=int(name), **_sums(each)) for name, each in _grouped(items, lambda i: str(i.year)).items()]
    ranked = sorted(machines.values(), key=_dearest_first)
    in_service = [each for each in ranked if not _is_retired(fleet, each.machine, histories[each.machine])]
    return SpendingTotals(
        currency=fleet.settings.currency,
        total=Total(**_sums(items)),
        machines=ranked,
        sites=sorted(sites, key=_dearest_first),
        parts=sorted(parts, key=_dearest_first),
        years=years,
        worst_machines=in_service[:WORST_MACHINES],
    )


def _items(fleet: Fleet, machine: Machine, events: Sequence[Event]) -> Iterator[LineItem]:
    """Make a line item of each job or cost, and of each year that an outage touches."""
    zone = fleet.zone_of(machine)
    priced = {event.time for event in events if event.cost is not None}
    for event in events:
        is_job = event.kind in _JOB_KINDS
        if is_job or event.cost:
            part = "" if event.kind == "care" else event.component or ""
            unpriced = is_job and event.time not in priced
            yield LineItem(machine, part, event.time.astimezone(zone).year, event.cost or 0, is_job, unpriced)
    for part, start, end, is_new in _time_down(fleet, machine, events):
        first_year = start.astimezone(zone).year
        for year in range(first_year, end.astimezone(zone).year + 1):
            span = min(end, datetime(year + 1, 1, 1, tzinfo=zone)) - max(start, datetime(year, 1, 1, tzinfo=zone))
            yield LineItem(machine, part, year, breakdowns=is_new and year == first_year, downtime_hours=span / _HOUR)


def _time_down(
    fleet: Fleet, machine: Machine, events: Sequence[Event]
) -> Iterator[tuple[str, datetime, datetime, bool]]:
    """Give a machine's outages as (part, start, end, whether it began a breakdown), cut so that none overlap.

    An outage whose end was never recorded counts up to its last report.
    """
    now = max([fleet.now(), *(event.time for event in events)])
    retired = [event.time for event in events if event.kind == "retirement"]
    if machine.retired:
        retired.append(fleet.day_start(machine, machine.retired))
    until = min([now, *retired])
    reached: datetime | None = None
    for outage in outages(events, until):
        start = outage.first.time
        cause = outage.first.component
        end = until
        if outage.ended_by:
            cause = cause or outage.ended_by.component
            end = outage.ended_by.time
        elif outage.lapsed:
            end = outage.last_reported
        is_new = reached is None or start > reached
        start = max(start, reached or start)
        reached = max(start, end)
        yield cause or "", start, reached, is_new


def _is_retired(fleet: Fleet, id_: str, events: Sequence[Event]) -> bool:
    retired = fleet.machines[id_].retired
    return (retired is not None and retired <= fleet.today()) or any(event.kind == "retirement" for event in events)


def _grouped(items: Iterable[LineItem], name_of: Callable[[LineItem], str]) -> dict[str, list[LineItem]]:
    groups = defaultdict(list)
    for item in items:
        groups[name_of(item)].append(item)
    return dict(sorted(groups.items()))


def _sums(items: Sequence[LineItem]) -> dict[str, Any]:
    return {field: round(sum(getattr(item, field) for item in items), 2) for field in Total.model_fields}


def _dearest_first(total: Total) -> tuple[float, int, float]:
    return -total.cost, -total.jobs, -total.downtime_hours
