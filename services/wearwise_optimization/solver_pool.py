"""The service's two solver processes, and the metrics of every solve."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Literal, TypeVar, get_args

from prometheus_client import Gauge, Histogram

from wearwise.settings import Settings
from wearwise_optimization import solver_calls
from wearwise_optimization.solver_process import SolverError, SolverProcess

Model = Literal["repair", "lifecycle", "replacement", "inspection", "visits", "capital"]
"""The values of the metrics' label `model`."""
T = TypeVar("T")

_GRACE_SECONDS = 20
"""A solve that overruns its time limit by this much is taken to hang. It covers a slow start of the process."""

_SECONDS = Histogram(
    "wearwise_solver_seconds",
    "Time to solve one problem.",
    ["model", "status"],
    buckets=(0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30),
)
_GAP = Gauge("wearwise_solver_gap", "How far the last plan may be from the best, as a share.", ["model"])


class SolverPool:
    """Two solver processes: one for quick solves, so that a long one never holds up a breakdown's work order."""

    def __init__(self, settings: Settings) -> None:
        for model in get_args(Model):  # So that a first failure shows as an increase.
            _SECONDS.labels(model, "failed")
        self.time_limit = settings.solver_seconds
        self._idle_seconds = settings.solver_idle_seconds
        self._quick = SolverProcess(settings.solver_memory_mb)
        self._long = SolverProcess(settings.solver_memory_mb)

    async def run(self) -> None:
        """Warm up the quick process, and end either while it is idle. Runs until it is cancelled."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._quick.end_when_idle(self._idle_seconds))
            tasks.create_task(self._long.end_when_idle(self._idle_seconds))
            with suppress(SolverError):  # The first real solve will say what is wrong.
                await self._quick.call(_GRACE_SECONDS, solver_calls.warm_up)

    async def solve(self, model: Model, function: Callable[..., T], *arguments: Any, quick: bool = False) -> T:
        """Run `function(*arguments)` in a solver process, and record its time and gap under `model`.

        The function must be importable, and return a result with `status` and `solve_seconds`, or a list of them.

        Raises:
            SolverError: If it fails, runs out of memory or overruns the time limit.
        """
        started = time.perf_counter()
        try:
            process = self._quick if quick else self._long
            outcome = await process.call(self.time_limit + _GRACE_SECONDS, function, *arguments)
        except SolverError:
            _SECONDS.labels(model, "failed").observe(time.perf_counter() - started)
            raise
        results: Sequence[Any] = outcome if isinstance(outcome, list) else [outcome]
        for result in results:
            _SECONDS.labels(model, result.status).observe(result.solve_seconds)
            _GAP.labels(model).set(getattr(result, "gap", None) or 0)
        return outcome
