"""Which parts of a control board to replace while it is open.

The replacement ratio is the share of the board's ageing that the replaced parts carry. It is no gain in reliability.
"""

from typing import Literal

from wearwise.messages.base import Record


class BudgetStep(Record):
    """The best plan at `budget`, which is the least that pays for it."""

    budget: float
    replace: dict[str, int]
    cost: float
    replacement_ratio: float


class RepairAdvice(Record):
    """The best plan within the board's own budget, and those at other budgets."""

    status: Literal["optimal", "feasible", "infeasible"]
    objective: float
    replace: dict[str, int]
    """How many of each part; of like parts, the oldest."""
    cost: float
    parts_cost: float
    """Without the service fee."""
    replacement_ratio: float
    urgent: list[str]
    """The parts to replace that are past `urgent_ageing`."""
    budget: float
    service_fee: float
    solve_seconds: float
    by_budget: list[BudgetStep] = []
    """Rising, from a budget of 0 to one that replaces every candidate. At any budget, take the last step within it."""
    rate_reduction: float = 0
    """The share by which the plan would lower the board's failure rate at first, under the assumed `ageing_share`."""
    mend_chance: float | None = None
    """For a failed board: the chance that the plan's parts include the one at fault."""
    saving: float = 0
    """Expected, after the plan's cost: over leaving a working board alone, or over replacing a failed one."""
    pays: bool = False
    """For a working board, with short, middle and long lives alike."""
