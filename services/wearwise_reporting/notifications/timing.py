"""Which alerts are news, and when a notification may go. Pure."""

from datetime import UTC, datetime, time, timedelta

from wearwise.messages.alerts import BREAKDOWN, REPORTED, Alert
from wearwise.settings import WEEKDAYS

NEWS_FOR = timedelta(days=7)
"""An alert that is still open is news for this long after it was raised, as when payments are imported weekly."""
BREAKDOWN_NEWS_FOR = timedelta(days=30)
"""Longer, since a confirmed fault is dated from when it began."""
SUMMARY_AT = time(8)

GROUPING_SECONDS = 2
"""A site's alerts that come this close together go in one message."""
SETTLING_SECONDS = 15
"""A rule's suspicion waits this long: the rest of an import, still on its way, may show that it was none."""

_JUST_MENDED = timedelta(hours=1)


def is_news(alert: Alert, now: datetime) -> bool:
    """A breakdown is news even if it was mended before anyone could be told."""
    if alert.kind == BREAKDOWN:
        return now - alert.raised < BREAKDOWN_NEWS_FOR and (not alert.cleared or now - alert.cleared < _JUST_MENDED)
    return not alert.cleared and now - alert.raised < NEWS_FOR


def is_still_worth_telling(alert: Alert) -> bool:
    return alert.state == "open" or (alert.state == "cleared" and alert.kind == BREAKDOWN)


def delay_seconds(alert: Alert) -> float:
    is_certain = alert.kind in (BREAKDOWN, REPORTED)
    return GROUPING_SECONDS if is_certain else SETTLING_SECONDS


def quiet_seconds_left(quiet_hours: tuple[time, time] | None, local: datetime) -> float:
    """Until the quiet hours end, or 0 outside them. They may run past midnight."""
    if quiet_hours is None:
        return 0
    start, end = quiet_hours
    clock = local.time()
    is_quiet = start <= clock < end if start <= end else clock >= start or clock < end
    if not is_quiet:
        return 0
    day = local.date() + timedelta(days=clock >= end)
    return (datetime.combine(day, end, local.tzinfo).astimezone(UTC) - local).total_seconds()


def is_summary_due(weekday: str, local: datetime) -> bool:
    return WEEKDAYS[local.weekday()] == weekday and local.time() >= SUMMARY_AT
