"""`no_heat`: a machine that usually heats has run cold, more times in a row than chance explains."""

from collections.abc import Iterator

import numpy as np

from wearwise.messages.use import UNKNOWN
from wearwise_reliability.alerts.evidence import each_cycle
from wearwise_reliability.alerts.odd_cycles import OddCycleTest, odd_runs
from wearwise_reliability.alerts.site import Finding, FindingsByKind, MonitoredSite
from wearwise_reliability.usage.cycle_table import ends_of, starts_of, taken

HEATED_SECONDS = 60
"""Less is a motor's surge."""

_COLD = OddCycleTest(
    lambda usual, _: np.full_like(usual, HEATED_SECONDS), faulty_share=0.98, fewest_before=4, thresholds=(6, 8)
)
_CAUSES = ("the heater or its relay", "a tripped thermostat or thermal fuse")
_CAUSES_BY_KIND = {"dryer": ("lint that blocks the airflow", *_CAUSES)}


def find(site: MonitoredSite, _: FindingsByKind) -> Iterator[Finding]:
    """Find runs of cycles that drew no heating power. A rinse or a spin alone is too short to count."""
    for machine in site.machines:
        is_whole = machine.cycles["seconds"] >= machine.model.detection.programme_minutes * 60
        cycles = taken(machine.cycles, is_whole & (machine.cycles["heating_s"] != UNKNOWN))
        starts, heating = starts_of(cycles), cycles["heating_s"].astype(float)
        for run in odd_runs(machine, starts, heating, _COLD):
            reason = (
                f"{len(run.odd):,} of {run.end - run.first:,} cycles drew no heating power. "
                f"Of the {run.before} before them, {run.before - run.odd_before} did heat."
            )
            chart = each_cycle("Minutes heating, each cycle", starts, heating / 60, run.first, run.end, machine.zone)
            yield Finding(
                machine,
                began=int(starts[run.first]),
                raised=int(ends_of(cycles)[run.raised]),
                cleared=run.cleared,
                title="No heat",
                reason=reason,
                causes=_CAUSES_BY_KIND.get(machine.kind, _CAUSES),
                chart=chart,
                spoiled=cycles[run.odd],
            )
