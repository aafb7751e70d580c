"""`out_of_order`: a failure is on record, from a status feed or from a person. It is no suspicion."""

from collections.abc import Iterator

from wearwise.words import listed, spoken
from wearwise_reliability.alerts.activity import RecordedBreakdown
from wearwise_reliability.alerts.evidence import daily_starts
from wearwise_reliability.alerts.rules.site_down import TOGETHER_SECONDS
from wearwise_reliability.alerts.site import Finding, FindingsByKind, MonitoredSite, Recheck

_NOTE_CHARACTERS = 200


def find(site: MonitoredSite, found: FindingsByKind) -> Iterator[Finding | Recheck]:
    """Find each recorded breakdown. One that is part of a whole site's has its own alert only if it outlasts that."""
    site_broken = [each for each in found.get("site_down", ()) if each.stopped]
    for machine in site.machines:
        if machine.activity.fault_due:
            yield Recheck(machine.activity.fault_due)
        for breakdown in machine.activity.breakdowns:
            began, raised, ended = breakdown.began, breakdown.known, breakdown.ended
            for whole in site_broken:
                if machine in whole.stopped and whole.began <= began < whole.cleared:
                    began, raised = whole.cleared, whole.cleared + TOGETHER_SECONDS
            if began == ended or raised > ended:
                continue
            if raised > max(site.now, breakdown.known):
                yield Recheck(raised)
                continue
            chart = daily_starts(machine, began, min(ended, site.now))
            yield Finding(
                machine,
                began,
                raised,
                ended,
                title="Out of order",
                reason=_reason(breakdown),
                chart=chart,
                is_suspicion=False,
                stopped=[machine],
            )


def _reason(breakdown: RecordedBreakdown) -> str:
    note = breakdown.note or ""
    if len(note) > _NOTE_CHARACTERS:
        note = note[:_NOTE_CHARACTERS] + "…"
    if breakdown.parts:
        said = f"The {listed([spoken(part) for part in dict.fromkeys(breakdown.parts)])} failed"
    elif breakdown.by_feed:
        said = "The status feed showed it out of order"
    else:
        said = "A failure of unknown cause was recorded"
    if note:
        said += f": {note.rstrip('.')}"
    return f"{said}."
