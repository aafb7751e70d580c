"""What `wearwise solve replacement` returns. Rates are per period, in the long run, for a machine that starts new."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, InstanceOf

from wearwise_optimization.arrays import Floats
from wearwise_optimization.replacement.grid import StateGrid
from wearwise_optimization.replacement.iteration import Optimum
from wearwise_optimization.replacement.sets import members
from wearwise_optimization.result import Result


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Action(_Entry):
    """One row of the policy."""

    levels: list[int]
    replace: list[str]


class SetReplaced(_Entry):
    """Exactly these parts, together."""

    components: list[str]
    frequency: float
    cost: float
    co2_saved: float
    """Per period, against replacing every part on those visits."""


class ComponentReplaced(_Entry):
    """One part, alone or with others. The means are None if it is never replaced."""

    name: str
    frequency: float
    early_share: float | None
    """Of its replacements, those before the last level."""
    level_at_replacement: float | None
    performance_at_replacement: float | None


class Rule(_Entry):
    """A policy short enough to remember: visit when any part reaches `visit_at`, and replace all at `replace_at`."""

    name: Literal["thresholds", "worn_only", "everything"]
    text: str
    visit_at: dict[str, int]
    replace_at: dict[str, int]
    cost_rate: float
    co2_rate: float
    over_optimum: float | None
    """The extra cost as a share of the optimum's; None if that is 0 and this is not."""


class CalendarVisit(_Entry):
    """One visit of a calendar: its time in periods from the start of the cycle, and the parts to replace."""

    time: float
    replace: list[str]


Visit = CalendarVisit
"""Its name in the first release."""


class Calendar(_Entry):
    """Replacement by date alone. Times are in periods."""

    cost_rate: float
    co2_rate: float
    cycle: float | None
    """After which it repeats; None if that is too long to matter."""
    intervals: dict[str, float]
    """Each part's longest time in service."""
    overdue: list[str] = []
    """Parts that it keeps past their mean life."""
    visits: list[CalendarVisit] | None
    """Of one cycle; None if there are too many to list."""
    base: float | None = None
    status: Literal["optimal", "feasible"] | None = None
    """Among calendars of its kind; None for a given one."""
    lower_bound: float | None = None


class Calendars(_Entry):
    """The best calendar of each kind, and the user's own. The first two are None if no part wears."""

    power_of_two: Calendar | None
    common_cycle: Calendar | None
    given: Calendar | None


@dataclass(frozen=True)
class Solution:
    """The whole policy, however large."""

    grid: StateGrid
    optimum: Optimum
    shares: Floats
    """Of periods that start in each state."""

    def actions(self) -> Iterator[tuple[list[int], list[str]]]:
        """Yield each state's levels and the parts to replace there. The last part's level runs fastest."""
        names = self.grid.problem.names
        for levels, chosen in zip(self.grid.levels.T + 1, self.grid.sets[self.optimum.policy], strict=True):
            yield levels.tolist(), members(int(chosen), names)


class ReplacementPlan(Result):
    """The best policy and its long-run figures, as docs/developer/replacement-policy.md lists them.

    When `status` is `infeasible`, `reason` says why and the figures are None.
    """

    method: Literal["iteration", "lp"]
    states: int
    reason: str | None = None
    cost_rate: float | None = None
    """With the CO₂ at `carbon_price`."""
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    money_rate: float | None = None
    co2_rate: float | None = None
    co2_saved: float | None = None
    """Against replacing every part on each of the policy's visits."""
    visit_rate: float | None = None
    performance_at_replacement: float | None = None
    """The machine's mean, just before a visit."""
    settled: bool = True
    """False if the time ran out before the frequencies, and the figures that rest on them, had converged."""
    components: list[ComponentReplaced] = []
    replacements: list[SetReplaced] = []
    rules: list[Rule] = []
    policy: list[Action] | None = None
    """None if it is too large to list."""
    calendar: Calendars | None = None
    solution: InstanceOf[Solution] | None = Field(default=None, exclude=True, repr=False)
