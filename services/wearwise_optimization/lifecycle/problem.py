"""The life-cycle problem, as a user writes it."""

import math
from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearwise.errors import quoted, unknown
from wearwise.schema import MAX_AMOUNT, Amount, Name, Schema, Share

MAX_PERIODS = 1000
MAX_COMPONENTS = 20
MAX_OPERATIONS = 20

WEAR_LIMIT = 1 + 1e-9
"""The most wear that a component may have: 1, with room for rounding."""

Priority = Literal["cost", "balanced", "environment"]
Signed = Annotated[float, Field(ge=-MAX_AMOUNT, le=MAX_AMOUNT)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]


class Component(Schema):
    """A part of the machine that wears, from 0 when new to 1 when worn out.

    A producing period adds `degradation` + `degradation_slope` · wear. Resources are used in each producing period, and
    salvage and waste arise at retirement. Each runs linearly from its `_new` value at wear 0 to its `_worn` value at 1.
    """

    name: Name
    wear: Share = 0
    degradation: Share
    degradation_slope: Annotated[float, Field(ge=-1, le=1)] = 0
    resources_new: Amount = 0
    resources_worn: Amount = 0
    salvage_new: Signed = 0
    salvage_worn: Signed = 0
    waste_new: Amount = 0
    waste_worn: Amount = 0

    def aged(self, wear: float) -> float:
        """Return the wear after one producing period, before any regeneration."""
        return wear + self.degradation + self.degradation_slope * wear


class Operation(Schema):
    """Maintenance that stops the machine for `duration` periods and takes wear off some components."""

    name: Name
    duration: Count = 1
    cost: Amount = 0
    resources: Amount = 0
    waste: Amount = 0
    regeneration: dict[Name, Amount]
    decay: dict[Name, Amount] = {}
    max_uses: Count | None = None

    def regenerates(self, component: str, use: int) -> float:
        """Return the wear that it takes off the component: max(0, regeneration − use · decay), with uses from 0."""
        return max(0.0, self.regeneration.get(component, 0) - use * self.decay.get(component, 0))


class Weights(Schema):
    """The plan minimises weights · (resources, waste, cost, −lifespan)."""

    resources: Amount = 0
    waste: Amount = 0
    cost: Amount = 0
    lifespan: Amount = 0

    @model_validator(mode="after")
    def _something_counts(self) -> Self:
        if not (self.resources or self.waste or self.cost or self.lifespan):
            raise ValueError("all four are 0, so every plan would tie. Make one of them positive.")
        return self


class LifecycleProblem(Schema):
    """One machine over `periods` periods. With neither `weights` nor `priority`, the priority is cost."""

    periods: Annotated[int, Field(ge=1, le=MAX_PERIODS)]
    revenue: Amount
    max_parallel: Count = 1
    weights: Weights | None = None
    priority: Priority | None = None
    components: list[Component]
    operations: list[Operation] = []

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if self.weights and self.priority:
            raise ValueError(f"both weights and priority {quoted(self.priority)} are given. Keep one.")
        if not self.components:
            raise ValueError("components is empty. List at least one.")
        names = [component.name for component in self.components]
        _check_names("component", names, MAX_COMPONENTS)
        _check_names("operation", [operation.name for operation in self.operations], MAX_OPERATIONS)
        for operation in self.operations:
            for field, amounts in (("regeneration", operation.regeneration), ("decay", operation.decay)):
                for name in sorted(amounts.keys() - names):
                    raise ValueError(
                        f"operation {quoted(operation.name)}, {field}: {unknown('component', name, names)}"
                    )
        return self

    def possible_uses(self, operation: Operation) -> int:
        """Return how often the rules and the horizon let `operation` be used."""
        if operation.duration and not self.max_parallel:
            return 0
        uses = self.periods // max(1, operation.duration)
        if operation.max_uses is not None:
            uses = min(uses, operation.max_uses)
        return uses

    def effective_uses(self, operation: Operation) -> int:
        """Return how many of the possible uses regenerate anything."""
        possible = self.possible_uses(operation)
        lasts = [
            amount / operation.decay[name] if operation.decay.get(name) else possible
            for name, amount in operation.regeneration.items()
            if amount
        ]
        return math.ceil(min(possible, max(lasts, default=0)))

    def useful_uses(self, operation: Operation) -> int:
        """Return how many uses a best plan can need.

        A spent operation still stops the machine, which can pay while operations of no duration do their work.
        """
        if operation.duration and any(not other.duration for other in self.operations):
            return self.possible_uses(operation)
        return self.effective_uses(operation)


def _check_names(what: str, names: list[str], limit: int) -> None:
    if len(names) > limit:
        raise ValueError(f"{len(names):,} {what}s are more than the limit of {limit}. Merge or drop some.")
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{what} {quoted(name)} is listed twice. Give each its own name.")
