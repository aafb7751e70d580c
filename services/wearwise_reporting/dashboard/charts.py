"""Where each mark of a chart goes, in per cent of its width and height, so that it fits any screen. Pure."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from wearwise.messages.health import DayOfUse
from wearwise.messages.lifecycle import LifecycleAdvice
from wearwise_reporting.dashboard.locales import Formats

_FEWEST_DAYS, _MOST_DAYS = 28, 90
_BAR_LEFT, _BAR_RIGHT = 0.14, 0.86
"""Where a bar's edges are, as shares of its day's width."""
_DATE_TICKS = (0.125, 0.375, 0.625, 0.875)
"""The middle of each quarter of the width, so that no label runs off an edge."""
_MOST_YEAR_TICKS = 5


class Tick(NamedTuple):
    """A label on an axis, `at` so many per cent along it."""

    at: float
    label: str


class Mark(NamedTuple):
    """A bar, or a piece of a line. y runs down from the top."""

    x1: float
    y1: float
    x2: float
    y2: float
    label: str = ""


class Chart(NamedTuple):
    """What the `chart` macro draws. `series` are by name, and `moments` are vertical lines."""

    x_ticks: list[Tick]
    y_ticks: list[Tick]
    series: dict[str, list[Mark]]
    moments: Sequence[Tick] = ()


def use_chart(days: Sequence[DayOfUse], formats: Formats) -> Chart:
    """Lay out a bar of running hours for each day, up to the last day with readings."""
    last = days[-1].day
    length = min(max((last - days[0].day).days + 1, _FEWEST_DAYS), _MOST_DAYS)
    first = last - timedelta(length - 1)
    shown = [each for each in days if each.day >= first]
    top = 2 * max(math.ceil(max(each.running_hours for each in shown) / 2), 1)  # Even, so that half is whole.

    def x(day: date, within: float) -> float:
        return round(100 * ((day - first).days + within) / length, 2)

    bars = []
    for each in shown:
        hours, energy = formats.figure(each.running_hours, 1), formats.figure(each.energy_kwh, 1)
        label = f"{formats.day(each.day)}: {each.cycles} cycles, {hours} hours, {energy} kWh"
        bars.append(Mark(x(each.day, _BAR_LEFT), _y(each.running_hours / top), x(each.day, _BAR_RIGHT), 100, label))
    marked = (first + timedelta(round(length * share)) for share in _DATE_TICKS)
    x_ticks = [Tick(x(day, 0.5), formats.day(day, weekday=False)) for day in marked]
    y_ticks = [Tick(100, "0 h"), Tick(50, f"{top // 2} h"), Tick(0, f"{top} h")]
    return Chart(x_ticks, y_ticks, {"hours": bars})


def wear_chart(plan: LifecycleAdvice) -> Chart:
    """Lay out a line of each assembly's wear until retirement, with the overhauls marked."""
    first, last = plan.wear[0].date, plan.wear[-1].date

    def x(day: date) -> float:
        return round(100 * (day - first).days / max((last - first).days, 1), 2)

    series = {
        name: [Mark(x(a.date), _y(a.wear[name]), x(b.date), _y(b.wear[name])) for a, b in pairwise(plan.wear)]
        for name in plan.wear[0].wear
    }
    years = range(first.year + 1, last.year + 1, max(math.ceil((last.year - first.year) / _MOST_YEAR_TICKS), 1))
    return Chart(
        [Tick(x(date(year, 1, 1)), str(year)) for year in years],
        [Tick(100, "new"), Tick(50, "half"), Tick(0, "worn")],
        series,
        [Tick(x(overhaul.date), str(number)) for number, overhaul in enumerate(plan.overhauls, 1)],
    )


def _y(share: float) -> float:
    """Turn a share of the height, from the bottom, into per cent from the top."""
    return round(100 * (1 - share), 2)
