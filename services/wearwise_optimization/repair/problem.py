"""The repair problem and its plan."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.catalog.board import RepairRules
from wearwise.catalog.board_part import MAX_COUNT, Money
from wearwise.errors import quoted
from wearwise.schema import Amount, Name, Schema
from wearwise_optimization.result import Result

MAX_PARTS = 4000


class RepairPart(Schema):
    """Like parts that are equally old. `failure_rate` is of one, per million hours."""

    name: Name
    count: Annotated[int, Field(ge=0, le=MAX_COUNT)]
    price: Money
    failure_rate: Amount
    operating_hours: Amount | None = None
    """Its own, once it has been replaced; otherwise the board's."""


class RepairProblem(RepairRules):
    """A control board, and the money for repairing it. The input of `wearwise solve repair`.

    The `budget` includes the `service_fee`. A name may appear several times in `parts`, for like parts of different
    ages.
    """

    budget: Money
    service_fee: Money
    operating_hours: Amount
    parts: Annotated[list[RepairPart], Field(max_length=MAX_PARTS)]

    def hours_of(self, part: RepairPart) -> float:
        """Return the part's running hours: its own if it has been replaced, and otherwise the board's."""
        if part.operating_hours is None:
            return self.operating_hours
        return part.operating_hours

    @model_validator(mode="after")
    def _like_parts_differ_in_age(self) -> Self:
        seen: set[tuple[str, float]] = set()
        for part in self.parts:
            if (entry := (part.name, self.hours_of(part))) in seen:
                raise ValueError(
                    f"part {quoted(part.name)} is listed twice with the same operating_hours. "
                    "Add up the counts, or give each its own name."
                )
            seen.add(entry)
        return self


class RepairPlan(Result):
    """How many of each part to `replace`, and the `cost` of that with the fee.

    `replacement_ratio` is the share of the board's ageing that the plan removes, not a gain in reliability.
    """

    objective: float
    bound: float
    """No plan has a higher objective."""
    replace: dict[str, int]
    cost: float
    parts_cost: float
    replacement_ratio: float
    urgent: list[str]
    counts: list[int] = Field(exclude=True)
    """The number of each candidate, in the problem's order, which keeps like parts of different ages apart."""
