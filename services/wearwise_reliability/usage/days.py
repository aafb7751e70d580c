"""Cells folded into one row a UTC day, which is kept after the cells are dropped."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise.catalog.detection import Detection
from wearwise.messages.use import UNKNOWN
from wearwise_reliability.usage.cells import (
    CELL_MS,
    CELLS_PER_DAY,
    NO_LEVEL,
    STEPS_PER_AMP,
    STEPS_PER_DEGREE,
    STEPS_PER_VOLT,
    Cells,
    Floats,
    interleave,
    merge,
    seconds,
)
from wearwise_reliability.usage.cycle_table import POWER, Cycles, in_order, new_cycles
from wearwise_reliability.usage.cycles import find_cycles
from wearwise_reliability.usage.energy import has_stood_still, used_between
from wearwise_reliability.usage.meters import Metered, read_meters
from wearwise_reliability.usage.signs import LONGEST_RUN_HOURS, Sign
from wearwise_reliability.usage.trace import Trace

Days = NDArray[np.void]

DAY_SECONDS = 86_400
IDLE_SILENCE_SECONDS = 16 * 3600
"""A plug that reports only changes, or is switched off with the shop, says nothing all night. That is no outage."""
BAND_DEGREES = 10
BANDS = 14
"""Below 0 °C, then ten degrees each, then 120 °C and above."""
FULL_LOAD_SHARE = 0.05
"""The current at full load is that reached for this share of the running time: a heater's, and no starting surge."""

MARGIN_CELLS = 6 * 3600_000 // CELL_MS
"""How far past midnight a day looks to place its cycles: longer than any hold and soak together."""
_CLOCK_CELLS = 20
"""The clock is judged by the last ten minutes of readings, so that setting it right shows soon."""
_PLAINLY_RUNNING, _WORK_OVER_IDLE, _LEAST_WORK_SECONDS = 4, 50, 300
"""Values look like kW if, read as such, they are so many times `running_w` and the lowest value, for so long."""
_HOUR_EDGES = np.arange(25) * 3600.0

DAY = np.dtype(
    [
        ("day", "<i4"),  # since 1970
        ("cycles", "<u2"),  # that started on this day
        ("cells", "<u2"),  # 0 on a day with no reading
        ("first_ms", "<i8"),  # since 1970
        ("last_ms", "<i8"),
        ("running_s", "<f8"),
        ("covered_s", "<f8"),
        ("energy_kwh", "<f8"),  # from the first counter value to the last
        ("energy_before_kwh", "<f8"),  # by power, until the first counter value; all day if there is none
        ("energy_after_kwh", "<f8"),  # by power, from the last counter value
        ("counter_first_kwh", "<f8"),  # 0 if there is none
        ("counter_last_kwh", "<f8"),
        ("counter_first_s", "<u4"),  # since midnight
        ("counter_last_s", "<u4"),
        ("voltage_v", "<f4"),  # the mean while running; 0 if not measured
        ("has_power", "?"),
        ("like_kilowatts", "?"),
        ("running_cells", "<u2"),
        ("running_s_by_hour", "<u2", (24,)),
        ("covered_s_by_hour", "<u2", (24,)),
        ("running_s_by_band", "<f4", (BANDS,)),
        ("temperature_by_band", "<i2", (BANDS,)),  # the mean, in hundredths of a degree
        ("current_a", "<f4"),  # at full load; 0 if not measured
        ("signs", "<u2"),  # of `Sign`
        ("counters", "<u4"),  # stands for the set of channels whose counters are added up
        ("power_kwh", "<f4"),  # all day, by power alone
        ("floor_w", "<f4"),  # the idle level, if that is above standby
        ("lead_minutes", "<i2"),  # of the plug's clock, as the day's last readings show it
        ("heard_hours", "<u4"),  # bit N is set if a reading came in hour N; 0 on a day of store version 1
    ]
)
_FIRST_DAY_BYTES = sum(DAY[name].itemsize for name in takewhile("current_a".__ne__, DAY.names or ()))


def rows_of(page: bytes) -> list[bytes]:
    """The days in a stored page. Those of store version 1 end before `current_a`, as the page's length shows."""
    size = _FIRST_DAY_BYTES if len(page) % DAY.itemsize else DAY.itemsize
    return [page[start : start + size].ljust(DAY.itemsize, b"\0") for start in range(0, len(page), size)]


def summarize(cells: Cells, days: Sequence[int], detection: Detection) -> Days:
    """One row for each of `days`, in their order. A row depends on its day's cells and those of the day either side."""
    return read_days(cells, days, detection)[0]


