"""`cut_short`: a machine's cycles keep ending early, or a washer's without their spin."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wearwise_reliability.alerts.evidence import each_cycle
from wearwise_reliability.alerts.odd_cycles import Oddness, odd_runs
from wearwise_reliability.alerts.site import Finding, Findings, Machine, Site
from wearwise_reliability.usage.cells import Floats
from wearwise_reliability.usage.cycle_table import POWER, STATUS, Cycles, ends_of, starts_of, taken

_FAULTY_SHARE = 0.85
"""Of a faulty machine's cycles: a door lock or a drain may fail only most of the time."""
_FEWEST_BEFORE = 12
_THRESHOLDS = (8, 9)
_DEVIATIONS = 1.3
"""An odd cycle is also this far under the usual, since some machines' cycles vary widely with the load."""
_WASHER_CAUSES = ("a drain that is slow or blocked", "the door lock", "worn shock absorbers, or the belt")
_CAUSES = ("a thermostat that trips, often from lint", "the door switch", "a motor that overheats")


class _Sign(NamedTuple):
    """A cycle is odd if its `field` is `below` this share of the usual. `per_unit` of the field make a `unit`."""

    field: str
    below: float
    fault: str
    unit: str
    per_unit: int
    label: str


_EARLY = _Sign("seconds", 0.7, "ended early", "minutes", 60, "Minutes, each cycle")
_NO_SPIN = _Sign("spin_w", 0.6, "ended without their spin", "W", 1, "Watts at the spin, each cycle")


def find(site: Site, found: Findings) -> Iterator[Finding]:
    """Only a length that was measured counts, and not one that was bought. A cold cycle is short for its own reason."""
    for machine in site.machines:
        cycles = found.outside(machine, "no_heat", "stuck")
        metered = taken(cycles, cycles["source"] == POWER)
        findings = list(_runs(machine, metered, _EARLY))
        findings += _runs(machine, taken(cycles, (cycles["source"] == STATUS) & ~cycles["assumed"]), _EARLY)
        if machine.kind == "washer":
            findings += _runs(machine, taken(metered, metered["spin_w"] > 0), _NO_SPIN)
        cleared = 0
        for finding in sorted(findings, key=lambda each: each.raised):
            if finding.began >= cleared:
                cleared = finding.cleared
                yield finding


def _runs(machine: Machine, cycles: Cycles, sign: _Sign) -> Iterator[Finding]:
    """Figures are compared as logarithms, so that a few long cycles do not set the usual."""
    starts, values = starts_of(cycles), np.maximum(cycles[sign.field], 1) / sign.per_unit

    def limit(usual: Floats, deviation: Floats) -> Floats:
        return usual + np.minimum(np.log(sign.below), -_DEVIATIONS * deviation)

    for run in odd_runs(machine, starts, np.log(values), Oddness(limit, _FAULTY_SHARE, _FEWEST_BEFORE, _THRESHOLDS)):
        reason = (
            f"{len(run.odd):,} of {run.end - run.first:,} cycles {sign.fault}: about {np.median(values[run.odd]):,.0f} "
            f"{sign.unit}, against its usual {np.exp(run.usual):,.0f}. Of the {run.before} before them, "
            f"{run.odd_before or 'none'} did."
        )
        chart = each_cycle(sign.label, starts, values, run.first, run.end, machine.zone)
        causes = _CAUSES if machine.kind == "dryer" else _WASHER_CAUSES
        times = int(starts[run.first]), int(ends_of(cycles)[run.raised]), run.cleared
        yield Finding(machine, *times, "Cycles cut short", reason, causes, chart, spoiled=cycles[run.odd])
