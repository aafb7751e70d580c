"""A machine as an asset: its condition and its costs. Every model reads these, so that a figure has one source."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Final

from wearwise.catalog.costs import Costs
from wearwise.catalog.life_cycle import Overhaul
from wearwise.catalog.model import HOURS_PER_WEEK, MachineModel, Part
from wearwise.messages.health import MachineHealth, PartHealth
from wearwise.schema import MAX_AMOUNT

SCENARIOS: Final = ("short", "middle", "long")
"""The names of three scenarios, in which lives are at the PERCENTILES of their posterior distribution."""
PERCENTILES = (0.1, 0.5, 0.9)
SCENARIO_WEIGHTS = (0.3, 0.4, 0.3)
"""The weights with which those three percentiles stand for a whole distribution (Swanson's rule)."""
SHORT, MIDDLE, LONG = range(3)
SURE_IN_EVERY_SCENARIO = 0.8
"""The least chance that work pays, if it does so from the 10th percentile to the 90th."""

NEARLY_NEW = 0.1
"""The share of its mean life within which a renewed part is not fitted again."""

WEEKS_PER_YEAR = 365.25 / 7

_LEAST_SHAPE = 0.2
"""Below this Weibull shape, the mean life grows too fast to be believed."""

ByScenario = tuple[float, float, float]


def fitting_cost(part: Part, costs: Costs) -> float:
    """Return the cost of the part and the labour of fitting it, without the call-out."""
    return part.price + part.labour_hours * costs.labour_per_hour


def failure_penalty(model: MachineModel, costs: Costs) -> float:
    """Return what a breakdown costs beyond the part and its fitting: the emergency fee and the lost revenue."""
    return costs.emergency_fee + model.lost_revenue_per_failure


def inspection_cost(model: MachineModel, costs: Costs) -> float:
    """Return the cost of the labour of one inspection, without the call-out."""
    return model.inspection_hours * costs.labour_per_hour


def mean_life_hours(shape: float, scale_hours: float) -> float:
    """Return the mean of a Weibull life: scale · Γ(1 + 1 / shape)."""
    return scale_hours * math.gamma(1 + 1 / max(shape, _LEAST_SHAPE))


@dataclass(frozen=True)
class Asset:
    """One machine's condition, its model and the fleet's prices, with the figures that follow from them.

    Hours are running hours, and money is in the fleet's currency.
    """

    health: MachineHealth
    model: MachineModel
    costs: Costs

    @cached_property
    def parts(self) -> dict[str, PartHealth]:
        """The state of each part that the model lists."""
        listed = {part.name for part in self.model.parts}
        return {part.name: part for part in self.health.components if part.name in listed}

    @cached_property
    def broken(self) -> list[str]:
        """The names of the parts that have failed and are not yet replaced."""
        return [name for name, part in self.parts.items() if part.broken_since]

    @property
    def broken_since(self) -> datetime | None:
        """When the machine broke down, whether or not a part is named. None while it works."""
        of_parts = (part.broken_since for part in self.parts.values() if part.broken_since)
        return min([*of_parts, *(fault.since for fault in self.health.faults)], default=None)

    @property
    def total_hours(self) -> float:
        """The machine's running hours, kept within what the models accept."""
        return min(max(self.health.total_hours, 0), MAX_AMOUNT)

    @property
    def hours_per_week(self) -> float:
        """Its running hours in a week, kept within what a week holds."""
        return min(max(self.health.hours_per_week, 0), HOURS_PER_WEEK)

    @property
    def failure_penalty(self) -> float:
        """What a breakdown costs beyond the part and its fitting: the emergency fee and the lost revenue."""
        return self.costs.emergency_fee + self.lost_revenue

    @property
    def lost_revenue(self) -> float:
        """The revenue lost to one breakdown: from its takings where they are measured, else as its model assumes."""
        trade = self.health.trade
        if trade and trade.lost_revenue_per_failure is not None:
            return trade.lost_revenue_per_failure
        return self.model.lost_revenue_per_failure

    @property
    def revenue_per_hour(self) -> float:
        """Its takings per running hour: measured where they can be, else as its model assumes."""
        trade = self.health.trade
        if trade and trade.revenue_per_hour is not None:
            return trade.revenue_per_hour
        return self.model.revenue_per_hour

    @property
    def repair_cost(self) -> float:
        """The cost of fitting every part that is broken, without the emergency fee."""
        return sum(self.fitting_cost(name) for name in self.broken)

    @property
    def energy_cost_per_year(self) -> float | None:
        """The yearly cost of its energy at its present use, or None if its energy is not measured."""
        energy = self.health.energy
        if energy is None:
            return None
        cycles = energy.cycles_per_hour * self.hours_per_week * WEEKS_PER_YEAR
        return round(cycles * energy.kwh_per_cycle * self.costs.energy_price_per_kwh, 2)

    def fitting_cost(self, part: str) -> float:
        """Return the cost of the named part and its labour, without the call-out."""
        return fitting_cost(self.model.part(part), self.costs)

    def failure_cost(self, part: str) -> float:
        """Return the whole cost of one failure of the part: fitting, emergency fee and lost revenue."""
        return self.fitting_cost(part) + self.failure_penalty

    def mean_lives(self, part: str) -> ByScenario:
        """Return the mean life of a new part in hours, if lives are short, middle or long."""
        state = self.parts[part]
        mean = mean_life_hours(state.new_life.shape, state.new_life.scale_hours)
        short, middle, long = (max(hours, 1.0) for hours in state.mean_life_hours or (mean, mean, mean))
        return short, middle, long

    def known_age(self, part: str) -> float | None:
        """Return the part's age in hours, or None if no record gives it.

        A broken part counts as new, since it is about to be.
        """
        state = self.parts[part]
        if state.broken_since:
            return 0.0
        if state.age_basis == "unknown" and state.renewed is None:
            return None
        return min(max(state.age_hours, 0), self.total_hours)

    def is_nearly_new(self, part: str) -> bool:
        """Tell whether the part is known to have run less than NEARLY_NEW of its mean life."""
        age = self.known_age(part)
        return age is not None and age < NEARLY_NEW * self.mean_lives(part)[MIDDLE]

    def overhaul_parts(self, overhaul: Overhaul) -> list[Part]:
        """Return the parts that the overhaul renews."""
        return [part for part in self.model.parts if part.name in overhaul.parts]

    def overhaul_price(self, overhaul: Overhaul) -> float:
        """Return the price of the overhaul's parts and materials."""
        return overhaul.materials + sum(part.price for part in self.overhaul_parts(overhaul))

    def overhaul_cost(self, overhaul: Overhaul) -> float:
        """Return the cost of the overhaul's parts, materials and labour, without the call-out."""
        return self.overhaul_price(overhaul) + overhaul.labour_hours * self.costs.labour_per_hour

    def overhaul_co2_kg(self, overhaul: Overhaul) -> float:
        """Return the CO₂ embodied in the overhaul's parts and materials."""
        return overhaul.co2_kg + sum(part.co2_kg for part in self.overhaul_parts(overhaul))

    def overhauls_done(self, overhaul: Overhaul) -> list[float]:
        """Return the machine's running hours at each time that it had this overhaul, in order."""
        return sorted(min(max(hours, 0), self.total_hours) for hours in self.health.overhauls.get(overhaul.name, ()))
