"""When to overhaul and retire one machine. Dates are the first days of seasons; money is not discounted."""

import datetime
from typing import Literal

from wearwise.messages.base import Record


class PlannedOverhaul(Record):
    name: str
    date: datetime.date
    """The start of its season, so up to three months past once it is due."""
    cost: float
    """Parts, materials, labour and the call-out."""
    price: float
    """Parts and materials alone."""
    labour_hours: float
    parts: list[str]
    """The model's parts that it renews."""


class Gain(Record):
    """Over never overhauling, with a new machine taking over at retirement either way."""

    money: float
    years: float
    co2_kg: float


class WearPoint(Record):
    """A corner of the chart: wear runs straight from one to the next."""

    date: datetime.date
    wear: dict[str, float]
    """By assembly, from 0 (new) to 1 (worn out)."""


class TradeOff(Record):
    """The best plan for one aim alone: `cost`, `environment` (CO₂) or `lifespan`."""

    priority: str
    summary: str
    overhauls: int
    retire: datetime.date
    gain: Gain


class LifecycleAdvice(Record):
    """The plan that costs least, with carbon at the operator's price."""

    status: Literal["optimal", "feasible", "infeasible"]
    solve_seconds: float
    gap: float
    summary: str
    overhauls: list[PlannedOverhaul]
    retire: datetime.date
    outlasts_plan: bool = False
    """Whether `retire` is only the end of the years planned."""
    retire_without_overhaul: datetime.date
    gain: Gain
    wear: list[WearPoint]
    trade_offs: list[TradeOff]
