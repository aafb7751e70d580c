"""The evaluator: the rules of the model, applied period by period. Every reported figure comes from here."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict

from wearwise.errors import InputError, quoted, unknown
from wearwise_optimization.lifecycle.problem import WEAR_LIMIT, LifecycleProblem, Operation, Weights

_ROUNDING = 1e-12
"""The methods add wear up in another order; this keeps their last digit from overturning a plan."""


class BrokenRuleError(InputError):
    """A schedule that the model does not allow."""


class Start(BaseModel):
    """An operation, and the period in which it starts."""

    model_config = ConfigDict(frozen=True)

    period: int
    operation: str


class EvaluatedSchedule(BaseModel):
    """A schedule, and the four objectives that it comes to. `lifespan` counts the producing periods."""

    model_config = ConfigDict(frozen=True)

    resources: float
    waste: float
    cost: float
    lifespan: int
    retired_at: int
    schedule: list[Start]
    wear: dict[str, list[float]]
    """For each component, at the start of periods 0 to `retired_at`."""

    def score(self, weights: Weights) -> float:
        """Return the objective: weights · (resources, waste, cost, −lifespan)."""
        spent = weights.resources * self.resources + weights.waste * self.waste + weights.cost * self.cost
        return spent - weights.lifespan * self.lifespan


Outcome = EvaluatedSchedule
"""Its name in the first release."""


class BoundedSchedule(NamedTuple):
    """What a method found: its best plan, a score that no plan beats, and whether the two are proven to meet."""

    outcome: EvaluatedSchedule
    bound: float
    proven: bool


def replay(problem: LifecycleProblem, schedule: Iterable[Start], retired_at: int) -> EvaluatedSchedule:
    """Return what the schedule comes to, for a machine that is retired in period `retired_at`.

    In each period, wear becomes max(0, W + producing · (degradation + slope · W) − regeneration).

    Raises:
        BrokenRuleError: If the schedule breaks a rule.
    """
    ordered = sorted(schedule, key=lambda start: (start.period, start.operation))
    starts, stopped = _calendar(problem, ordered, retired_at)
    done = [operation for period in starts.values() for operation, _ in period]
    lifespan = retired_at - len(stopped)
    resources = sum(operation.resources for operation in done)
    waste = sum(operation.waste for operation in done)
    cost = sum(operation.cost for operation in done) - problem.revenue * lifespan
    history = {}
    for part in problem.components:
        wear, wear_while_producing = part.wear, 0.0
        history[part.name] = trace = [wear]
        for period in range(retired_at):
            if period not in stopped:
                wear_while_producing += wear
                wear = part.aged(wear)
            if period in starts:
                wear -= sum(operation.regenerates(part.name, use) for operation, use in starts[period])
            if wear < 0:
                wear = 0.0
            elif wear > WEAR_LIMIT + _ROUNDING:
                raise BrokenRuleError(f"{quoted(part.name)} wears out in period {period}. Maintain or retire sooner.")
            trace.append(wear)
        resources += part.resources_new * lifespan + (part.resources_worn - part.resources_new) * wear_while_producing
        waste += part.waste_new + (part.waste_worn - part.waste_new) * wear
        cost -= part.salvage_new + (part.salvage_worn - part.salvage_new) * wear
    return EvaluatedSchedule(
        resources=resources,
        waste=waste,
        cost=cost,
        lifespan=lifespan,
        retired_at=retired_at,
        schedule=ordered,
        wear=history,
    )


def _calendar(
    problem: LifecycleProblem, schedule: list[Start], retired_at: int
) -> tuple[dict[int, list[tuple[Operation, int]]], Counter[int]]:
    """Return the operations that start in each period, with their use numbers; and how many are under way in each."""
    if not 0 <= retired_at <= problem.periods:
        raise BrokenRuleError(f"retired_at is {retired_at}. It should be from 0 to {problem.periods}.")
    operations = {operation.name: operation for operation in problem.operations}
    starts = defaultdict(list)
    under_way: Counter[int] = Counter()
    uses: Counter[str] = Counter()
    free_from: Counter[str] = Counter()
    for start in schedule:
        period, name = start.period, start.operation
        if name not in operations:
            raise BrokenRuleError(unknown("operation", name, operations))
        operation = operations[name]
        place = f"{quoted(name)} in period {period}"
        end = period + max(1, operation.duration)
        if period < 0 or end > retired_at:
            raise BrokenRuleError(f"{place} is not within the machine's service. Move it.")
        if period < free_from[name]:
            raise BrokenRuleError(f"{place} overlaps itself. Move it.")
        if uses[name] == operation.max_uses:
            raise BrokenRuleError(f"{place} is past its max_uses of {operation.max_uses}. Drop it.")
        under_way.update(range(period, period + operation.duration))
        if under_way[period] > problem.max_parallel:
            raise BrokenRuleError(f"{place} is past max_parallel of {problem.max_parallel}. Move it.")
        starts[period].append((operation, uses[name]))
        uses[name] += 1
        free_from[name] = end
    return starts, under_way
