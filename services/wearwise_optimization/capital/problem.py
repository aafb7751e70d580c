"""What the capital planner is asked, and what it answers. Years count from 0, the present one."""

from pydantic import BaseModel

from wearwise_optimization.result import Result, relative_gap


class Purchase(BaseModel):
    """A new machine that falls due."""

    price: float
    losses: list[float | None]
    """For each year, and last for after them all: what buying it then loses. None where it cannot be bought then."""


class CapitalProblem(BaseModel):
    """Purchases to spread over `years` years, each with the same budget. None is no limit.

    A purchase with one possible year is made even if that takes the year past its budget.
    """

    years: int
    yearly_budget: float | None
    purchases: list[Purchase]


class CapitalSchedule(Result):
    """The year of each purchase. There is always a schedule, as one with a choice can wait past the last year."""

    years: list[int]
    """For each purchase. The problem's `years` stands for after them all."""
    objective: float
    """The sum of the losses."""
    bound: float

    @property
    def gap(self) -> float:
        """How far the objective may be above the least possible, as a share of it."""
        return relative_gap(self.objective, self.bound)
