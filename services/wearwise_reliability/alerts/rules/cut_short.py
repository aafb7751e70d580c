"""`cut_short`: a machine's cycles keep ending early, or a washer's without their spin."""

from collections.abc import Iterator

import numpy as np

from wearwise_reliability.alerts.evidence import LENGTH, SPIN, Measure, each_cycle
from wearwise_reliability.alerts.odd_cycles import OddCycleTest, odd_runs
from wearwise_reliability.alerts.site import Finding, FindingsByKind, MonitoredMachine, MonitoredSite, one_at_a_time
from wearwise_reliability.usage.cells import Floats
from wearwise_reliability.usage.cycle_table import POWER, STATUS, Cycles, ends_of, starts_of, taken

_FAULTY_SHARE = 0.85
"""Of a faulty machine's cycles: a door lock or a drain may fail only most of the time."""
_FEWEST_BEFORE = 12
_THRESHOLDS = (8, 9)
"""In nats, as OddCycleTest describes them."""
_DEVIATIONS = 1.3
"""An odd cycle is also this far under the usual, since some machines' cycles vary widely with the load."""
_CAUSES = ("a drain that is slow or blocked", "the door lock", "worn shock absorbers, or the belt")
_CAUSES_BY_KIND = {"dryer": ("a thermostat that trips, often from lint", "the door switch", "a motor that overheats")}
_ODD_BELOW = {LENGTH: 0.7, SPIN: 0.6}
"""As a share of the usual."""
_FAULTS = {LENGTH: "ended early", SPIN: "ended without their spin"}


def find(site: MonitoredSite, found: FindingsByKind) -> Iterator[Finding]:
    """Find runs of short cycles, and of washes with no spin.

    Only a length that was measured counts, and not one that was bought. A cold cycle is short for its own reason.
    """
    for machine in site.machines:
        cycles = found.outside(machine, "no_heat", "stuck")
        metered = taken(cycles, cycles["source"] == POWER)
        findings = list(_runs(machine, metered, LENGTH))
        findings += _runs(machine, taken(cycles, (cycles["source"] == STATUS) & ~cycles["assumed"]), LENGTH)
        if machine.kind == "washer":
            findings += _runs(machine, taken(metered, metered["spin_w"] > 0), SPIN)
        yield from one_at_a_time(findings)


def _runs(machine: MonitoredMachine, cycles: Cycles, measure: Measure) -> Iterator[Finding]:
    """Figures are compared as logarithms, so that a few long cycles do not set the usual."""
    starts, values = starts_of(cycles), measure.of(cycles)

    def limit(usual: Floats, deviation: Floats) -> Floats:
        return usual + np.minimum(np.log(_ODD_BELOW[measure]), -_DEVIATIONS * deviation)

    for run in odd_runs(
        machine, starts, np.log(values), OddCycleTest(limit, _FAULTY_SHARE, _FEWEST_BEFORE, _THRESHOLDS)
    ):
        figures = f"about {np.median(values[run.odd]):,.0f} {measure.unit}, against its usual {np.exp(run.usual):,.0f}"
        reason = (
            f"{len(run.odd):,} of {run.end - run.first:,} cycles {_FAULTS[measure]}: {figures}. "
            f"Of the {run.before} before them, {run.odd_before or 'none'} did."
        )
        chart = each_cycle(measure.label, starts, values, run.first, run.end, machine.zone)
        yield Finding(
            machine,
            began=int(starts[run.first]),
            raised=int(ends_of(cycles)[run.raised]),
            cleared=run.cleared,
            title="Cycles cut short",
            reason=reason,
            causes=_CAUSES_BY_KIND.get(machine.kind, _CAUSES),
            chart=chart,
            spoiled=cycles[run.odd],
        )
