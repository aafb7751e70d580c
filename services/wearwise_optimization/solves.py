"""The calls that the solver process takes. OR-Tools is imported inside them, so that only that process holds it."""

from collections.abc import Sequence

from wearwise.catalog.model import MachineModel
from wearwise.messages.health import MachineHealth
from wearwise.messages.repair import RepairAdvice
from wearwise_optimization.visits.problem import VisitPlan, VisitProblem


def warm_up() -> None:
    """Pay for the imports before the first breakdown waits on them."""
    import wearwise_optimization.repair.advice
    import wearwise_optimization.visits.planner  # noqa: F401
    from wearwise.lives.renewal import tables

    tables()


def repairs(machines: Sequence[tuple[MachineHealth, MachineModel]]) -> list[RepairAdvice]:
    from wearwise_optimization.repair.advice import advise, problem_for

    return [advise(problem_for(health, model)) for health, model in machines]


def visits(problem: VisitProblem, time_limit: float) -> VisitPlan:
    from wearwise_optimization.visits.planner import solve

    return solve(problem, time_limit)
