"""`offline`: a machine's plug or status feed has been silent for longer than it usually is."""

from collections.abc import Iterator

from wearwise_reliability.alerts.evidence import daily_hours_heard, in_words
from wearwise_reliability.alerts.periods import NEVER
from wearwise_reliability.alerts.silences import silences
from wearwise_reliability.alerts.site import Finding, FindingsByKind, MonitoredSite, Recheck

_CAUSES = ("the plug or its network", "the machine's breaker", "a machine that was unplugged or moved")


def find(site: MonitoredSite, found: FindingsByKind) -> Iterator[Finding | Recheck]:
    """Find each machine's overdue silences.

    While the whole site is down, no machine has an alert of its own. Afterwards it is given time to return.
    """
    for machine in site.machines:
        for since, overdue, ended in silences(machine, site):
            raised = overdue
            for whole in found.get("site_down", ()):
                if whole.raised <= raised < whole.cleared:
                    raised = min(whole.cleared + overdue - since, NEVER)
            if raised >= ended:
                continue
            if raised > site.now:
                yield Recheck(raised)
                continue
            until = min(ended, site.now)
            reason = f"Nothing was heard from it for {in_words(until - since)}, so whether it works is not known."
            chart = daily_hours_heard(machine, since, until)
            yield Finding(machine, since, raised, ended, "Offline", reason, _CAUSES, chart)
