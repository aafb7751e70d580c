"""A machine's whole life in running hours: before telemetry, as telemetry saw it, and through its silences."""

from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from wearwise.messages.energy import EnergyUse
from wearwise.messages.health import DayOfUse
from wearwise_reliability.usage.cells import STEPS_PER_DEGREE, Floats
from wearwise_reliability.usage.data_warnings import warnings_about_energy, warnings_about_hours
from wearwise_reliability.usage.days import BAND_DEGREES, DAY, DAY_SECONDS, IDLE_SILENCE_SECONDS, Days
from wearwise_reliability.usage.energy import daily_energy
from wearwise_reliability.usage.energy_use import energy_use
from wearwise_reliability.usage.silences import with_idle_silences

_WEEK_SECONDS = 7 * DAY_SECONDS
_RECENT_SECONDS = 8 * _WEEK_SECONDS
_ASSUMED_SECONDS = 2 * _WEEK_SECONDS
"""The assumed use counts as this much telemetry at first."""
_MEASURED_SECONDS = 4 * _WEEK_SECONDS
"""With this much telemetry the assumed use no longer counts."""
_LEAST_USE = 0.01
"""Of the assumed use, so that an idle machine's hours can still be turned into dates."""
_VOLTAGE_STEP, _CURRENT_STEP = 20, 2
"""Days whose volts and amps fall in the same steps are taken to have one stress."""
_CURRENT_CLASSES = 1000
_NEGLIGIBLE_HOURS = 1e-9
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Exposure(NamedTuple):
    """Running hours at one stress. None stands for not measured."""

    hours: float
    temperature_c: float | None
    voltage_v: float | None
    cycles_per_hour: float | None


class ExposureWithCurrent(Exposure):
    """The same four fields as a tuple, and the current that was measured at full load."""

    current_a: float

    @classmethod
    def of(cls, exposure: Exposure, current_a: float) -> "ExposureWithCurrent":
        measured = cls(*exposure)
        measured.current_a = current_a
        return measured


