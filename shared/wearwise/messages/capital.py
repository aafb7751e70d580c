"""Which machines to replace in each of the coming years. Years are calendar years; money is not discounted."""

from datetime import date
from typing import Literal

from wearwise.messages.base import Message, Record

CAPITAL_YEARS = 5

ReplacementReason = Literal["worn_out", "dear_to_run", "broken", "retiring"]
"""`broken` is for one that is not worth its repair, and `retiring` for one that the fleet file gives a date."""

_REASONS: dict[ReplacementReason, str] = {
    "worn_out": "Likely to wear out",
    "dear_to_run": "Costs more to keep than a new one",
    "broken": "Not worth its repair",
    "retiring": "To be retired, by the fleet file",
}


class MachineReplacement(Record):
    """One machine that is to be replaced by a new one."""

    machine: str
    site: str
    model: str
    reason: ReplacementReason
    due_year: int
    """When it would be replaced if money were no limit."""
    soonest_year: int
    latest_year: int
    """The same if lives are short, and if they are long."""
    cost: float
    """Of the new machine."""
    co2_kg: float
    """Embodied in it."""
    chance: float
    """That its life ends within the plan's years, as far as 10% and 90% can tell."""
    cost_of_moving: float = 0
    """Expected, of replacing it in another year than `due_year`."""

    @property
    def reason_in_words(self) -> str:
        return _REASONS[self.reason]


class CapitalYear(Record):
    """The machines to replace in one year, with their total cost and embodied CO₂."""

    year: int
    cost: float
    co2_kg: float
    machines: list[MachineReplacement]


class CapitalPlan(Record):
    """`objective` is the sum of the costs of moving, and no plan within the budget has less than `bound`."""

    as_of: date
    status: Literal["optimal", "feasible", "infeasible"]
    solve_seconds: float
    yearly_budget: float | None
    years: list[CapitalYear]
    unfunded: list[MachineReplacement]
    """Due within these years, and left until after them for want of money."""
    at_risk: list[MachineReplacement] = []
    """Due after these years, but within them if lives are short."""
    reserve: float = 0
    """The expected cost of those at risk. It is not within the budget."""
    cost: float
    co2_kg: float
    objective: float
    bound: float
    gap: float
    """(objective − bound) / objective."""


class CapitalPlanned(Message):
    """Of several, the highest `revision` holds."""

    revision: int
    plan: CapitalPlan
