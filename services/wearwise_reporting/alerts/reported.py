"""The `reported` kind of alert: what people say is wrong, merged for each machine. Pure."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from pydantic import AwareDatetime

from wearwise.fleet.fleet import Fleet
from wearwise.messages.alerts import BREAKDOWN, REPORTED, Alert, FaultReport
from wearwise.messages.events import Event

REPORT_EXPIRY = timedelta(days=14)
"""From the first report, if nobody has acted on it."""
MAX_REPORTS = 50
"""Of one alert. Further ones tell nothing new, and are not kept."""

_CLEARING_KINDS = ("replacement", "overhaul", "repair", "retirement")


class Symptom(NamedTuple):
    """What a label's form offers: the `words` on it, and the likely `causes`."""

    words: str
    causes: Sequence[str] = ()


SYMPTOMS = {
    "wont_start": Symptom("Won't start", ("the door lock", "the power supply", "the control board")),
    "took_money": Symptom("Took my money", ("the coin mechanism", "the card reader")),
    "no_heat": Symptom("No heat", ("lint in the airflow", "the heater or igniter", "a tripped thermostat")),
    "wont_drain": Symptom("Won't drain or spin", ("a blocked drain pump or valve", "the belt")),
    "leaks": Symptom("Leaks", ("the door seal", "a hose", "a drain valve that does not close")),
    "noisy": Symptom("Noisy", ("something in the drum or pump", "the bearings or rollers")),
    "door": Symptom("Door stuck", ("the door lock", "water left in the drum")),
    "other": Symptom("Not working"),
}
"""By key. Keys are stored, so none may be removed."""


class StoredReport(FaultReport):
    """A report, and the alert that it joined: its id, and the time of its `first` report."""

    machine: str
    alert: str
    first: AwareDatetime


def reported_alerts(
    reports: Iterable[StoredReport], events: Mapping[str, Sequence[Event]], fleet: Fleet, now: datetime
) -> Iterator[Alert]:
    """Make one alert of each group of reports.

    It clears at the next work among its machine's `events`, at the machine's retirement, or after REPORT_EXPIRY.
    """
    by_alert = defaultdict(list)
    for report in sorted(reports, key=lambda each: each.time):
        by_alert[report.alert].append(report)
    for id_, own in by_alert.items():
        machine, first = fleet.machines.get(own[0].machine), own[0].time
        if machine is None:
            continue
        ends = [
            each.time for each in events.get(machine.machine, ()) if each.kind in _CLEARING_KINDS and each.time >= first
        ]
        if machine.retired:
            ends.append(max(fleet.day_start(machine, machine.retired), first))
        end = min([*ends, first + REPORT_EXPIRY])
        causes = (cause for report in own for cause in SYMPTOMS[report.symptom].causes)
        yield Alert(
            id=id_,
            kind=REPORTED,
            site=machine.site,
            machine=machine.machine,
            began=first,
            raised=first,
            cleared=end if end <= now else None,
            title="Reported",
            reason=_summary(own),
            causes=list(dict.fromkeys(causes)),
            reports=[FaultReport(time=each.time, symptom=each.symptom, note=each.note, by=each.by) for each in own],
        )


def first_report_time(now: datetime, events: Sequence[Event]) -> datetime:
    """Time an alert's first report: `now`, or a second later if work is on record for this very second.

    Times are whole seconds, and work that came before the report must not clear it.
    """
    is_tied = any(event.kind in _CLEARING_KINDS and event.time.replace(microsecond=0) == now for event in events)
    return now + timedelta(seconds=is_tied)


def joined_to_breakdowns(alerts: Sequence[Alert]) -> list[Alert]:
    """Move the reports about a machine that is known to be out of order onto its breakdown's alert."""
    breakdowns = {alert.machine: alert for alert in alerts if alert.kind == BREAKDOWN and not alert.cleared}
    changed = {}
    for alert in alerts:
        if alert.kind == REPORTED and not alert.cleared and (breakdown := breakdowns.get(alert.machine)):
            cleared = max(alert.raised, breakdown.raised)
            changed[alert.id] = alert.model_copy(update={"cleared": cleared, "state": "cleared"})
            changed[breakdown.id] = breakdown.model_copy(update={"reports": alert.reports})
    return [changed.get(alert.id, alert) for alert in alerts]


def _summary(reports: Sequence[FaultReport]) -> str:
    counts = Counter(SYMPTOMS[report.symptom].words for report in reports)
    sentences = []
    for words, count in counts.items():
        if count > 1:
            sentences.append(f"{words} ({count} reports).")
        else:
            sentences.append(f"{words}.")
    return " ".join(sentences)
