"""Running every rule over one site, and pricing what they find."""

from collections.abc import Mapping
from datetime import UTC, date, datetime
from typing import NamedTuple

import numpy as np

from wearwise.fleet.fleet import Fleet
from wearwise.messages.alerts import Alert, Loss, alert_id
from wearwise.messages.use import CENTS, UNKNOWN, cycle_rows
from wearwise_reliability.alerts.activity import Activity
from wearwise_reliability.alerts.periods import DAY, HOUR, NEVER
from wearwise_reliability.alerts.rules.table import RULES
from wearwise_reliability.alerts.site import Finding, FindingsByKind, MonitoredMachine, MonitoredSite, Recheck
from wearwise_reliability.trade import RECENT_DAYS
from wearwise_reliability.usage.cycle_table import CYCLE


class Judgement(NamedTuple):
    """A site's alerts, oldest first, and the UTC days of its first and last records of use."""

    alerts: list[Alert]
    first_record: date | None
    last_record: date | None
    recheck: int | None
    """When time alone may next raise one."""


def site_of(activities: Mapping[str, Activity], fleet: Fleet, now: datetime) -> MonitoredSite:
    """A site as the rules see it at `now`, from the `activities` of its machines, by id."""
    machines = [
        MonitoredMachine(
            id_,
            fleet.model_of(id_),
            activity,
            np.frombuffer(cycle_rows(activity.cycles), CYCLE),
            fleet.zone_of(fleet.machines[id_]),
        )
        for id_, activity in sorted(activities.items())
    ]
    return MonitoredSite(machines, int(now.timestamp()), fleet.settings.offline_after_hours * HOUR)


def judge(name: str, site: MonitoredSite) -> Judgement:
    """Run every rule in turn over the site called `name`, and turn their findings into priced alerts."""
    found, rechecks = FindingsByKind(), []
    for kind, rule in RULES.items():
        results = list(rule(site, found))
        rechecks += [each.time for each in results if isinstance(each, Recheck)]
        found[kind] = [each for result in results if isinstance(result, Finding) and (each := _in_service(result))]
    alerts = [_alert(kind, name, finding) for kind, findings in found.items() for finding in findings]
    alerts.sort(key=lambda alert: (alert.raised, alert.kind, alert.id))
    days = [_moment(time).date() for machine in site.machines for time in _first_and_last_records(machine)]
    return Judgement(alerts, min(days, default=None), max(days, default=None), min(rechecks, default=None))


def _in_service(finding: Finding) -> Finding | None:
    """Retiring a machine clears its alerts. None is cleared before it is raised."""
    retired = NEVER
    if finding.machine:
        retired = finding.machine.activity.retired
    if finding.raised > retired:
        return None
    return finding._replace(cleared=max(min(finding.cleared, retired), finding.raised))


def _alert(kind: str, site: str, finding: Finding) -> Alert:
    machine = finding.machine.id if finding.machine else None
    began = finding.began
    if finding.is_suspicion or not machine:
        # When a plug was last heard is later known only to the hour. A suspicion keeps its id through that.
        began //= HOUR
    return Alert(
        id=alert_id(kind, machine or site, began),
        kind=kind,
        site=site,
        machine=machine,
        began=_moment(finding.began),
        raised=_moment(finding.raised),
        cleared=_moment(finding.cleared) if finding.cleared < NEVER else None,
        title=finding.title,
        reason=finding.reason,
        causes=list(finding.causes),
        chart=finding.chart,
        is_suspicion=finding.is_suspicion,
        is_downtime=bool(finding.stopped),
        loss=_loss(finding),
    )


def _loss(finding: Finding) -> Loss | None:
    """A machine that stops loses its takings, less what its neighbours pick up. A whole site loses all."""
    if finding.stopped:
        takings = [_takings_per_day(machine, finding.began) for machine in finding.stopped]
        return Loss(
            takings_per_day=round(sum(amount for amount, _ in takings), 2),
            lost_share=finding.machine.activity.lost_share if finding.machine else 1,
            known_until=_moment(finding.known_until) if finding.known_until else None,
            assumed=any(is_assumed for _, is_assumed in takings),
        )
    if finding.machine and len(finding.spoiled):
        cents, model = finding.spoiled["cents"], finding.machine.model
        unpaid = int(np.count_nonzero(cents == UNKNOWN))
        paid = int(cents[cents != UNKNOWN].sum()) / CENTS
        return Loss(
            spoiled=round(paid + unpaid * model.revenue_per_hour * model.hours_per_cycle, 2), assumed=unpaid > 0
        )
    return None


def _takings_per_day(machine: MonitoredMachine, before: int) -> tuple[float, bool]:
    """In the weeks before a time, and whether they are assumed: from its hours if no cycle has an amount."""
    first, end = np.searchsorted(machine.starts, [before - RECENT_DAYS * DAY, before])
    recent, model = machine.cycles[first:end], machine.model
    paid = recent[recent["cents"] != UNKNOWN]
    if len(paid):
        return int(paid["cents"].sum()) / CENTS / max((before - int(paid["start"][0])) / DAY, 1), False
    if not len(recent):
        return model.revenue_per_hour * model.hours_per_week / 7, True
    hours = int(recent["seconds"].sum()) / HOUR / model.pockets
    return model.revenue_per_hour * hours / max((before - int(recent["start"][0])) / DAY, 1), True


def _first_and_last_records(machine: MonitoredMachine) -> list[int]:
    activity = machine.activity
    spans = (*activity.heard[:1], *activity.heard[-1:], *activity.counted[:1], *activity.counted[-1:])
    return [*machine.starts[:1].tolist(), *machine.starts[-1:].tolist(), *(edge for span in spans for edge in span)]


def _moment(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