def read_days(
    cells: Cells, days: Sequence[int], detection: Detection, voltage_v: float | None = None
) -> tuple[Days, Cycles]:
    """The rows that `summarize` gives, and the cycles that they count. `voltage_v` is for a clamp that has none."""
    cycles = []
    cells = merge(cells)
    slots = cells["slot"].copy()
    rows = np.zeros(len(days), DAY)
    for row, day in zip(rows, days, strict=True):
        row["day"] = day
        opens, closes = day * CELLS_PER_DAY, (day + 1) * CELLS_PER_DAY
        margins = np.array([CELLS_PER_DAY, MARGIN_CELLS, 0])
        (far, near, first), (far_end, near_end, end) = np.searchsorted(slots, [opens - margins, closes + margins])
        if first == end:
            continue
        midnight = float(day * DAY_SECONDS)
        # One cell more either way shows how long a silence over midnight was.
        nearby = cells[max(far, min(near, first - 1)) : min(far_end, max(near_end, end + 1))]
        metered = read_meters(nearby, detection, voltage_v)
        trace = metered.trace
        starts, ends = find_cycles(trace, detection)
        _note_readings(row, cells[first:end])
        _note_running(row, starts, ends, midnight)
        _note_coverage(row, metered, detection, midnight)
        _note_power(row, trace, detection, midnight)
        _note_energy(row, metered, midnight)
        _note_signs(row, metered, starts, ends, midnight)
        if row["running_s"]:
            _note_stress(row, metered.cells, starts, ends, detection, midnight)
        today = (starts >= midnight) & (starts < midnight + DAY_SECONDS)
        if today.any():
            cycles.append(_described(metered, starts[today], ends[today]))
    return rows, in_order(cycles)


def _described(metered: Metered, starts: Floats, ends: Floats) -> Cycles:
    """Each cycle with its energy, its time at heating power and its peak, all as its power showed them."""
    trace = metered.trace
    firsts, lasts = np.searchsorted(trace.start, [starts, ends])
    closings = np.searchsorted(trace.end, ends - (ends - starts) / 3, "right")
    unheated_w = np.where(trace.heating, 0, trace.high_w)

    def total(amounts: Floats) -> Floats:
        accrued = np.append(0, np.cumsum(amounts))
        return np.asarray((accrued[lasts] - accrued[firsts]).round())

    energy_wh: Floats | int = UNKNOWN
    if not metered.signs & Sign.BY_CURRENT:
        energy_wh = total(trace.mean_w * trace.seconds / 3600)
    return new_cycles(
        POWER,
        starts,
        (ends - starts).round(),
        energy_wh=energy_wh,
        heating_s=total(trace.seconds * trace.heating),
        peak_w=[round(trace.high_w[first:last].max(initial=0)) for first, last in zip(firsts, lasts, strict=True)],
        spin_w=[round(unheated_w[first:last].max(initial=0)) for first, last in zip(closings, lasts, strict=True)],
    )


def _accrued(starts: Floats, ends: Floats, amounts: Floats, times: Floats) -> Floats:
    """How much has accrued by each of `times`, if each amount accrues evenly over its span. Spans are in order."""
    if not len(starts):
        return np.zeros(len(times))
    total = np.cumsum(amounts)
    return np.asarray(np.interp(times, interleave(starts, ends), interleave(np.append(0.0, total[:-1]), total)))


