"""Cells folded into one row a UTC day, which is kept after the cells are dropped."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise.catalog.detection import Detection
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
from wearwise_reliability.usage.cycles import Trace, find_cycles
from wearwise_reliability.usage.energy import counter_values, used_between

Days = NDArray[np.void]

DAY_SECONDS = 86_400
IDLE_SILENCE_SECONDS = 16 * 3600
"""A plug that reports only changes, or is switched off with the shop, says nothing all night. That is no outage."""
BAND_DEGREES = 10
BANDS = 14
"""Below 0 °C, then ten degrees each, then 120 °C and above."""
FULL_LOAD_SHARE = 0.05
"""The current at full load is that reached for this share of the running time: a heater's, and no starting surge."""

_MARGIN_CELLS = 6 * 3600_000 // CELL_MS
"""How far past midnight a day looks to place its cycles: longer than any hold and soak together."""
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
    ]
)
_FIRST_DAY_BYTES = DAY.itemsize - DAY["current_a"].itemsize


def rows_of(page: bytes) -> list[bytes]:
    """The days in a stored page. Those of store version 1 end before `current_a`, as the page's length shows."""
    size = _FIRST_DAY_BYTES if len(page) % DAY.itemsize else DAY.itemsize
    return [page[start : start + size].ljust(DAY.itemsize, b"\0") for start in range(0, len(page), size)]


def summarize(cells: Cells, days: Sequence[int], detection: Detection) -> Days:
    """One row for each of `days`, in their order. A row depends on its day's cells and those of the day either side."""
    return read_days(cells, days, detection)[0]


def read_days(cells: Cells, days: Sequence[int], detection: Detection) -> tuple[Days, Cycles]:
    """The rows that `summarize` gives, and the cycles that they count."""
    cycles = []
    cells = merge(cells)
    slots = cells["slot"].copy()
    rows = np.zeros(len(days), DAY)
    for row, day in zip(rows, days, strict=True):
        row["day"] = day
        opens, closes = day * CELLS_PER_DAY, (day + 1) * CELLS_PER_DAY
        margins = np.array([CELLS_PER_DAY, _MARGIN_CELLS, 0])
        (far, near, first), (far_end, near_end, end) = np.searchsorted(slots, [opens - margins, closes + margins])
        if first == end:
            continue
        midnight = float(day * DAY_SECONDS)
        # One cell more either way shows how long a silence over midnight was.
        nearby = cells[max(far, min(near, first - 1)) : min(far_end, max(near_end, end + 1))]
        trace = Trace(nearby, detection)
        starts, ends = find_cycles(trace, detection)
        _note_readings(row, cells[first:end])
        _note_running(row, starts, ends, midnight)
        _note_coverage(row, nearby, trace, detection, midnight)
        _note_power(row, trace, detection, midnight)
        _note_energy(row, nearby, trace, midnight)
        if row["running_s"]:
            _note_stress(row, nearby, starts, ends, detection, midnight)
        today = (starts >= midnight) & (starts < midnight + DAY_SECONDS)
        if today.any():
            cycles.append(_described(trace, starts[today], ends[today], detection))
    return rows, in_order(cycles)


def _described(trace: Trace, starts: Floats, ends: Floats, detection: Detection) -> Cycles:
    """Each cycle with its energy, its time at heating power and its peak, all as its power showed them."""
    firsts, lasts = np.searchsorted(trace.start, [starts, ends])

    def total(amounts: Floats) -> Floats:
        accrued = np.append(0, np.cumsum(amounts))
        return np.asarray((accrued[lasts] - accrued[firsts]).round())

    return new_cycles(
        POWER,
        starts,
        (ends - starts).round(),
        energy_wh=total(trace.mean_w * trace.seconds / 3600),
        heating_s=total(trace.seconds * (trace.high_w >= detection.heating_w)),
        peak_w=[round(trace.high_w[first:last].max(initial=0)) for first, last in zip(firsts, lasts, strict=True)],
    )


def _accrued(starts: Floats, ends: Floats, amounts: Floats, times: Floats) -> Floats:
    """How much has accrued by each of `times`, if each amount accrues evenly over its span. Spans are in order."""
    if not len(starts):
        return np.zeros(len(times))
    total = np.cumsum(amounts)
    return np.asarray(np.interp(times, interleave(starts, ends), interleave(np.append(0.0, total[:-1]), total)))


def _note_readings(row: np.void, today: Cells) -> None:
    row["cells"] = len(today)
    row["first_ms"] = int(today["slot"][0]) * CELL_MS + int(today["first_ms"][0])
    row["last_ms"] = int(today["slot"][-1]) * CELL_MS + int(today["last_ms"][-1])


def _note_running(row: np.void, starts: Floats, ends: Floats, midnight: float) -> None:
    by_hour = np.diff(_accrued(starts, ends, ends - starts, midnight + _HOUR_EDGES))
    row["cycles"] = np.count_nonzero((starts >= midnight) & (starts < midnight + DAY_SECONDS))
    row["running_s"] = by_hour.sum()
    row["running_s_by_hour"] = np.ceil(by_hour.round(3))


def _note_coverage(row: np.void, cells: Cells, trace: Trace, detection: Detection, midnight: float) -> None:
    """Time is covered unless the plug said nothing for too long, or its power was lost in the middle of work.

    Any reading shows that the plug is alive: one that sends only what changed has no power to send while idle.
    """
    opened, closed = seconds(cells, cells["first_ms"]), seconds(cells, cells["last_ms"])
    is_outage = opened[1:] - closed[:-1] > IDLE_SILENCE_SECONDS
    for lost in np.flatnonzero(trace.broken & (trace.high_w >= detection.running_w)):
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
    if len(power) and power.max() < detection.running_w:
        busy = (power * 1000 >= max(4 * detection.running_w, 50_000 * power.min())) & (power % 1 > 0)
        if trace.seconds[today][busy].sum() >= 300:
            row["like_kilowatts"] = power[busy].max() >= min(detection.heating_w / 1000, 2 * power[busy].min())


def _note_energy(row: np.void, cells: Cells, trace: Trace, midnight: float) -> None:
    time, kwh, opening_kwh = counter_values(cells)
    first, end = np.searchsorted(time, [midnight, midnight + DAY_SECONDS])
    time, kwh = time[first:end], kwh[first:end]
    edges = np.concatenate([[midnight], time, [midnight + DAY_SECONDS]])
    by_power = np.diff(_accrued(trace.start, trace.end, trace.mean_w * trace.seconds / 3.6e6, edges))
    row["energy_before_kwh"] = by_power[0]
    if not len(time):
        return
    if opening_kwh and first == 0:
        row["energy_before_kwh"] = opening_kwh
    row["energy_kwh"] = max(used_between(kwh[:-1], kwh[1:], np.diff(time), by_power[1:-1]).sum(), 0)
    row["energy_after_kwh"] = by_power[-1]
    row["counter_first_kwh"], row["counter_last_kwh"] = kwh[0], kwh[-1]
    row["counter_first_s"], row["counter_last_s"] = time[0] - midnight, time[-1] - midnight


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
