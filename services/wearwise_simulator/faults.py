"""The faults that a simulated machine can have, and what each does to a programme. Every figure is assumed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

import numpy as np

FaultKind = Literal["silent", "out_of_order", "stuck", "no_heat", "cut_short", "no_spin", "slow", "offline"]
"""A `silent` machine takes no customer, and shows as available. An `offline` one works, and its plug says nothing."""

STOPS: tuple[FaultKind, ...] = ("silent", "out_of_order", "stuck")
"""The faults with which a machine takes no customer."""

_HEATER_W = 1000
_UNHEATED_W = 260
_CUT_SHARE = 0.9
"""Of the cycles of a machine that cuts them short."""
_CUT_AT = (0.3, 0.55)
"""Of the programme's length."""
_SLOWER_BY, _SLOWS_OVER = 0.5, timedelta(days=14)


@dataclass(frozen=True)
class InjectedFault:
    """A fault that a simulated machine is given, from `since` until before `until`."""

    kind: FaultKind
    since: datetime
    until: datetime = datetime(2100, 1, 1, tzinfo=UTC)


class Phase(NamedTuple):
    """One step of a programme, at a steady power."""

    minutes: int
    watts: float


def active(faults: Iterable[InjectedFault], time: datetime, *kinds: FaultKind) -> InjectedFault | None:
    """The fault of one of these kinds that a machine has at a time."""
    return next((fault for fault in faults if fault.kind in kinds and fault.since <= time < fault.until), None)


def unheated(phases: Sequence[Phase]) -> list[Phase]:
    """The same programme with the heater off."""
    return [phase._replace(watts=_UNHEATED_W) if phase.watts >= _HEATER_W else phase for phase in phases]


def as_run(
    phases: Sequence[Phase], faults: Sequence[InjectedFault], time: datetime, random: np.random.Generator
) -> list[Phase]:
    """A programme that starts at `time`, as a machine with these faults runs it."""
    phases = list(phases)
    if slow := active(faults, time, "slow"):
        stretch = 1 + _SLOWER_BY * min((time - slow.since) / _SLOWS_OVER, 1)
        phases = [phase._replace(minutes=round(phase.minutes * stretch)) for phase in phases]
    if active(faults, time, "no_heat"):
        phases = unheated(phases)
    if active(faults, time, "no_spin"):
        phases[-1] = phases[-1]._replace(watts=min(phases[-1].watts, phases[-2].watts))
    if active(faults, time, "cut_short") and random.random() < _CUT_SHARE:
        ends = np.cumsum([phase.minutes for phase in phases])
        kept = np.diff(np.minimum(ends, round(ends[-1] * random.uniform(*_CUT_AT))), prepend=0).tolist()
        phases = [Phase(minutes, phase.watts) for minutes, phase in zip(kept, phases, strict=True) if minutes]
    return phases
