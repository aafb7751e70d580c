"""What a rule is given, and what it gives back."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.catalog.model import MachineModel
from wearwise.messages.alerts import AlertChart
from wearwise_reliability.alerts.activity import Activity
from wearwise_reliability.alerts.periods import NEVER, Span
from wearwise_reliability.usage.cells import Integers
from wearwise_reliability.usage.cycle_table import NO_CYCLES, Cycles, ends_of, starts_of


@dataclass(eq=False)
class MonitoredMachine:
    """One machine as the rules see it. `cycles` are those of its `activity`, unpacked."""

    id: str
    model: MachineModel
    activity: Activity
    cycles: Cycles
    zone: tzinfo = UTC

    @cached_property
    def starts(self) -> Integers:
        return starts_of(self.cycles)

    @cached_property
    def ends(self) -> Integers:
        return ends_of(self.cycles)

    @cached_property
    def kind(self) -> str:
        """A customer chooses among the machines of one kind: `washer`, `dryer`, `dishwasher`, or else its family."""
        family = self.model.family.casefold()
        return next((kind for kind in ("dishwasher", "dryer", "washer") if kind in family), family)

    def next_work(self, after: int) -> int:
        """When it was next worked on, or NEVER."""
        return next((work.time for work in self.activity.work if work.time > after), NEVER)


@dataclass(eq=False)
class MonitoredSite:
    """One site's machines as of `now`.

    A plug or a feed is offline after a silence of `offline_after` seconds, unless that is usual for it.
    """

    machines: Sequence[MonitoredMachine]
    now: int
    offline_after: float


class Finding(NamedTuple):
    """One alert, as a rule finds it. `machine` is None for the whole site, and `cleared` is NEVER while it lasts.

    The fault `began` at one time, and the evidence sufficed at another, when the alert is `raised`.
    """

    machine: MonitoredMachine | None
    began: int
    raised: int
    cleared: int
    title: str
    reason: str
    causes: Sequence[str] = ()
    chart: AlertChart | None = None
    is_suspicion: bool = True
    stopped: Sequence[MonitoredMachine] = ()
    """The machines that it takes out of use."""
    spoiled: Cycles = NO_CYCLES
    """The cycles that went wrong."""
    known_until: int | None = None
    """The end of the records that show the machine stopped, if nothing else says that it still is."""


class Recheck(NamedTuple):
    """Asks for the site to be judged again at a `time`, even if nothing arrives."""

    time: int


class FindingsByKind(dict[str, list[Finding]]):
    """The findings of the rules that have run so far."""

    def spans(self, machine: MonitoredMachine | None, *kinds: str) -> list[Span]:
        """When a machine had alerts of these kinds."""
        return [(each.began, each.cleared) for kind in kinds for each in self.get(kind, ()) if each.machine is machine]

    def outside(self, machine: MonitoredMachine, *kinds: str) -> Cycles:
        """A machine's cycles, less those that alerts of these kinds account for."""
        spans = self.spans(machine, *kinds)
        if not spans:
            return machine.cycles
        inside = [(machine.starts >= began) & (machine.starts < cleared) for began, cleared in spans]
        return np.asarray(machine.cycles[~np.any(inside, axis=0)])


def one_at_a_time(findings: Iterable[Finding]) -> Iterator[Finding]:
    """Where several signs of one fault overlap, only the first to be raised."""
    cleared = 0
    for finding in sorted(findings, key=lambda each: each.raised):
        if finding.began >= cleared:
            cleared = finding.cleared
            yield finding


Rule = Callable[[MonitoredSite, FindingsByKind], Iterable[Finding | Recheck]]
