"""A machine whose parts wear level by level, and what it costs to replace them (Paspalas, 2024, section 3.2)."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.catalog.replacement import ReplacementTerms
from wearwise.errors import quoted, unknown
from wearwise.schema import Amount, Name, Schema

MAX_STATES = 2_000_000
MAX_COMPONENTS = 16
MAX_LEVELS = 200
MIN_RATE = 1e-12

_ROUNDING = 1e-9
"""A chance of dropping this near to 1 is 1."""

Periods = Annotated[float, Field(ge=1e-6, le=1e12)]


class Component(Schema):
    """A part. Its performance at level l is e^(−rate · l)."""

    name: Name
    rate: Annotated[float, Field(ge=0, le=1000)]
    """Its rate of wear, per period. Below MIN_RATE, the part does not wear."""
    cost: Amount
    co2: Amount = 0
    """Kilograms embodied in a new one."""
    weight: Amount = 1
    """Its weight in the machine's performance."""
    failure_cost: Amount = 0
    """The cost of reaching the last level, beyond the replacement that must follow."""

    @property
    def wears(self) -> bool:
        return self.rate >= MIN_RATE


class GivenCalendar(Schema):
    """A calendar to price: each part's interval, or a base period that each part takes its longest multiple of."""

    base: Periods | None = None
    intervals: dict[Name, Periods] = {}
    cycle: Periods | None = None
    """If given, every part is replaced after this many periods, and the calendar starts again."""


class ReplacementProblem(ReplacementTerms):
    """A machine whose parts wear from level 1 to `max_level`. The input of `wearwise solve replacement`.

    `step` sets how likely a part is to drop a level (see `drop_chance`). `visit_fee` is paid in each period in which
    anything is replaced. Unless it is `opportunistic`, only parts at `max_level` are replaced.
    """

    components: Annotated[list[Component], Field(min_length=1)]
    max_level: Annotated[int, Field(ge=2)]
    step: Annotated[float, Field(ge=0, lt=1)]
    visit_fee: Amount = 0
    opportunistic: bool = True
    carbon_price: Amount = 0
    """Per kilogram of CO₂. It is never discounted."""
    calendar: GivenCalendar | None = None

    @property
    def names(self) -> list[str]:
        return [part.name for part in self.components]

    @property
    def states(self) -> int:
        return int(self.max_level ** len(self.components))

    def drop_chance(self, part: Component) -> float:
        """Return the chance that a part which is kept drops one level in a period: (1 − e^(−rate)) / (1 − step)."""
        if not part.wears:
            return 0.0
        chance = -math.expm1(-part.rate) / (1 - self.step)
        if abs(chance - 1) <= _ROUNDING:
            return 1.0
        return chance

    @model_validator(mode="after")
    def _fits_the_limits(self) -> Self:
        parts, levels = len(self.components), self.max_level
        if parts <= MAX_COMPONENTS and levels <= MAX_LEVELS and self.states <= MAX_STATES:
            return self
        digits = parts * math.log10(levels)
        count = f"{self.states:,}" if digits < 18 else f"about 10^{digits:.0f}"
        most_levels = min(MAX_LEVELS, int(MAX_STATES ** (1 / parts) + _ROUNDING))
        most_parts = min(MAX_COMPONENTS, int(math.log(MAX_STATES, levels)))
        remedies = []
        if parts <= MAX_COMPONENTS:
            remedies.append(f"max_level to {most_levels}")
        if levels <= MAX_LEVELS:
            remedies.append(f"the components to {most_parts}")
        raise ValueError(
            f"{parts} components at {levels} levels make {count} states. The limits are {MAX_STATES:,} states, "
            f"{MAX_COMPONENTS} components and {MAX_LEVELS} levels. Reduce {', or '.join(remedies) or 'both'}."
        )

    @model_validator(mode="after")
    def _components_make_sense(self) -> Self:
        names = self.names
        for part in self.components:
            if names.count(part.name) > 1:
                raise ValueError(f"component {quoted(part.name)} is listed twice. Give each its own name.")
            if (chance := self.drop_chance(part)) > 1:
                raise ValueError(
                    f"component {quoted(part.name)}: rate {part.rate:g} with step {self.step:g} makes its chance of "
                    f"dropping a level {chance:.10g}, which is over 1. Lower its rate to "
                    f"{_rounded_down(-math.log(self.step))} (use a shorter period), or lower step to "
                    f"{_rounded_down(math.exp(-part.rate))}."
                )
        if not any(part.weight for part in self.components):
            raise ValueError("every component's weight is 0. Give at least one a weight above 0.")
        return self

    @model_validator(mode="after")
    def _calendar_covers_the_parts(self) -> Self:
        if self.calendar is None:
            return self
        for name in self.calendar.intervals:
            if name not in self.names:
                raise ValueError(f"calendar: {unknown('component', name, self.names)}")
        for part in self.components:
            if part.wears and self.calendar.base is None and part.name not in self.calendar.intervals:
                raise ValueError(f"calendar: component {quoted(part.name)} has no interval. Give it one, or a base.")
        return self


def _rounded_down(value: float) -> str:
    return f"{math.floor(value * 1e4) / 1e4:g}"
