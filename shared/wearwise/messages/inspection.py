"""How often to inspect a model of machine, and when each machine is due. Hours are running hours."""

from datetime import date
from typing import Literal

from wearwise.messages.base import Record


class InspectionPolicy(Record):
    """For one machine model. The figures `_without` are those of running every part to failure."""

    status: Literal["optimal", "feasible", "infeasible"]
    solve_seconds: float
    gap: float | None
    """No policy is cheaper by more than this share."""
    period_hours: float | None
    """None where no inspection pays."""
    thresholds: dict[str, float]
    """For each part that is inspected, the wear from 0 to 1 at which it is replaced."""
    cost_per_1000_hours: float
    cost_per_1000_hours_without: float
    mtbf_hours: float
    mtbf_hours_without: float
    saving_per_inspection: float
    """In the long run, after the inspection's own cost, with perfect readings and against running to failure."""
    min_mtbf_hours: float | None = None
    """The model's floor on the time between failures."""
    floor_cost_per_1000_hours: float | None = None
    """What keeping the floor adds to the cheapest policy's cost. None if there is no floor, or it cannot be kept."""
    best_mtbf_hours: float | None = None
    """Where the floor cannot be kept: the most that inspections could reach."""


class Check(Record):
    """Replace `part` if it has used `threshold` of its life or more."""

    part: str
    threshold: float
    gain: float = 0
    """What reading its wear is expected to save, beyond what the plan would do with no reading."""
    chance: float = 1
    """That it is a part that wears, so that there is something to see."""


class InspectionAdvice(Record):
    """For one machine."""

    due: date | None = None
    """None if no inspection pays, or if the machine is retired or all but idle."""
    overdue: bool = False
    """Its hours have run out; `due` is then the day of the report, until an inspection is recorded."""
    period_hours: float | None = None
    checklist: list[Check] = []
    saving: float = 0
    """Of this inspection, after its cost: the sum of the checklist's gains. With none, it is on no order."""
    summary: str

    @property
    def chance(self) -> float:
        """That the parts wear, weighed by what each reading may gain."""
        gain = sum(check.gain for check in self.checklist)
        if not gain:
            return 0
        return min(sum(check.gain * check.chance for check in self.checklist) / gain, 1)
