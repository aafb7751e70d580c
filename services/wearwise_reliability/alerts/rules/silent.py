"""`silent`: customers keep passing a machine over, or it has stopped running with no other explanation."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from wearwise.messages.use import UNKNOWN
from wearwise_reliability.alerts import own_pattern
from wearwise_reliability.alerts.choices import Choices
from wearwise_reliability.alerts.evidence import daily_starts, in_words
from wearwise_reliability.alerts.periods import DAY, NEVER, Span, Spans
from wearwise_reliability.alerts.site import Finding, FindingsByKind, MonitoredMachine, MonitoredSite
from wearwise_reliability.usage.cycle_table import COUNT, PAYMENT
from wearwise_reliability.usage.days import IDLE_SILENCE_SECONDS
from wearwise_reliability.usage.sources import UNPAID_SECONDS

_CAUSES = ("a coin mechanism or card reader that takes no payment", "a door that does not lock", "no power or water")


def find(site: MonitoredSite, found: FindingsByKind) -> Iterator[Finding]:
    """Find the idle spells that are too long for a working machine, among the machines of each kind."""
    paid = _paid_spans(site)
    kinds: dict[str, dict[MonitoredMachine, Spans]] = defaultdict(dict)
    for machine in site.machines:
        if len(machine.starts):
            kinds[machine.kind][machine] = _watched(machine, paid, found)
    for watched in kinds.values():
        choices = Choices(watched) if len(watched) > 1 else None
        for machine, own in watched.items():
            following = np.append(machine.starts[1:], NEVER)
            spells = np.flatnonzero(np.minimum(following, site.now) - machine.ends >= own_pattern.SHORTEST_SECONDS)
            if choices:
                spells = np.union1d(spells, choices.suspects(machine))
            for spell in spells.tolist():
                for idle in _unexplained(machine, int(machine.ends[spell]), int(following[spell]), found):
                    yield from _judged(site, machine, own, choices, spell, idle)


def _judged(
    site: MonitoredSite, machine: MonitoredMachine, watched: Spans, choices: Choices | None, spell: int, idle: Span
) -> Iterator[Finding]:
    """By its neighbours' starts or by its own pattern, whichever sufficed first."""
    since, until = idle
    passed = missed = None
    unproved_until = until
    if choices and (passed := choices.passed_over(machine, spell, since, until)):
        unproved_until = passed.raised
    if min(unproved_until, site.now) - since >= own_pattern.SHORTEST_SECONDS:
        missed = own_pattern.missed_cycles(site, machine, watched, since, until)
    if not (proofs := [each.raised for each in (passed, missed) if each]):
        return
    known_until = max([*watched.until[-1:].tolist(), *(taken for _, taken in machine.activity.counted[-1:])])
    reason = f"It had no cycle for {in_words(min(until, known_until) - since)}"
    if passed:
        reason += f", while customers chose another {machine.kind} {passed.times:,} times."
        reason += f" It would usually have had about {passed.expected:,.0f} of those."
    elif missed:
        reason += f". It usually has {missed.per_day:.1f} a day, and has missed about {missed.expected:,.0f}."
    chart = daily_starts(machine, since, min(until, known_until))
    finding = Finding(machine, since, min(proofs), until, "Not being used", reason, _CAUSES, chart)
    yield finding._replace(stopped=[machine], known_until=min(until, known_until))


def _paid_spans(site: MonitoredSite) -> Spans:
    """When the site's payments were coming in. They come for all its machines together, or for none."""
    paying = [machine for machine in site.machines if machine.activity.first_payment]
    times = [np.zeros(0, np.int64)]
    for machine in paying:
        source = machine.cycles["source"]
        times.append(machine.starts[(source == PAYMENT) | ((machine.cycles["cents"] != UNKNOWN) & (source != COUNT))])
    paid = np.concatenate(times)
    if len(paying) > 1:  # A whole day with no payment at any of them is a gap in the records.
        return Spans.joining(paid, paid, DAY)
    return Spans.joining(paid, paid, UNPAID_SECONDS)


def _watched(machine: MonitoredMachine, paid: Spans, found: FindingsByKind) -> Spans:
    """When it was in service, as far as is known, and a cycle would have been seen at once."""
    activity = machine.activity
    heard = Spans.of(activity.heard, IDLE_SILENCE_SECONDS)
    watched = heard.without(found.spans(machine, "offline") + found.spans(None, "site_down"))
    if activity.first_payment:
        since, until = paid.within(activity.first_payment, NEVER)
        watched = Spans.joining(np.append(watched.since, since), np.append(watched.until, until))
    return watched.without(_explained(machine, found))


def _explained(machine: MonitoredMachine, found: FindingsByKind) -> list[Span]:
    """When it is known why the machine did not run: it was broken, stuck or retired."""
    broken = [(each.began, each.ended) for each in machine.activity.breakdowns if each.began < each.ended]
    spans = broken + found.spans(machine, "stuck")
    if machine.activity.retired < NEVER:
        spans.append((machine.activity.retired, NEVER))
    return spans


def _unexplained(machine: MonitoredMachine, since: int, until: int, found: FindingsByKind) -> list[Span]:
    """The parts of an idle spell that nothing else accounts for. After work on the machine, the count starts anew."""
    work = [(each.time, each.time) for each in machine.activity.work]
    parts = Spans.of([(since, max(since, until))]).without([*_explained(machine, found), *work])
    return [(start, end) for start, end in parts.pairs() if start < end]
