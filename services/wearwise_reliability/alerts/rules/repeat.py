"""`repeat`: a machine broke down again soon after it was put right."""

from collections.abc import Iterator

from wearwise.words import spoken
from wearwise_reliability.alerts.activity import RecordedBreakdown, ServiceWork
from wearwise_reliability.alerts.evidence import daily_starts, in_words
from wearwise_reliability.alerts.periods import DAY
from wearwise_reliability.alerts.site import Finding, FindingsByKind, MonitoredSite

WITHIN_SECONDS = 30 * DAY

_CAUSES = ("a repair that missed the cause", "a faulty new part, which may be under warranty")


def find(site: MonitoredSite, found: FindingsByKind) -> Iterator[Finding]:
    """Find the breakdowns that came soon after work. The alert clears with the breakdown.

    A whole site's going out of order, and coming back, is no machine's fault.
    """
    site_down = found.spans(None, "site_down")

    def is_own(time: int) -> bool:
        return not any(began <= time <= cleared + DAY for began, cleared in site_down)

    for machine in site.machines:
        for breakdown in machine.activity.breakdowns:
            earlier = [work for work in machine.activity.work if _is_repeat(breakdown, work) and is_own(work.time)]
            if earlier and is_own(breakdown.began):
                work = earlier[-1]
                done = f"work on its {spoken(work.part)}" if work.part else "it was put back in service"
                reason = f"It broke down again {in_words(breakdown.began - work.time)} after {done}."
                chart = daily_starts(machine, breakdown.began, min(breakdown.ended, site.now))
                times = breakdown.began, breakdown.known, breakdown.ended
                yield Finding(machine, *times, "Broken again", reason, _CAUSES, chart, is_suspicion=False)


def _is_repeat(breakdown: RecordedBreakdown, work: ServiceWork) -> bool:
    """Work to prevent a failure counts only if that very part then fails."""
    return 0 < breakdown.began - work.time <= WITHIN_SECONDS and (work.mends or work.part in breakdown.parts)
