"""What the capital planner is asked, and what it answers. Years count from 0, the present one."""

from pydantic import BaseModel

from wearwise_optimization.result import Result


class Purchase(BaseModel):
    """A new machine that falls due."""

    price: float
    losses: list[float | None]
    """For each year, and last for after them all: what buying it then loses. None where it cannot be bought then."""


class CapitalProblem(BaseModel):
    """A purchase with one possible year is made even if that takes the year past its budget."""

    years: int
    yearly_budget: float | None
    purchases: list[Purchase]


class CapitalSchedule(Result):
    """There is always one, since a purchase with a choice can wait until after the last year."""

    years: list[int]
    """For each purchase. The problem's `years` stands for after them all."""
    objective: float
    """The sum of the losses."""
    bound: float

    @property
    def gap(self) -> float:
        return (self.objective - self.bound) / self.objective if self.objective else 0.0