class Timeline:
    """The usage of one machine, from its days in any order.

    total_hours = hours_before_telemetry + running_hours + gap_hours. Where its day of installation begins before
    UTC's, the machine is new at its first reading if that is sooner. Nothing is estimated after `retired`.
    `metered` are the days as a plug alone saw them, where other sources have added to `days`.
    """

    def __init__(
        self,
        days: Days,
        *,
        installed: datetime,
        meter_hours: float | None,
        meter_cycles: int | None,
        assumed_hours_per_week: float,
        hours_per_cycle: float,
        as_of: datetime,
        retired: datetime | None,
        metered: Days | None = None,
    ) -> None:
        self._metered = days = _in_order(days)
        if metered is not None:
            self._metered = _in_order(metered)
        self._days = days = with_idle_silences(days)
        self._assumed_rate = assumed_hours_per_week / _WEEK_SECONDS
        self._midnights = days["day"] * float(DAY_SECONDS)
        self._running = days["running_s"] / 3600
        # Until a plug has sent power, its readings say nothing of use.
        self._covered = days["covered_s"] * np.maximum.accumulate(days["has_power"])
        self._covered_by = np.append(0, np.cumsum(self._covered))
        self._running_by = np.append(0, np.cumsum(self._running))
        self._energy = daily_energy(days)

        self.first_reading: datetime | None = None
        self.last_reading: datetime | None = None
        if len(days):
            self.first_reading, self.last_reading = _moment(days["first_ms"][0]), _moment(days["last_ms"][-1])
        self._first = (self.first_reading or as_of).timestamp()
        self._last = (self.last_reading or as_of).timestamp()
        self._retired = retired.timestamp() if retired else np.inf
        self._new = min(installed.timestamp(), self._first)
        self._before_until = max(self._new, min(self._first, self._retired))
        silent_until = min(as_of.timestamp(), self._retired)
        self._end = self._last
        if silent_until - self._last > IDLE_SILENCE_SECONDS:
            self._end = silent_until

        self.cycles = int(days["cycles"].sum())
        self.running_hours = float(self._running_by[-1])
        self.energy_kwh = float(self._energy.sum())
        self.hours_warnings = warnings_about_hours(self._metered)
        self.warnings = self.hours_warnings + warnings_about_energy(self._metered)

        covered = self._covered_by[-1]
        early_rate, recent_rate = self._rate(np.array([min(covered, _RECENT_SECONDS), covered])).tolist()
        self.hours_per_week = max(recent_rate * _WEEK_SECONDS, _LEAST_USE * assumed_hours_per_week)
        self.use_basis = _use_basis(covered)

        self.hours_before_basis: Literal["meter", "estimated"] = "estimated"
        if meter_hours is not None:
            self.hours_before_basis = "meter"
            self.hours_before_telemetry = float(meter_hours)
        elif meter_cycles is not None:
            self.hours_before_telemetry = meter_cycles * hours_per_cycle
        else:
            self.hours_before_telemetry = early_rate * (self._before_until - self._new)

        self._gap_rate = self._rate(self._covered_by[1:])
        self._gap_within, gap_after = self._gaps()
        self._gap_by = np.append(0, np.cumsum(self._gap_within + gap_after))
        self.gap_hours = float(self._gap_by[-1])
        self.total_hours = self.hours_before_telemetry + self.running_hours + self.gap_hours
        cycles_before = self.hours_before_telemetry / hours_per_cycle
        if meter_cycles is not None:
            cycles_before = meter_cycles
        self.total_cycles = self.cycles + round(cycles_before + self.gap_hours / hours_per_cycle)

    @cached_property
    def hours_by_temperature_c(self) -> dict[int, float]:
        """Running hours by ten-degree band, named by its lower edge."""
        bands = _by_temperature(self._days["running_s_by_band"] / 3600.0, self._days)
        return {int(degrees // BAND_DEGREES) * BAND_DEGREES: hours for hours, degrees in bands}

    def recent(self, n: int) -> list[DayOfUse]:
        """The last `n` days that have readings, oldest first."""
        last = slice(max(len(self._days) - n, 0), None)
        columns = (self._days["day"], self._days["cycles"], self._running, self._energy)
        return [
            DayOfUse(day=date(1970, 1, 1) + timedelta(day), cycles=cycles, running_hours=hours, energy_kwh=kwh)
            for day, cycles, hours, kwh in zip(*(column[last].tolist() for column in columns), strict=True)
        ]

    def energy_use(self) -> EnergyUse | None:
        """Its energy per cycle and the trend of that, if enough cycles have been measured."""
        days = self._metered
        return energy_use(
            days["day"].astype(float), days["cycles"].astype(float), days["running_s"] / 3600, daily_energy(days)
        )

    def hours_at(self, time: datetime) -> float:
        """Total running hours at `time`: 0 until the machine was new, never falling, and `total_hours` from now on."""
        at = time.timestamp()
        if at >= max(self._last, self._end):
            return self.total_hours
        if at <= self._new:
            return 0.0
        if at < self._before_until:
            return self.hours_before_telemetry * (at - self._new) / (self._before_until - self._new)
        if at <= self._first:
            return self.hours_before_telemetry
        index, running, gap = self._place(at)
        hours = self.hours_before_telemetry + (self._running_by[index] + running) + (self._gap_by[index] + gap)
        return min(float(hours), self.total_hours)

    def exposure(self, since: datetime | None) -> list[Exposure]:
        """The hours run since then, or since new, by the stress measured at the time."""
        total = self.total_hours
        if since:
            total -= self.hours_at(since)
        if since and len(self._running) and since.timestamp() > self._first:
            index, running, _ = self._place(since.timestamp())
            hours = self._running.copy()
            hours[:index] = 0
            hours[index] -= running
            measured = self._by_stress(hours)
        else:
            measured = self._all_by_stress
        unmeasured = Exposure(total - sum(exposure.hours for exposure in measured), None, None, None)
        return [exposure for exposure in (*measured, unmeasured) if exposure.hours > _NEGLIGIBLE_HOURS]

    @cached_property
    def _all_by_stress(self) -> list[Exposure]:
        return self._by_stress(self._running)

    def _by_stress(self, hours: Floats) -> list[Exposure]:
        """`hours` of each day, by class of voltage and current, and then by temperature."""
        exposures: list[Exposure] = []
        voltage_class = np.ceil(self._days["voltage_v"] / _VOLTAGE_STEP)
        stress_class = voltage_class * _CURRENT_CLASSES + np.ceil(self._days["current_a"] / _CURRENT_STEP)
        for level in np.unique(stress_class[hours > 0]):
            own = np.where(stress_class == level, hours, 0)
            current_a = float(np.average(self._days["current_a"], weights=own))
            measured = self._measured(own)
            if current_a:
                measured = [ExposureWithCurrent.of(each, current_a) for each in measured]
            exposures += measured
        return exposures

    def _measured(self, hours: Floats) -> list[Exposure]:
        """`hours` of each day, by temperature."""
        days, total = self._days, float(hours.sum())
        share = hours / np.maximum(self._running, 1e-12)
        voltage = round(float(hours @ days["voltage_v"]) / total, 2) or None
        cycling = float(share @ days["cycles"]) / total or None
        bands = _by_temperature(days["running_s_by_band"] * (share / 3600)[:, None], days)
        measured = sum(band_hours for band_hours, _ in bands)
        if measured < total * (1 - 1e-6):
            rest = [Exposure(total - measured, None, voltage, cycling)]
            return [Exposure(band_hours, degrees, voltage, cycling) for band_hours, degrees in bands] + rest
        # Bands are stored in single precision, so they miss the total by a rounding error.
        return [Exposure(band_hours * total / measured, degrees, voltage, cycling) for band_hours, degrees in bands]

    def _rate(self, covered: Floats) -> Floats:
        """Running hours a second over the eight weeks of telemetry up to `covered`, shrunk to the assumed use.

        (hours + w · assumed) / (seconds + w), where w falls from two weeks to 0 as telemetry reaches four.
        """
        window = np.minimum(covered, _RECENT_SECONDS)
        until, since = np.interp([covered, covered - window], self._covered_by, self._running_by)
        weight = _ASSUMED_SECONDS * np.maximum(1 - window / _MEASURED_SECONDS, 0)
        return np.asarray((until - since + weight * self._assumed_rate) / (window + weight))

    def _gaps(self) -> tuple[Floats, Floats]:
        """Estimated hours within each day, and from its end to the next day with readings."""
        opens, closes = self._midnights, self._midnights + DAY_SECONDS
        end = min(self._end, self._retired)
        silent = np.minimum(closes, end) - np.maximum(opens, self._first) - self._covered
        missing = np.minimum(np.append(opens[1:], np.inf), end) - closes
        return self._gap_rate * np.where(silent > 1e-3, silent, 0), self._gap_rate * np.maximum(missing, 0)

    def _place(self, at: float) -> tuple[int, float, float]:
        """The last day with readings that began by `at`, and the hours seen and estimated since it began."""
        index = int(np.searchsorted(self._midnights, at, "right")) - 1
        day, midnight = self._days[index], self._midnights[index]
        edges = midnight + np.arange(25) * 3600.0
        end = max(self._first, min(self._end, self._retired))
        silent_edges = np.clip(edges, self._first, end)
        silent = np.maximum(np.diff(silent_edges) - day["covered_s_by_hour"] * (self._covered[index] > 0), 1e-9)
        running = self._running[index] * _share(at, np.clip(edges, self._first, self._last), day["running_s_by_hour"])
        gap = self._gap_within[index] * _share(at, silent_edges, silent)
        return index, running, gap + self._gap_rate[index] * max(min(at, end) - edges[-1], 0)


def _use_basis(covered_seconds: float) -> Literal["assumed", "mixed", "measured"]:
    if covered_seconds >= _MEASURED_SECONDS:
        return "measured"
    if covered_seconds:
        return "mixed"
    return "assumed"


def _in_order(days: Days) -> Days:
    """The days with readings, by date."""
    if days["cells"].all() and (np.diff(days["day"]) > 0).all():
        return days
    kept = np.flatnonzero(days["cells"])
    order = kept[np.unique(days["day"][kept], return_index=True)[1]]
    return days.view((np.void, DAY.itemsize))[order].view(DAY)


def _moment(time_ms: int) -> datetime:
    return _EPOCH + timedelta(milliseconds=int(time_ms))


def _share(at: float, edges: Floats, amounts: Floats) -> float:
    """The share of `amounts`, each spread evenly between its edges, that has passed by `at`."""
    passed = np.append(0.0, np.cumsum(amounts))
    if not passed[-1]:
        return 0.0
    return float(np.interp(at, edges, passed) / passed[-1])


def _by_temperature(hours: Floats, days: Days) -> list[tuple[float, float]]:
    """The hours and mean temperature of each band in use, from hours by day and band."""
    totals = hours.sum(axis=0, dtype=float).tolist()
    degree_hours = np.einsum("db,db->b", hours, days["temperature_by_band"], dtype=float).tolist()
    pairs = zip(totals, degree_hours, strict=True)
    return [(total, round(weighted / total) / STEPS_PER_DEGREE) for total, weighted in pairs if total > 0]
