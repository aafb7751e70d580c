"""When to overhaul and retire one machine. Dates are the first days of seasons; money is not discounted."""

import datetime
from typing import Literal

from pydantic import AwareDatetime

from wearwise.messages.base import Record
from wearwise.words import money


class PlannedOverhaul(Record):
    """One overhaul in a machine's life-cycle plan."""

    name: str
    date: datetime.date
    """The start of its season, so up to three months past once it is due."""
    cost: float
    """Parts, materials and labour, as on a work order. The call-out belongs to the visit."""
    price: float
    """Parts and materials alone."""
    labour_hours: float
    parts: list[str]
    """The model's parts that it renews."""
    saving: float = 0
    """Its share of the plan's gain, allowing for the chance that nothing wears out. It counts no avoided failure."""
    due: bool = False
    """Whether to do it now: it rests on the fleet's own failures, and pays with short, middle and long lives."""


class Gain(Record):
    """Expected, over never overhauling, with a new machine taking over at retirement either way."""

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


class ScenarioPlan(Record):
    """The best plan if lives were known to be short, middle or long."""

    lives: Literal["short", "middle", "long"]
    chance: float
    summary: str
    overhauls: int
    retire: datetime.date
    regret: float
    """What the plan that is advised loses against this one, if these lives are true."""


class RepairOrReplace(Record):
    """For a broken machine. `close` means that a new one is expected to cost less, but would not with all lives."""

    verdict: Literal["repair", "close", "replace"]
    repair_cost: float
    """Parts and labour, as far as the cause is known. The emergency fee is paid either way."""
    tipping_price: float
    broken_since: AwareDatetime

    def in_words(self, currency: str) -> str:
        price = money(self.tipping_price, currency)
        if self.verdict == "repair":
            return f"Repair it: a new machine pays only if the repair costs more than {price}."
        if self.verdict == "close":
            return (
                f"Repair or replace is a close call: it tips at a repair of {price}, and a long life would repay more."
            )
        return f"Replace the machine: it is worth a repair of {price} at most."


class LifecycleAdvice(Record):
    """The plan of least expected cost, with carbon at the operator's price. Its dates are those of middle lives."""

    status: Literal["optimal", "feasible", "infeasible"]
    solve_seconds: float
    gap: float
    summary: str
    overhauls: list[PlannedOverhaul]
    retire: datetime.date
    outlasts_plan: bool = False
    """Whether `retire` is only the end of the years planned."""
    retire_now: bool = False
    """Whether that is advised, and no forecast: it pays with short, middle and long lives."""
    retire_without_overhaul: datetime.date
    gain: Gain
    wear: list[WearPoint]
    trade_offs: list[TradeOff]
    scenarios: list[ScenarioPlan] = []
    depends_on_lives: bool = False
    """Whether what is best to do in the next two years depends on which lives are true."""
    value_of_knowing: float = 0
    """The expected regret."""
    tipping_price: float = 0
    """The dearest repair that is expected to cost less than replacing the machine."""
    repair_or_replace: RepairOrReplace | None = None
    failure_cost_per_year: float = 0
    """Expected in the coming year, were every part run to failure."""
    energy_cost_per_year: float | None = None
    """At the measured energy per cycle. None with no readings of energy."""
