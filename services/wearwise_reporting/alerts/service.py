"""Listing alerts, taking people's reports, and confirming, dismissing and snoozing."""

from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime, timedelta

from wearwise.bus.bus import Bus
from wearwise.bus.events import publish_events
from wearwise.bus.fleet_log import FleetLog
from wearwise.errors import ConflictError, InputError, NotFoundError, quoted, unknown
from wearwise.files.text import one_line
from wearwise.fleet.fleet import Fleet
from wearwise.logs import new_correlation_id
from wearwise.messages.alerts import BREAKDOWN, REPORTED, Alert, AlertsFound, alert_id
from wearwise.messages.events import Event
from wearwise_reporting.alerts.downtime import Availability, availability
from wearwise_reporting.alerts.reported import (
    MAX_REPORTS,
    REPORT_EXPIRY,
    SYMPTOMS,
    StoredReport,
    first_report_time,
    joined_to_breakdowns,
    reported_alerts,
)
from wearwise_reporting.alerts.store import AlertStore
from wearwise_reporting.alerts.verdicts import Action, Verdict, apply_verdict, failure_events
from wearwise_reporting.reports import events_by_machine
from wearwise_reporting.store import ReadModels

MAX_REPORT_NOTE = 300
"""Characters."""
SNOOZE_DAYS, MAX_SNOOZE_DAYS = 3, 90


class AlertService:
    """The alerts that rules found and people reported, each with what was decided of it.

    Machines are given by their ids, and sites are spelled as the fleet spells them.
    """

    def __init__(self, bus: Bus, fleet_log: FleetLog, read: ReadModels) -> None:
        self._bus, self._fleet_log, self._read = bus, fleet_log, read
        self.store = AlertStore(bus)
        self.listeners: list[Callable[[Sequence[Alert], str], Awaitable[None]]] = []
        """Each is given alerts that may be new, with a correlation id. It may be given them again."""

    async def on_alerts(self, messages: list[AlertsFound]) -> None:
        """Store each site's alerts, and pass them to the listeners."""
        await self.store.put_found(messages)
        for message in messages:
            await self._notify_listeners(message.alerts, message.correlation_id)

    async def open(self, *, site: str | None = None, machine: str | None = None) -> list[Alert]:
        """List the alerts that have not cleared, the most pressing first and the snoozed last."""
        return [alert for alert in await self._alerts(site, machine, only_open=True) if not alert.cleared]

    async def all(self, *, site: str | None = None, machine: str | None = None) -> list[Alert]:
        """List the open alerts, and then the cleared ones, the latest first."""
        return await self._alerts(site, machine, only_open=False)

    async def one(self, id_: str) -> Alert:
        """Find an alert by its id, or raise NotFoundError."""
        verdict = (await self.store.verdicts([id_])).get(id_)
        for listing in (self.open, self.all):
            for alert in await listing(machine=verdict.alert.machine if verdict else None):
                if alert.id == id_:
                    return alert
        raise NotFoundError(f"alert {quoted(id_)} is unknown. Later records may have shown that it was none.")

    async def report(self, machine: str, symptom: str, note: str = "", by: str | None = None) -> Alert:
        """Record that a person finds a machine faulty, now. It calls no technician until staff confirm it.

        `symptom` is a key of SYMPTOMS. Returns the open alert that has the report: the machine's `reported` one,
        or its `out_of_order` one if it is known to be broken.
        """
        fleet = await self._fleet_log.current()
        listed, now = fleet.with_id(machine), fleet.now().replace(microsecond=0)
        if symptom not in SYMPTOMS:
            raise InputError(unknown("symptom", symptom, SYMPTOMS))
        if len(note) > MAX_REPORT_NOTE:
            raise InputError(f"note {quoted(note)} is longer than {MAX_REPORT_NOTE} characters. Shorten it.")
        earlier = await self._reported(fleet, [machine], now, only_open=True)
        verdicts = await self.store.verdicts([alert.id for alert in earlier])
        current = next((each for each in earlier if not apply_verdict(each, verdicts.get(each.id), now).cleared), None)
        if current:
            id_, first = current.id, current.began
        else:
            # Two first reports that arrive together come to the same id.
            id_ = alert_id(REPORTED, machine, now.date(), sorted(each.id for each in earlier))
            first = first_report_time(now, (await self._events([machine])).get(machine, ()))
        if not current or len(current.reports) < MAX_REPORTS:
            time, text = max(now, first), one_line(note) or None
            await self.store.add_report(
                StoredReport(machine=machine, alert=id_, first=first, time=time, symptom=symptom, note=text, by=by)
            )
        alerts = await self._alerts(listed.site, machine, only_open=True)
        alert = next(alert for alert in alerts if alert.id == id_ or (alert.reports and not alert.cleared))
        if alert.id == id_:
            await self._notify_listeners([alert], new_correlation_id())
        return alert

    async def decide(
        self, id_: str, action: Action, correlation_id: str, by: str | None = None, days: float = SNOOZE_DAYS
    ) -> Alert:
        """Confirm, dismiss, or snooze for some `days`. Confirming or dismissing again changes nothing.

        A confirmation records a failure from the time that the alert began, and a work order follows from that.
        """
        alert, now = await self.one(id_), (await self._fleet_log.current()).now()
        if (action, alert.state) in (("confirm", "confirmed"), ("dismiss", "dismissed")):
            return alert
        _check_action(alert, action, days)
        until = now + timedelta(days) if action == "snooze" else None
        as_found = alert.model_copy(update={"lost": None, "snoozed_until": None})
        verdict = Verdict(action=action, time=now, alert=as_found, by=by, until=until)
        await publish_events(self._bus, failure_events(verdict), correlation_id, withdrawn=False)
        await self.store.put_verdict(verdict)
        return apply_verdict(as_found, verdict, now)

    async def reopen(self, id_: str, correlation_id: str) -> None:
        """Undo `decide`, with the failure that it recorded."""
        verdict = (await self.store.verdicts([id_])).get(id_)
        if verdict is None:
            await self.one(id_)
            return
        await publish_events(self._bus, failure_events(verdict), correlation_id, withdrawn=True)
        await self.store.drop_verdict(id_)

    async def availability(self, site: str | None = None) -> list[Availability]:
        """Work out the availability of one site, or of each, where anything is on record."""
        fleet = await self._fleet_log.current()
        sites = await self.store.outages.get([site] if site else list(fleet.sites))
        verdicts = await self.store.verdicts([each.alert for known in sites.values() for each in known.outages])
        dismissed = {id_ for id_, verdict in verdicts.items() if verdict.action == "dismiss"}
        figures = (availability(name, known, dismissed, fleet, fleet.now()) for name, known in sites.items())
        return [each for each in figures if each]

    async def _notify_listeners(self, alerts: Sequence[Alert], correlation_id: str) -> None:
        for listener in self.listeners:
            await listener(alerts, correlation_id)

    async def _alerts(self, site: str | None, machine: str | None, *, only_open: bool) -> list[Alert]:
        """List the found and the reported alerts with their verdicts applied. `only_open` skips the history."""
        fleet = await self._fleet_log.current()
        now = fleet.now()
        wanted: set[str | None]
        if machine:
            sites, machines = [fleet.with_id(machine).site], [machine]
            wanted = {machine}
        else:
            sites = [name for name in fleet.sites if site in (None, name)]
            machines = [id_ for name in sites for id_ in fleet.sites[name]]
            wanted = {*machines, None}  # An alert about a whole site has no machine.
        found = await self.store.found(sites, only_open=only_open)
        found += await self._reported(fleet, machines, now, only_open=only_open)
        if only_open:
            verdicts = await self.store.verdicts([alert.id for alert in found])
        else:
            verdicts = await self.store.verdicts()
        decided = [verdict.alert for verdict in verdicts.values() if verdict.action == "confirm"]
        alerts = {each.id: each for each in (*decided, *found) if each.machine in wanted and _is_current(each, fleet)}
        listed = [apply_verdict(alert, verdicts.get(id_), now) for id_, alert in alerts.items()]
        return sorted(joined_to_breakdowns(listed), key=_sort_key)

    async def _reported(self, fleet: Fleet, machines: Sequence[str], now: datetime, *, only_open: bool) -> list[Alert]:
        """Make these machines' `reported` alerts. With `only_open`, those too old to be open are left out."""
        wanted = set(machines)
        reports = await self.store.reports(now - REPORT_EXPIRY if only_open else None)
        reports = [report for report in reports if report.machine in wanted]
        events = await self._events(list({report.machine for report in reports}))
        return list(reported_alerts(reports, events, fleet, now))

    async def _events(self, machines: Sequence[str]) -> dict[str, list[Event]]:
        return events_by_machine(await self._read.history.json.get(machines))


