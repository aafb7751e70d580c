"""`slow`: a machine's cycles have drifted up in length or in energy, as with a blocked vent or drain."""

from collections.abc import Iterator

import numpy as np

from wearwise_reliability.alerts.evidence import ENERGY, LENGTH, Measure, each_cycle
from wearwise_reliability.alerts.site import Finding, FindingsByKind, MonitoredMachine, MonitoredSite, one_at_a_time
from wearwise_reliability.usage.cells import Floats, Integers
from wearwise_reliability.usage.cycle_table import PAYMENT, POWER, STATUS, Cycles, ends_of, starts_of, taken

_WINDOWS = (12, 40)
"""The latest cycles that are compared: few for a sharp rise, and more for a machine whose cycles vary."""
_FEWEST_BEFORE, _MEMORY = 15, 400
_LAG = 60
"""The cycles between the latest and those that they are compared with, so that a drift does not become normal."""
_STANDARD_ERRORS = 4.5
_LEAST_SHARE_ABOVE = 0.75
"""Of the latest cycles, above the usual: a few very long ones are no drift."""
_CAUSES_BY_KIND = {"dryer": ("a blocked vent or lint screen", "weak heat", "washers that leave the loads too wet")}
_CAUSES = ("a slow drain", "blocked inlet screens", "a scaled heater")
_LEAST_RISE = {LENGTH: 1.2, ENERGY: 1.3}
"""As a factor. Energy's is greater, since colder water in winter takes more of it too."""


def find(site: MonitoredSite, found: FindingsByKind) -> Iterator[Finding]:
    """Find drifts upwards in the energy and in the length of each machine's cycles.

    Each source's lengths are compared with its own. Time that is bought counts for a dryer, as people top up.
    """
    for machine in site.machines:
        cycles = found.outside(machine, "no_heat", "cut_short", "stuck")
        if len(cycles) < _FEWEST_BEFORE + _WINDOWS[0]:
            continue
        findings = list(_drifts(machine, taken(cycles, cycles["energy_wh"] > 0), ENERGY))
        sources = [POWER, STATUS]
        if machine.kind == "dryer":
            sources.append(PAYMENT)
        for source in sources:
            is_measured = (cycles["source"] == source) & ~cycles["assumed"] & (cycles["seconds"] > 0)
            findings += _drifts(machine, taken(cycles, is_measured), LENGTH)
        yield from one_at_a_time(findings)


def _drifts(machine: MonitoredMachine, cycles: Cycles, measure: Measure) -> Iterator[Finding]:
    """The cycles of a drift are then forgotten, so that it does not become the machine's normal."""
    least_rise, judged = float(np.log(_LEAST_RISE[measure])), 0
    while len(cycles) >= _FEWEST_BEFORE + _WINDOWS[0]:
        starts, values = starts_of(cycles), measure.of(cycles)
        logs = np.log(values)
        alarms = [alarm for window in _WINDOWS if (alarm := _first_alarm(logs, window, least_rise, judged))]
        if not alarms:
            return
        raised, usual = min(alarms)
        excess = logs - usual - least_rise / 2
        first = raised - int(np.cumsum(excess[judged : raised + 1][::-1]).argmax())
        end, cleared = _end(excess, starts, raised, machine.next_work(int(starts[raised])))
        lately = np.exp(logs[max(first, end - _WINDOWS[0]) : end].mean())
        reason = f"Its cycles took about {lately:,.0f} {measure.unit}, against its usual {np.exp(usual):,.0f}."
        chart = each_cycle(measure.label, starts, values, first, end, machine.zone)
        yield Finding(
            machine,
            began=int(starts[first]),
            raised=int(ends_of(cycles)[raised]),
            cleared=cleared,
            title="Slowing down",
            reason=reason,
            causes=_CAUSES_BY_KIND.get(machine.kind, _CAUSES),
            chart=chart,
        )
        cycles, judged = np.delete(cycles, slice(first, end)), first


def _first_alarm(logs: Floats, window: int, least_rise: float, judged: int) -> tuple[int, float] | None:
    """The first cycle at which the mean of a `window` has risen, by Student's t; and the usual mean then."""
    end = np.arange(max(judged, _FEWEST_BEFORE) + window, len(logs) + 1)
    totals = np.append(0, np.cumsum(logs))
    before_end = np.maximum(end - window - _LAG, _FEWEST_BEFORE)
    before_start = np.maximum(before_end - _MEMORY, 0)
    usual = (totals[before_end] - totals[before_start]) / (before_end - before_start)
    rise = (totals[end] - totals[end - window]) / window - usual
    risen = np.flatnonzero(rise >= least_rise)
    if not len(risen):
        return None
    squares, count = np.append(0, np.cumsum(logs**2)), before_end - before_start
    variance = np.maximum((squares[before_end] - squares[before_start]) / count - usual**2, 0) * count / (count - 1)
    # A variance from few cycles may be too small by chance. This is the first term of the t quantile's expansion.
    needed = _STANDARD_ERRORS * (1 + (_STANDARD_ERRORS**2 + 1) / (4 * (count - 1)))
    is_sure = rise >= needed * np.sqrt(variance * (1 / window + 1 / count))
    for place in risen[is_sure[risen]]:
        if np.mean(logs[end[place] - window : end[place]] > usual[place]) >= _LEAST_SHARE_ABOVE:
            return int(end[place]) - 1, float(usual[place])
    return None


def _end(excess: Floats, starts: Integers, raised: int, worked_on: int) -> tuple[int, int]:
    """The place after a drift's last cycle, and when it cleared: with work, or once a window is near the usual."""
    totals, window = np.append(0, np.cumsum(excess[raised + 1 :])), _WINDOWS[0]
    recoveries = np.flatnonzero(totals[window:] < totals[:-window])
    if len(recoveries) and starts[raised + recoveries[0] + window] < worked_on:
        end = raised + 1 + int(totals[: recoveries[0] + window].argmax())
        return end, int(starts[end])
    return max(int(np.searchsorted(starts, worked_on)), raised + 1), worked_on
