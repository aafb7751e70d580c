"""Calls for the solver process that need heavy libraries. They import them inside, so only that process holds them."""

from collections.abc import Sequence

from wearwise.catalog.costs import Costs
from wearwise.catalog.model import MachineModel
from wearwise.messages.health import MachineHealth
from wearwise.messages.repair import RepairAdvice
from wearwise_optimization.asset import Asset
from wearwise_optimization.visits.problem import VisitPlan, VisitProblem


def warm_up() -> None:
    """Import the quick solvers and build their tables, while the fleet is first being assessed."""
    import wearwise_optimization.repair.advice
    import wearwise_optimization.repair.saving
    import wearwise_optimization.visits.planner  # noqa: F401
    from wearwise.lives.renewal import tables

    tables()


def repairs(machines: Sequence[tuple[MachineHealth, MachineModel]], costs: Costs) -> list[RepairAdvice]:
    """Return each machine's best board repair, with what it would save."""
    from wearwise_optimization.repair.advice import advise, problem_for
    from wearwise_optimization.repair.saving import with_saving

    return [with_saving(advise(problem_for(health, model)), Asset(health, model, costs)) for health, model in machines]


def visits(problem: VisitProblem, time_limit: float) -> VisitPlan:
    """Return the visit plan, found within `time_limit` seconds."""
    from wearwise_optimization.visits.planner import solve

    return solve(problem, time_limit)