def _is_current(alert: Alert, fleet: Fleet) -> bool:
    """Whether an alert is at its machine's present site. A machine that has moved has its alerts found anew there."""
    return alert.machine is None or fleet.machines[alert.machine].site == alert.site


def _sort_key(alert: Alert) -> tuple[bool, bool, int, float, str]:
    return bool(alert.cleared), alert.state == "snoozed", _urgency_rank(alert), -alert.raised.timestamp(), alert.id


def _urgency_rank(alert: Alert) -> int:
    """Rank an open alert from 0 to 3: what is surely down, what seems to be, what spoils loads, and the rest."""
    if alert.cleared or alert.kind == BREAKDOWN or alert.machine is None:
        return 0
    if alert.is_downtime or alert.kind == REPORTED:
        return 1
    if alert.loss:
        return 2
    return 3


def _check_action(alert: Alert, action: Action, days: float) -> None:
    """Refuse an action that the alert's kind or state does not allow."""
    if alert.state in ("confirmed", "dismissed"):
        raise ConflictError(f"That alert is already {alert.state}. Undo that first, on the Alerts page.")
    if alert.cleared and action != "dismiss":
        raise ConflictError("That alert has cleared. If the machine is broken, record a failure on its page.")
    if action == "confirm" and not alert.is_suspicion:
        raise ConflictError(f"An alert of kind {alert.kind} has nothing to confirm. Dismiss it, or snooze it.")
    if action == "snooze" and not 0 < days <= MAX_SNOOZE_DAYS:
        raise InputError(f"days is {quoted(days)}. Give more than 0, and at most {MAX_SNOOZE_DAYS}.")