def _note_readings(row: np.void, today: Cells) -> None:
    row["cells"] = np.count_nonzero(np.diff(today["slot"])) + 1
    row["heard_hours"] = np.bitwise_or.reduce(1 << today["slot"] % CELLS_PER_DAY * 24 // CELLS_PER_DAY)
    opens = today["slot"].astype(np.int64) * CELL_MS
    row["first_ms"], row["last_ms"] = (opens + today["first_ms"]).min(), (opens + today["last_ms"]).max()
    lead = today["lead_minutes"][opens >= opens[-1] - _CLOCK_CELLS * CELL_MS].max()
    if lead != NO_LEVEL:
        row["lead_minutes"] = lead


def _note_running(row: np.void, starts: Floats, ends: Floats, midnight: float) -> None:
    by_hour = np.diff(_accrued(starts, ends, ends - starts, midnight + _HOUR_EDGES))
    row["cycles"] = np.count_nonzero((starts >= midnight) & (starts < midnight + DAY_SECONDS))
    row["running_s"] = by_hour.sum()
    row["running_s_by_hour"] = np.ceil(by_hour.round(3))


def _note_coverage(row: np.void, metered: Metered, detection: Detection, midnight: float) -> None:
    """Time is covered unless the plug said nothing for too long, or its power was lost in the middle of work.

    Any reading shows that the plug is alive: one that sends only what changed has no power to send while idle.
    """
    cells, trace = metered.cells, metered.trace
    opened, closed = seconds(cells, cells["first_ms"]), seconds(cells, cells["last_ms"])
    is_outage = opened[1:] - closed[:-1] > IDLE_SILENCE_SECONDS
    for silence in np.flatnonzero(is_outage):
        is_outage[silence] = not has_stood_still(metered.counters, closed[silence], opened[silence + 1])
    for lost in np.flatnonzero(trace.broken & (trace.high_w - trace.floor_w >= detection.running_w)):
        is_outage |= (closed[:-1] >= trace.start[lost]) & (opened[1:] <= trace.start[lost + 1])
    outages = np.flatnonzero(is_outage)
    starts, ends = opened[np.append(0, outages + 1)], closed[np.append(outages, -1)]
    by_hour = np.diff(_accrued(starts, ends, ends - starts, midnight + _HOUR_EDGES))
    row["covered_s"] = by_hour.sum()
    row["covered_s_by_hour"] = np.rint(by_hour)


def _note_power(row: np.void, trace: Trace, detection: Detection, midnight: float) -> None:
    """Kilowatts taken for watts look like a machine in miniature: fractional power far above idle, heated or varied."""
    today = slice(*np.searchsorted(trace.start, [midnight, midnight + DAY_SECONDS]))
    power = trace.high_w[today]
    row["has_power"] = len(power) > 0
    if trace.floor_w:
        row["floor_w"] = trace.idle_w
    if len(power) and power.max() < detection.running_w:
        least_w = max(_PLAINLY_RUNNING * detection.running_w, _WORK_OVER_IDLE * 1000 * power.min())
        busy = (power * 1000 >= least_w) & (power % 1 > 0)
        if trace.seconds[today][busy].sum() >= _LEAST_WORK_SECONDS:
            row["like_kilowatts"] = power[busy].max() >= min(detection.heating_w / 1000, 2 * power[busy].min())


def _note_energy(row: np.void, metered: Metered, midnight: float) -> None:
    """Each counter is differenced alone. What no counter covers goes by its power, unless that is only apparent."""
    day = np.array([midnight, midnight + DAY_SECONDS])
    is_real = not metered.signs & Sign.BY_CURRENT
    by_power = is_real * np.diff(metered.trace.kwh_by(day))[0]
    row["power_kwh"] = by_power
    spans, uncounted = [], 0.0
    for counter in metered.counters:
        first, end = np.searchsorted(counter.time, day)
        if first == end:
            uncounted += is_real * np.diff(counter.trace.kwh_by(day))[0]
            continue
        time, kwh = counter.time[first:end], counter.kwh[first:end]
        between = is_real * np.diff(counter.trace.kwh_by(np.concatenate([day[:1], time, day[1:]])))
        if counter.opening_kwh and first == 0:
            row["energy_before_kwh"] += counter.opening_kwh
        else:
            row["energy_before_kwh"] += between[0]
        row["energy_kwh"] += max(used_between(kwh[:-1], kwh[1:], np.diff(time), between[1:-1]).sum(), 0)
        row["energy_after_kwh"] += between[-1]
        row["counter_first_kwh"] += kwh[0]
        row["counter_last_kwh"] += kwh[-1]
        row["counters"] ^= counter.channel
        spans += [time[0] - midnight, time[-1] - midnight]
    if spans:
        row["energy_kwh"] += uncounted + sum(np.diff(trace.kwh_by(day))[0] for trace in metered.uncounted)
        row["counter_first_s"], row["counter_last_s"] = min(spans), max(spans)
    else:
        row["energy_before_kwh"] = by_power


def _note_signs(row: np.void, metered: Metered, starts: Floats, ends: Floats, midnight: float) -> None:
    today = (ends > midnight) & (starts < midnight + DAY_SECONDS)
    signs = metered.signs
    if ((ends - starts)[today] > LONGEST_RUN_HOURS * 3600).any():
        signs |= Sign.LONG_RUN
    row["signs"] = signs


def _note_stress(
    row: np.void, cells: Cells, starts: Floats, ends: Floats, detection: Detection, midnight: float
) -> None:
    """Each temperature, voltage and current counts while running, until the next or for `hold_minutes` at most."""
    time = seconds(cells, cells["first_ms"])

    def running_from(since: Floats, until: Floats) -> Floats:
        edges = np.clip(interleave(since, until), midnight, midnight + DAY_SECONDS)
        ran = _accrued(starts, ends, ends - starts, edges)
        return ran[1::2] - ran[0::2]

    def held(field: str, above: int) -> tuple[NDArray[Any], Floats]:
        measured = cells[field] > above
        if not measured.any():
            return cells[field][:0], time[:0]
        since = time[measured]
        until = np.minimum(np.append(since[1:], np.inf), since + detection.hold_minutes * 60)
        return cells[field][measured], running_from(since, until)

    inside = np.searchsorted(time, np.clip([starts, ends], midnight, midnight + DAY_SECONDS))
    row["running_cells"] = (inside[1] - inside[0]).sum()
    temperature, ran = held("temperature", NO_LEVEL)
    band = np.clip(temperature // (BAND_DEGREES * STEPS_PER_DEGREE) + 1, 0, BANDS - 1)
    by_band = np.bincount(band, ran, BANDS)
    row["running_s_by_band"] = by_band
    row["temperature_by_band"] = np.rint(np.bincount(band, ran * temperature, BANDS) / np.maximum(by_band, 1e-9))
    voltage, ran = held("voltage", 0)
    row["voltage_v"] = (ran * voltage).sum() / max(ran.sum(), 1e-9) / STEPS_PER_VOLT
    current, ran = held("current", 0)
    if ran.sum() > 0:
        highest_first = np.argsort(-current, kind="stable")
        reached = np.searchsorted(ran[highest_first].cumsum(), FULL_LOAD_SHARE * ran.sum())
        row["current_a"] = current[highest_first[reached]] / STEPS_PER_AMP
