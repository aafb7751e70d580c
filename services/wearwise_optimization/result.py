"""What every model's result has in common."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Status = Literal["optimal", "feasible", "infeasible"]
"""`optimal` comes with a proof, `feasible` with a bound and `infeasible` with a reason."""


class Result(BaseModel):
    """The base of each model's result. Its fields are the command's JSON output."""

    model_config = ConfigDict(frozen=True)

    status: Status
    solve_seconds: float


def relative_gap(objective: float, bound: float) -> float:
    """Return how far a minimised objective is above its lower bound, as a share of the larger of the two in size."""
    return (objective - bound) / (max(abs(objective), abs(bound)) or 1)


def status_of(proven: bool) -> Literal["optimal", "feasible"]:
    """Return the status of a solution that keeps every constraint."""
    if proven:
        return "optimal"
    return "feasible"
