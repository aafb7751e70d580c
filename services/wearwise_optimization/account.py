"""One account of a machine's state and costs. Every model reads it, so that a figure has one source. Pure."""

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
"""Lives at the posterior's 10th, 50th and 90th percentiles."""
PERCENTILES = (0.1, 0.5, 0.9)
CHANCES = (0.3, 0.4, 0.3)
"""The weights with which those three percentiles stand for a whole distribution (Swanson's rule)."""
SHORT, MIDDLE, LONG = range(3)
SURE_IN_EVERY_SCENARIO = 0.8
"""The least chance that work pays, if it does so from the 10th percentile to the 90th."""

NEARLY_NEW = 0.1
"""The share of its mean life within which a renewed part is not fitted again."""

WEEKS_PER_YEAR = 365.25 / 7

_LEAST_SHAPE = 0.2

ByScenario = tuple[float, float, float]


def fitting_cost(part: Part, costs: Costs) -> float:
    """The part and the labour of fitting it, without the call-out."""
    return part.price + part.labour_hours * costs.labour_per_hour


def failure_penalty(model: MachineModel, costs: Costs) -> float:
    """What a breakdown costs beyond the part and its fitting: the emergency fee and the lost revenue."""
    return costs.emergency_fee + model.lost_revenue_per_failure


def inspection_cost(model: MachineModel, costs: Costs) -> float:
    """The labour of one inspection, without the call-out."""
    return model.inspection_hours * costs.labour_per_hour


def mean_life_hours(shape: float, scale_hours: float) -> float:
    """The mean of a Weibull life."""
    return scale_hours * math.gamma(1 + 1 / max(shape, _LEAST_SHAPE))


@dataclass(frozen=True)
class Account:
    """One machine: what is known of it, and what work on it costs. Hours are running hours."""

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
        return [name for name, part in self.parts.items() if part.broken_since]

    @property
    def broken_since(self) -> datetime | None:
        """When the machine broke down, whether or not a part is named. None while it works."""
        of_parts = (part.broken_since for part in self.parts.values() if part.broken_since)
        return min([*of_parts, *(fault.since for fault in self.health.faults)], default=None)

    @property
    def total_hours(self) -> float:
        return min(max(self.health.total_hours, 0), MAX_AMOUNT)

    @property
    def hours_per_week(self) -> float:
        return min(max(self.health.hours_per_week, 0), HOURS_PER_WEEK)

    @property
    def failure_penalty(self) -> float:
        return self.costs.emergency_fee + self.lost_revenue

    @property
    def lost_revenue(self) -> float:
        """Of one breakdown: from its takings where they are measured, and else as its model assumes."""
        measured = self.health.trade.lost_revenue_per_failure if self.health.trade else None
        return self.model.lost_revenue_per_failure if measured is None else measured

    @property
    def revenue_per_hour(self) -> float:
        """Measured where it can be, and else as its model assumes."""
        measured = self.health.trade.revenue_per_hour if self.health.trade else None
        return self.model.revenue_per_hour if measured is None else measured

    @property
    def repair_cost(self) -> float:
        """Of fitting every part that is broken, without the emergency fee."""
        return sum(self.fitting_cost(name) for name in self.broken)

    @property
    def energy_cost_per_year(self) -> float | None:
        """At its measured energy per cycle and its present use. None if its energy is not measured."""
        energy = self.health.energy
        if energy is None:
            return None
        cycles = energy.cycles_per_hour * self.hours_per_week * WEEKS_PER_YEAR
        return round(cycles * energy.kwh_per_cycle * self.costs.energy_price_per_kwh, 2)

    def fitting_cost(self, part: str) -> float:
        return fitting_cost(self.model.part(part), self.costs)

    def failure_cost(self, part: str) -> float:
        """The whole cost of one failure of the part."""
        return self.fitting_cost(part) + self.failure_penalty

    def mean_lives(self, part: str) -> ByScenario:
        """The mean life of a new part, if lives are short, middle or long."""
        state = self.parts[part]
        mean = mean_life_hours(state.new_life.shape, state.new_life.scale_hours)
        short, middle, long = (max(hours, 1.0) for hours in state.mean_life_hours or (mean, mean, mean))
        return short, middle, long

    def known_age(self, part: str) -> float | None:
        """The part's age where a record gives it. A broken part counts as new, since it is about to be."""
        state = self.parts[part]
        if state.broken_since:
            return 0.0
        if state.age_basis == "unknown" and state.renewed is None:
            return None
        return min(max(state.age_hours, 0), self.total_hours)

    def is_nearly_new(self, part: str) -> bool:
        age = self.known_age(part)
        return age is not None and age < NEARLY_NEW * self.mean_lives(part)[MIDDLE]

    def overhaul_parts(self, overhaul: Overhaul) -> list[Part]:
        """Those that it renews."""
        return [part for part in self.model.parts if part.name in overhaul.parts]

    def overhaul_price(self, overhaul: Overhaul) -> float:
        """Parts and materials."""
        return overhaul.materials + sum(part.price for part in self.overhaul_parts(overhaul))

    def overhaul_cost(self, overhaul: Overhaul) -> float:
        """Parts, materials and labour, without the call-out."""
        return self.overhaul_price(overhaul) + overhaul.labour_hours * self.costs.labour_per_hour

    def overhaul_co2_kg(self, overhaul: Overhaul) -> float:
        return overhaul.co2_kg + sum(part.co2_kg for part in self.overhaul_parts(overhaul))

    def overhauls_done(self, overhaul: Overhaul) -> list[float]:
        """The machine's hours at each time that it had this overhaul, in order."""
        return sorted(min(max(hours, 0), self.total_hours) for hours in self.health.overhauls.get(overhaul.name, ()))
