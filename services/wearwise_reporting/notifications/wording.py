"""What notifications say. Pure."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from wearwise.fleet.fleet import Fleet
from wearwise.messages.alerts import Alert
from wearwise.words import counted, money
from wearwise_reporting.alerts.downtime import Availability

_LISTED = 10
"""Alerts or sites in one message. The rest are counted."""
_WEEK = timedelta(weeks=1)
_CHAT_MARKUP = re.compile(
    r"""
    (?<!\w)@(?=[\w!&]) | @(?=everyone|here)  # A mention, but not an e-mail address
    | <(?=[!#]|[a-z]+:)                      # <!channel>, or <https://address|other words>
    | \](?=\()                               # [other words](https://address)
    """,
    re.VERBOSE | re.IGNORECASE,
)


class Notification(NamedTuple):
    """One message, as plain text. Some services colour a warning."""

    title: str
    body: str
    is_warning: bool = False


TEST = Notification("wearwise: a test", "Notifications work. New alerts will come this way.")


def without_markup(text: str) -> str:
    """Break each mention and disguised link with a space.

    Anyone who scans a label can write a note, and Discord, Mattermost and Rocket.Chat act on these even in plain text.
    """
    return _CHAT_MARKUP.sub(r"\g<0> ", text)


def of_alerts(alerts: Sequence[Alert], fleet: Fleet, dashboard: str | None) -> Notification:
    """Word some alerts of one site as a message. `dashboard` is the address to link to, if people can reach it."""
    first = alerts[0]
    subject = _heading(first, fleet)
    if len(alerts) > 1:
        subject = counted(len(alerts), "alert")
    lines = [f"{_heading(alert, fleet)}. {_details(alert, fleet)}" for alert in alerts[:_LISTED]]
    lines += _more(len(alerts)) + _link(dashboard)
    return Notification(f"{first.site}: {subject}", "\n".join(lines), is_warning=True)


def weekly_summary(
    alerts: Sequence[Alert], sites: Sequence[Availability], fleet: Fleet, now: datetime, dashboard: str | None
) -> Notification:
    """Word the week's alerts and the sites' availability as a message. `alerts` include the cleared ones."""
    still_open = [alert for alert in alerts if not alert.cleared]
    raised = sum(now - alert.raised < _WEEK for alert in alerts)
    cleared = sum(now - alert.cleared < _WEEK for alert in alerts if alert.cleared)
    lines = [
        f"In the last week: {counted(raised, 'new alert')}, and {cleared:,} cleared. Open now: {len(still_open):,}."
    ]
    for alert in still_open[:_LISTED]:
        began = alert.began.astimezone(fleet.zone_of())
        lines.append(f"{alert.site}: {_heading(alert, fleet)}, since {began.day} {began:%b}.{_lost(alert, fleet)}")
    lines += _more(len(still_open))
    if worst := sorted(sites, key=lambda each: each.availability)[:_LISTED]:
        figures = ", ".join(f"{each.site} {each.availability:.1%}" for each in worst)
        lines.append(f"Availability over 90 days, the lowest first: {figures}.")
    return Notification("wearwise: your week", "\n".join(lines + _link(dashboard)))


def _heading(alert: Alert, fleet: Fleet) -> str:
    if not alert.machine:
        return alert.title
    return f"{fleet.name_of(alert.machine)}, {alert.title.lower()}"


def _details(alert: Alert, fleet: Fleet) -> str:
    details = alert.reason
    if notes := [report.note for report in alert.reports if report.note]:
        details += f' "{notes[-1]}"'
    details += _lost(alert, fleet)
    if alert.cleared:
        details += " It is back in service."
    return details


def _lost(alert: Alert, fleet: Fleet) -> str:
    if not alert.loss or round(alert.lost or 0) < 1:
        return ""
    basis = ", at assumed takings" if alert.loss.assumed else ""
    return f" About {money(alert.lost or 0, fleet.settings.currency)} lost{basis}."


def _more(count: int) -> list[str]:
    return [f"And {count - _LISTED:,} more."] if count > _LISTED else []


def _link(dashboard: str | None) -> list[str]:
    return [f"{dashboard}/alerts"] if dashboard else []
