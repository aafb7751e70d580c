"""Which alerts are news, and when a notification may go. Pure."""

from datetime import UTC, datetime, time, timedelta

from wearwise.messages.alerts import BREAKDOWN, REPORTED, Alert
from wearwise.settings import WEEKDAYS

NOTIFY_WITHIN = timedelta(days=7)
"""An alert that is still open is news for this long after it was raised, as when payments are imported weekly."""
NOTIFY_BREAKDOWN_WITHIN = timedelta(days=30)
"""Longer, since a confirmed fault is dated from when it began."""
SUMMARY_AT = time(8)

GROUPING_SECONDS = 2
"""A site's alerts that come this close together go in one message."""
DEBOUNCE_SECONDS = 15
"""A rule's suspicion waits this long: the rest of an import, still on its way, may show that it was none."""

_JUST_MENDED = timedelta(hours=1)


def should_notify(alert: Alert, now: datetime) -> bool:
    """A breakdown is news even if it was mended before anyone could be told."""
    if alert.kind == BREAKDOWN:
        return now - alert.raised < NOTIFY_BREAKDOWN_WITHIN and (
            not alert.cleared or now - alert.cleared < _JUST_MENDED
        )
    return not alert.cleared and now - alert.raised < NOTIFY_WITHIN


def should_still_notify(alert: Alert) -> bool:
    return alert.state == "open" or (alert.state == "cleared" and alert.kind == BREAKDOWN)


def delay_seconds(alert: Alert) -> float:
    if alert.kind in (BREAKDOWN, REPORTED):
        return GROUPING_SECONDS
    return DEBOUNCE_SECONDS


def quiet_seconds_left(quiet_hours: tuple[time, time] | None, local: datetime) -> float:
    """Until the quiet hours end, or 0 outside them. They may run past midnight."""
    if quiet_hours is None:
        return 0
    start, end = quiet_hours
    clock = local.time()
    is_quiet = start <= clock < end
    if start > end:
        is_quiet = clock >= start or clock < end
    if not is_quiet:
        return 0
    day = local.date() + timedelta(days=clock >= end)
    return (datetime.combine(day, end, local.tzinfo).astimezone(UTC) - local).total_seconds()


def is_summary_due(weekday: str, local: datetime) -> bool:
    return WEEKDAYS[local.weekday()] == weekday and local.time() >= SUMMARY_AT
