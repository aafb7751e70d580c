"""`stuck`: a machine draws working power, or shows as in use, for far longer than any of its cycles."""

from collections.abc import Iterator

import numpy as np

from wearwise_reliability.alerts.evidence import LENGTH, each_cycle, in_words
from wearwise_reliability.alerts.periods import DAY, HOUR
from wearwise_reliability.alerts.silences import unusual_after
from wearwise_reliability.alerts.site import Finding, FindingsByKind, MonitoredMachine, MonitoredSite

_LEAST_SECONDS = 4 * HOUR
"""Longer than a household's slowest programme."""
_LEAST_FINISHED_SECONDS = DAY
"""For a display with no time left: a finished load may well stay in overnight."""
_TIMES_USUAL = 2
_MEMORY = 100
"""The cycles from which a machine's usual length is taken."""
_CAUSES = ("a hung timer or control board", "a door that stays locked", "a relay that has welded shut")


def find(site: MonitoredSite, _: FindingsByKind) -> Iterator[Finding]:
    """Find the runs that lasted far longer than is usual for their machine."""
    for machine in site.machines:
        yield from _stuck(machine)


def _stuck(machine: MonitoredMachine) -> Iterator[Finding]:
    """A plug and a feed may both show one run."""
    runs = machine.activity.long_runs
    spans = [(run.since, run.since if run.shows_finished else run.seen) for run in runs]
    cleared = 0
    for place, run in enumerate(runs):
        before = max(int(np.searchsorted(machine.starts, run.since, "right")) - 1, 0)
        lengths = machine.cycles["seconds"][max(before - _MEMORY, 0) : before]
        usual = machine.model.hours_per_cycle * HOUR
        if len(lengths):
            usual = float(np.median(lengths))
        least = max(_LEAST_SECONDS, _TIMES_USUAL * usual)
        if run.shows_finished:
            least = max(least, _LEAST_FINISHED_SECONDS)
        raised = run.since + unusual_after(spans, place, least)
        if raised > run.seen or run.since < cleared:
            continue
        cleared = run.ended
        reason = f"It was in use for {in_words(run.seen - run.since)} on end. A cycle takes about {in_words(usual)}."
        starts = np.append(machine.starts[:before], run.since)
        minutes = np.append(machine.cycles["seconds"][:before], run.seen - run.since) / 60
        chart = each_cycle(LENGTH.label, starts, minutes, before, before + 1, machine.zone)
        finding = Finding(machine, run.since, raised, cleared, "Stuck in use", reason, _CAUSES, chart)
        yield finding._replace(stopped=[machine], known_until=run.seen)
