"""A machine's energy per cycle, and its trend. Pure."""

import math

import numpy as np

from wearwise.messages.energy import EnergyUse
from wearwise_reliability.usage.cells import Floats

FEWEST_CYCLES = 10
FEWEST_WEEKS = 8
"""With readings, for a trend."""
RECENT_WEEKS = 12
TREND_WEEKS = 156
SEASONAL_SWING = 0.1
"""The amplitude, as a share, with which colder water and air raise a cycle's energy in winter. Assumed."""

_WEEKS_PER_YEAR = 365.25 / 7


def energy_use(day: Floats, cycles: Floats, running_hours: Floats, kwh: Floats) -> EnergyUse | None:
    """From each day's figures, in order of `day`. None until FEWEST_CYCLES have been measured."""
    measured = (cycles > 0) & (running_hours > 0) & (kwh > 0)
    if not measured.any():
        return None
    weeks_ago = ((day[measured][-1] - day[measured]) // 7).astype(np.intp)
    by_week = [np.bincount(weeks_ago, each[measured]) for each in (cycles, running_hours, kwh)]
    cycles, running_hours, kwh = np.array(by_week, float)[:, :TREND_WEEKS]
    weeks = np.flatnonzero(cycles)
    recent = weeks[:RECENT_WEEKS]
    if cycles[recent].sum() < FEWEST_CYCLES:
        return None
    use = EnergyUse(
        kwh_per_cycle=kwh[recent].sum() / cycles[recent].sum(),
        cycles_per_hour=cycles[recent].sum() / running_hours[recent].sum(),
        years=weeks[-1] / _WEEKS_PER_YEAR,
    )
    if len(weeks) < FEWEST_WEEKS:
        return use
    change, error = _trend(-weeks / _WEEKS_PER_YEAR, kwh[weeks] / cycles[weeks], cycles[weeks])
    return use.model_copy(update={"yearly_change_kwh": change, "yearly_change_error_kwh": error})


def _trend(years: Floats, kwh_per_cycle: Floats, cycles: Floats) -> tuple[float, float]:
    """The slope by least squares, weighted by cycles, and its standard error.

    The error includes the slope that a yearly swing of unknown phase would show over the same weeks.
    """
    weights = cycles / cycles.sum()
    offsets = years - weights @ years
    spread = weights @ offsets**2
    slope_of = weights * offsets / spread
    mean, slope = weights @ kwh_per_cycle, slope_of @ kwh_per_cycle
    residuals = kwh_per_cycle - mean - slope * offsets
    from_noise = math.sqrt(weights @ residuals**2 / spread / (len(years) - 2))
    from_seasons = SEASONAL_SWING * mean * abs(slope_of @ np.exp(2j * math.pi * years)) / math.sqrt(2)
    return float(slope), math.hypot(from_noise, from_seasons)
