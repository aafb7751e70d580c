"""What every solve returns."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Status = Literal["optimal", "feasible", "infeasible"]
"""`optimal` comes with a proof, `feasible` with a bound and `infeasible` with a reason."""


class Result(BaseModel):
    """The base of each model's result. Its fields are the command's JSON output."""

    model_config = ConfigDict(frozen=True)

    status: Status
    solve_seconds: float
