"""`site_down`: nearly all of a site's machines fell silent, or went out of order, together."""

from collections.abc import Iterator, Sequence

from wearwise_reliability.alerts.evidence import daily_hours_heard, daily_starts, in_words
from wearwise_reliability.alerts.periods import HOUR
from wearwise_reliability.alerts.silences import Silence, silences
from wearwise_reliability.alerts.site import Finding, FindingsByKind, MonitoredMachine, MonitoredSite, one_at_a_time

TOGETHER_SECONDS = 2 * HOUR
"""Breakdowns that begin this close are taken to have one cause."""

_LEAST_SHARE = 0.8
"""Of the machines that have a plug or a status feed."""
_NEARLY_OVERDUE = 0.8
"""Of the silence that a machine is allowed. Plugs are not all last heard at one instant."""


def find(site: MonitoredSite, _: FindingsByKind) -> Iterator[Finding]:
    """Find the times at which the machines with a plug or a feed broke down together, or fell silent together."""
    connected = [machine for machine in site.machines if machine.activity.heard]
    return one_at_a_time([*_broken_together(site, connected), *_silent_together(site, connected)])


def _silent_together(site: MonitoredSite, connected: Sequence[MonitoredMachine]) -> Iterator[Finding]:
    """A machine that was offline already counts neither way."""
    every = [(machine, each) for machine in connected for each in silences(machine, site)]
    long = [(machine, each) for machine, each in every if _nearly_overdue(each) < min(each.ended, site.now + 1)]
    cleared = 0
    for raised, since in sorted({(each.overdue, each.since) for _, each in long if each.overdue < each.ended}):
        if not cleared <= raised <= site.now:
            continue
        silent = {machine: each for machine, each in long if _nearly_overdue(each) <= raised < each.ended}
        down = {machine: each for machine, each in silent.items() if each.overdue > since}
        was_online = [machine for machine in connected if machine in down or machine not in silent]
        if _is_whole_site(len(down), was_online, raised):
            last_heard = max(down, key=lambda machine: down[machine].since)
            began, cleared = down[last_heard].since, min(each.ended for each in down.values())
            until = min(cleared, site.now)
            reason = f"Nothing was heard from {len(down)} machines for {in_words(until - began)}."
            causes = ("the site's network or gateway", "a power cut", "the feed's provider")
            chart = daily_hours_heard(last_heard, began, until)
            yield Finding(None, began, raised, cleared, "Site offline", reason, causes, chart, is_suspicion=False)


def _broken_together(site: MonitoredSite, connected: Sequence[MonitoredMachine]) -> Iterator[Finding]:
    every = [(machine, each) for machine in connected for each in machine.activity.breakdowns if each.by_feed]
    cleared = 0
    for began in sorted({each.began for _, each in every}):
        if began < cleared:
            continue
        down = {machine: each for machine, each in every if 0 <= each.began - began <= TOGETHER_SECONDS}
        raised = max(each.known for each in down.values())
        ended = min(min(each.ended, machine.activity.retired) for machine, each in down.items())
        if _is_whole_site(len(down), connected, began) and raised <= ended:
            cleared = ended
            reason = f"The status feed showed {len(down)} machines going out of order together."
            causes = ("the power, water or gas supply", "the payment system", "the room being closed for work")
            chart = daily_starts(next(iter(down)), began, min(cleared, site.now))
            yield Finding(
                None,
                began,
                raised,
                cleared,
                "Site out of order",
                reason,
                causes,
                chart,
                is_suspicion=False,
                stopped=list(down),
            )


def _nearly_overdue(silence: Silence) -> float:
    return silence.since + _NEARLY_OVERDUE * (silence.overdue - silence.since)


def _is_whole_site(down: int, connected: Sequence[MonitoredMachine], time: int) -> bool:
    in_service = sum(each.activity.heard[0][0] <= time < each.activity.retired for each in connected)
    return down >= max(2, _LEAST_SHARE * in_service)
