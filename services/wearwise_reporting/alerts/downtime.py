"""A site's availability and time to repair, from its alerts. Pure."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from datetime import date, datetime, timedelta
from statistics import median

from pydantic import AwareDatetime, BaseModel

from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import midnight
from wearwise.messages.alerts import AlertsFound

PERIOD = timedelta(days=90)

_HOUR = timedelta(hours=1)
_DAY = timedelta(days=1)
_STALE_AFTER = timedelta(days=14)
"""A site whose records ended longer ago is judged on the period before their end."""


class Downtime(BaseModel):
    """The time out of use that one alert stands for. It `is_known` if a failure is on record, and else suspected."""

    alert: str
    machine: str | None
    """None for all of the site's."""
    began: AwareDatetime
    ended: AwareDatetime | None
    is_known: bool


class SiteDowntime(BaseModel):
    """The part of a site's alerts that its availability needs, with the days that its records span."""

    first_record: date | None
    last_record: date | None
    outages: list[Downtime]

    @classmethod
    def of(cls, found: AlertsFound) -> "SiteDowntime":
        """Keep only the alerts that stand for time out of use."""
        outages = [
            Downtime(
                alert=alert.id,
                machine=alert.machine,
                began=alert.began,
                ended=alert.cleared,
                is_known=not alert.is_suspicion,
            )
            for alert in found.alerts
            if alert.is_downtime
        ]
        return cls(first_record=found.first_record, last_record=found.last_record, outages=outages)


class Availability(BaseModel):
    """Of one site, from `since` until `until`."""

    site: str
    since: AwareDatetime
    until: AwareDatetime
    availability: float
    """The share of `machine_hours` in which a machine was neither out of order nor suspected of it."""
    machine_hours: float
    hours_down: float
    hours_suspected: float
    """The part of `hours_down` for which no failure is on record."""
    repairs: int
    """The outages that ended."""
    hours_to_repair: float | None
    """Their median length."""


def availability(
    site: str, known: SiteDowntime, dismissed: Container[str], fleet: Fleet, now: datetime
) -> Availability | None:
    """Work out a site's availability over the last PERIOD that its records cover.

    `dismissed` has the ids of the alerts that people called false. Returns None if nothing is on record.
    """
    since, until = _period(known, now)
    machines = {id_: fleet.machines[id_] for id_ in fleet.sites.get(site, ())}
    machine_hours = 0.0
    for machine in machines.values():
        retired = midnight(machine.retired) if machine.retired else until
        machine_hours += max((min(retired, until) - max(midnight(machine.installed), since)) / _HOUR, 0)
    if not machine_hours or not (known.first_record or known.outages):
        return None
    counted = [each for each in known.outages if each.is_known or each.alert not in dismissed]
    outages = [each for each in counted if each.machine in machines]
    outages += [each.model_copy(update={"machine": id_}) for each in counted if not each.machine for id_ in machines]
    spells = _merge_overlapping(outages)
    hours_down = min(_hours_within(spells, since, until), machine_hours)
    hours_known = _hours_within(_merge_overlapping(each for each in outages if each.is_known), since, until)
    repairs = [(each.ended - each.began) / _HOUR for each in spells if each.ended and since < each.ended <= until]
    return Availability(
        site=site,
        since=since,
        until=until,
        availability=round(1 - hours_down / machine_hours, 4),
        machine_hours=round(machine_hours, 1),
        hours_down=round(hours_down, 1),
        hours_suspected=round(max(hours_down - hours_known, 0), 1),
        repairs=len(repairs),
        hours_to_repair=round(median(repairs), 1) if repairs else None,
    )


def _period(known: SiteDowntime, now: datetime) -> tuple[datetime, datetime]:
    """Give the start and the end of the time to judge a site on."""
    until = now
    if known.last_record and now - midnight(known.last_record) > _STALE_AFTER:
        until = midnight(known.last_record) + _DAY
    since = until - PERIOD
    if known.first_record:
        since = max(since, midnight(known.first_record))
    return since, until


def _merge_overlapping(outages: Iterable[Downtime]) -> list[Downtime]:
    """Merge one machine's spans that meet, such as a silence and the breakdown that was then recorded."""
    by_machine: dict[str | None, list[Downtime]] = defaultdict(list)
    for outage in sorted(outages, key=lambda each: each.began):
        own = by_machine[outage.machine]
        if not own or (own[-1].ended and own[-1].ended < outage.began):
            own.append(outage)
        elif own[-1].ended:
            own[-1] = own[-1].model_copy(update={"ended": outage.ended and max(outage.ended, own[-1].ended)})
    return [outage for own in by_machine.values() for outage in own]


def _hours_within(outages: Sequence[Downtime], since: datetime, until: datetime) -> float:
    return sum(max((min(each.ended or until, until) - max(each.began, since)) / _HOUR, 0) for each in outages)
