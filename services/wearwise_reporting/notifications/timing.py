"""Which alerts people should hear of, and when a notification may go. Pure."""

from datetime import UTC, datetime, time, timedelta

from wearwise.messages.alerts import BREAKDOWN, REPORTED, Alert
from wearwise.settings import WEEKDAYS

NOTIFY_WITHIN = timedelta(days=7)
"""An alert that is still open is sent for this long after it was raised, as when payments are imported weekly."""
NOTIFY_BREAKDOWN_WITHIN = timedelta(days=30)
"""Longer, since a confirmed fault is dated from when it began."""
SUMMARY_AT = time(8)

GROUPING_SECONDS = 2
"""A site's alerts that come this close together go in one message."""
DEBOUNCE_SECONDS = 15
"""A rule's suspicion waits this long: the rest of an import, still on its way, may show that it was none."""

_JUST_MENDED = timedelta(hours=1)


def should_notify(alert: Alert, now: datetime) -> bool:
    """Whether an alert is recent enough to send. A breakdown is, even if it was mended before anyone was told."""
    if alert.kind == BREAKDOWN:
        return now - alert.raised < NOTIFY_BREAKDOWN_WITHIN and (
            not alert.cleared or now - alert.cleared < _JUST_MENDED
        )
    return not alert.cleared and now - alert.raised < NOTIFY_WITHIN


def should_still_notify(alert: Alert) -> bool:
    """Whether a queued alert should still go, now that it may have cleared or been acted on."""
    return alert.state == "open" or (alert.state == "cleared" and alert.kind == BREAKDOWN)


def delay_seconds(alert: Alert) -> float:
    """Give how long an alert waits before it is sent: briefly if it is certain, and longer if it is suspected."""
    if alert.kind in (BREAKDOWN, REPORTED):
        return GROUPING_SECONDS
    return DEBOUNCE_SECONDS


def quiet_seconds_left(quiet_hours: tuple[time, time] | None, local: datetime) -> float:
    """Count the seconds from the `local` time until quiet hours end, or 0 outside them. They may span midnight."""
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
    """Whether the `local` time is on that weekday, at SUMMARY_AT or later."""
    return WEEKDAYS[local.weekday()] == weekday and local.time() >= SUMMARY_AT
