"""The fleet's figures for Prometheus, read from Redis at each scrape."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from statistics import fmean, median
from typing import get_args

from prometheus_client import Gauge

from wearwise.bus.backlog import backlog, longest_waits
from wearwise.bus.bus import Bus
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.warnings import current_warnings
from wearwise.messages.alerts import BREAKDOWN, Alert
from wearwise_reporting.alerts.downtime import Availability
from wearwise_reporting.alerts.service import AlertService
from wearwise_reporting.orders.store import OrderStore
from wearwise_reporting.reports import State, offline_cutoff
from wearwise_reporting.store import ReadModels

MAX_SITE_LABELS = 200
"""Sites past this many, by name, are summed under one label, so that the number of series has a bound."""

_SECONDS_PER_HOUR = 3600

_LAG = Gauge("wearwise_stream_lag", "Messages or work waiting.", ["stream"])
_WAIT = Gauge("wearwise_stream_wait_seconds", "How long a stream or a queue has been held up.", ["stream"])
_WARNINGS = Gauge("wearwise_warnings", "Faults that put data at risk. /v1/status says what they are.")
_DEAD = Gauge("wearwise_dead_letters_waiting", "Dead letters neither replayed nor dropped.")
_MACHINES = Gauge("wearwise_machines", "Machines by state.", ["site", "state"])
_RISK = Gauge("wearwise_expected_breakdowns", "Working machines expected to break within 30 days.", ["site"])
_JOBS = Gauge("wearwise_open_jobs", "Jobs on open work orders.", ["site"])
_COST = Gauge("wearwise_planned_cost", "Of the coming visits, in the fleet's currency.", ["site"])
_SAVING = Gauge("wearwise_planned_saving", "Expected of the coming visits, in the fleet's currency.", ["site"])
_ALERTS = Gauge("wearwise_open_alerts", "Alerts that are neither cleared nor snoozed.", ["site", "kind"])
_AVAILABILITY = Gauge("wearwise_availability", "The share of machine time in service, over 90 days.", ["site"])
_REPAIR = Gauge("wearwise_time_to_repair_seconds", "The median length of the outages that ended in 90 days.", ["site"])


async def refresh(bus: Bus, fleet_log: FleetLog, read: ReadModels, orders: OrderStore, alerts: AlertService) -> None:
    """Set every gauge from what Redis holds now."""
    fleet = await fleet_log.current()
    _WARNINGS.set(len(await current_warnings(bus)))
    for stream, seconds in (await longest_waits(bus)).items():
        _WAIT.labels(stream).set(seconds)
    waiting = await backlog(bus)
    dead = await DeadLetters(bus).count()
    rows = await read.rows.all()
    plans = await read.sites.all()
    open_orders = await orders.orders("open")
    open_alerts = await alerts.open()
    availabilities = await alerts.availability()
    # Nothing is awaited from here on, so that no other scrape sees a gauge half filled.
    named = set(list(fleet.sites)[:MAX_SITE_LABELS])

    def label(site: str) -> str:
        return site if site in named else "(other)"

    _DEAD.set(dead)
    for stream, count in waiting.items():
        _LAG.labels(stream).set(count)
    for gauge in (_MACHINES, _RISK, _JOBS, _COST, _SAVING):
        gauge.clear()
    cutoff = offline_cutoff(fleet)
    states = Counter((label(row.site), row.state(cutoff)) for row in rows.values())
    for site in set(map(label, fleet.sites)):
        for state in get_args(State):
            _MACHINES.labels(site, state).set(states[site, state])
        for gauge in (_RISK, _JOBS, _COST, _SAVING):
            gauge.labels(site).set(0)
    for row in rows.values():
        if not (row.retired or row.broken):
            _RISK.labels(label(row.site)).inc(row.risk_30d)
    for order in open_orders:
        _JOBS.labels(label(order.site)).inc(len(order.open_jobs))
    for plan in plans.values():
        _COST.labels(label(plan.site)).inc(sum(visit.cost for visit in plan.visits))
        _SAVING.labels(label(plan.site)).inc(sum(visit.saving for visit in plan.visits))
    _set_alerts(open_alerts, availabilities, fleet.sites, label)


def _set_alerts(
    alerts: Iterable[Alert], availabilities: Iterable[Availability], sites: Iterable[str], label: Callable[[str], str]
) -> None:
    """Set the gauges of alerts, availability and time to repair.

    Sites that share a label are weighted by their machine hours, and by their repairs.
    """
    for gauge in (_ALERTS, _AVAILABILITY, _REPAIR):
        gauge.clear()
    for site in set(map(label, sites)):
        _ALERTS.labels(site, BREAKDOWN).set(0)
    for alert in alerts:
        _ALERTS.labels(label(alert.site), alert.kind).inc(alert.state == "open")
    by_label = defaultdict(list)
    for each in availabilities:
        by_label[label(each.site)].append(each)
    for site, own in by_label.items():
        _AVAILABILITY.labels(site).set(fmean([each.availability for each in own], [each.machine_hours for each in own]))
        if hours := [each.hours_to_repair or 0 for each in own for _ in range(each.repairs)]:
            _REPAIR.labels(site).set(median(hours) * _SECONDS_PER_HOUR)
