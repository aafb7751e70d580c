"""What people decide of an alert, and how the alert then stands. Pure."""

from datetime import datetime, timedelta
from typing import Any, Literal

from pydantic import AwareDatetime

from wearwise.fleet.events import MAX_NOTE_LENGTH
from wearwise.fleet.outages import LAPSES_AFTER
from wearwise.messages.alerts import Alert
from wearwise.messages.base import Record
from wearwise.messages.events import Event

Action = Literal["confirm", "dismiss", "snooze"]

_DAY = timedelta(days=1)
_REPORT_AGAIN_AFTER = timedelta(days=5)
"""A failure that began longer ago is reported again now, lest the machine's runs since be taken for a repair."""


class Verdict(Record):
    """A person's decision on an alert.

    It holds the `alert` as it was at the `time`, since a rule may no longer find it once its failure is on record.
    """

    action: Action
    time: AwareDatetime
    alert: Alert
    by: str | None = None
    until: AwareDatetime | None = None
    """The end of a snooze."""


def apply_verdict(alert: Alert, verdict: Verdict | None, now: datetime) -> Alert:
    """Copy an alert with its `state` filled in, and the takings `lost` until `now` in the fleet's currency."""
    update: dict[str, Any] = {"state": "cleared" if alert.cleared else "open"}
    end = alert.cleared or now
    if verdict and verdict.action != "snooze":
        end = min(end, verdict.time)
        state = {"confirm": "confirmed", "dismiss": "dismissed"}[verdict.action]
        update = {"state": state, "cleared": end, "by": verdict.by}
    elif verdict and verdict.until and verdict.until > now and not alert.cleared:
        update = {"state": "snoozed", "snoozed_until": verdict.until, "by": verdict.by}
    # Once it is confirmed, the days out are counted by the breakdown's own alert.
    is_counted_elsewhere = alert.is_downtime and update["state"] == "confirmed"
    if alert.loss and not is_counted_elsewhere and update["state"] != "dismissed":
        days = max((min(end, alert.loss.known_until or end) - alert.began) / _DAY, 0)
        update["lost"] = round(alert.loss.takings_per_day * alert.loss.lost_share * days + alert.loss.spoiled, 2)
    return alert.model_copy(update=update)


def failure_events(verdict: Verdict) -> list[Event]:
    """Make the events that a confirmation records: a failure of unknown cause, from when the alert began."""
    alert = verdict.alert
    if verdict.action != "confirm" or alert.machine is None:
        return []
    times = [alert.began]
    while verdict.time - times[-1] > _REPORT_AGAIN_AFTER:
        times.append(min(times[-1] + LAPSES_AFTER, verdict.time))
    notes = [report.note for report in alert.reports if report.note]
    summary = alert.reason if alert.reports else f"{alert.title}."
    note = " ".join([summary, *notes])[:MAX_NOTE_LENGTH]
    return [
        Event(machine=alert.machine, time=time.replace(microsecond=0), kind="failure", note=note, by=verdict.by)
        for time in times
    ]
