"""How a whole machine ages, and what can be done about it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.errors import quoted, unknown
from wearwise.schema import Amount, Name, Schema, Share

MAX_ASSEMBLIES = 8
MAX_OVERHAULS = 6


class Assembly(Schema):
    """A group of parts that wears as one, from 0 (new) to 1 (not worth running)."""

    name: Name
    life_hours: Annotated[float, Field(ge=1, le=1e8)]
    """Running hours from new to worn out, with routine repairs but no overhaul: the middle figure."""
    parts: list[Name] = []
    """If the fleet shows that these parts last longer or shorter than assumed, so does the assembly."""
    extra_cost_per_hour: Amount = 0
    """Running costs when worn out, over those when new. Parts' failures and measured energy come on top."""


class Overhaul(Schema):
    """Work that takes wear off assemblies."""

    name: Name
    parts: list[Name] = []
    """The model's parts that it renews."""
    materials: Amount = 0
    """The price of whatever else it takes."""
    co2_kg: Amount = 0
    """Embodied in those materials."""
    labour_hours: Amount
    regeneration: dict[Name, Share]
    decay: dict[Name, Share] = {}
    """How much less each use regenerates than the one before."""
    max_uses: Annotated[int, Field(ge=0, le=20)] = 2


class LifeCycle(Schema):
    """The defaults are assumed: a machine that wears as one and has no overhaul."""

    assemblies: Annotated[list[Assembly], Field(min_length=1, max_length=MAX_ASSEMBLIES)] = [
        Assembly(name="machine", life_hours=15_000)
    ]
    overhauls: Annotated[list[Overhaul], Field(max_length=MAX_OVERHAULS)] = []
    resale_new: Share = 0.3
    """What a used machine with no wear sells for, as a share of the price of a new one."""
    resale_worn: Share = 0.02
    new_kwh_per_cycle: Amount | None = None
    """Of the machine that would replace it. Otherwise, what this one used when it was first measured."""

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        assemblies = [assembly.name for assembly in self.assemblies]
        for what, names in (("assembly", assemblies), ("overhaul", [overhaul.name for overhaul in self.overhauls])):
            if repeated := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"{what} {quoted(repeated[0])} is listed twice. Give each its own name.")
        for overhaul in self.overhauls:
            for name in sorted({*overhaul.regeneration, *overhaul.decay}.difference(assemblies)):
                raise ValueError(f"overhaul {quoted(overhaul.name)}: {unknown('assembly', name, assemblies)}")
        if self.resale_worn > self.resale_new:
            raise ValueError(f"resale_worn is {self.resale_worn}. It should be at most resale_new, {self.resale_new}.")
        return self

    @property
    def parts(self) -> set[str]:
        """Every part that it names. The planner passes over any that the model lacks."""
        groups: list[Assembly | Overhaul] = [*self.assemblies, *self.overhauls]
        return {name for group in groups for name in group.parts}
