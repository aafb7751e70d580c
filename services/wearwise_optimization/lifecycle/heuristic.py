"""The paper's three steps: greedy, shift left, choose the end (Foussard, 2021, section 4.3)."""

import operator
from typing import NamedTuple

from wearwise_optimization.lifecycle.objective import ObjectivePrices
from wearwise_optimization.lifecycle.problem import WEAR_LIMIT, LifecycleProblem
from wearwise_optimization.lifecycle.replay import EvaluatedSchedule, Start, replay


class _Step(NamedTuple):
    """A period of production, or all the periods of one operation, with the regeneration of each component."""

    operation: int | None = None
    duration: int = 0
    regeneration: tuple[float, ...] = ()


_PRODUCING = _Step()


def plan_by_heuristic(problem: LifecycleProblem, prices: ObjectivePrices) -> EvaluatedSchedule:
    """Return a feasible plan that does one operation at a time. With no operations, it is the best plan.

    Shifting can pull an operation that does not pay in front of the best end, so the end is also tried first.
    """
    greedy = _greedy(problem)
    _, paying = _choose_end(problem, prices, greedy)
    orders = [greedy]
    if len(paying) < len(greedy):
        orders.append(paying)
    ends = [_choose_end(problem, prices, _shift_left(problem, order)) for order in orders]
    _, steps = min(ends, key=lambda end: end[0])
    schedule, period = [], 0
    for step in steps:
        if step.operation is not None:
            schedule.append(Start(period=period, operation=problem.operations[step.operation].name))
        period += max(1, step.duration)
    return replay(problem, schedule, period)


def _after(problem: LifecycleProblem, wear: list[float], step: _Step) -> list[float]:
    """Return the wear after `step`. It is below zero where regeneration is lost."""
    if not step.duration:
        wear = [part.aged(level) for part, level in zip(problem.components, wear, strict=True)]
    if step.regeneration:
        wear = [level - gain for level, gain in zip(wear, step.regeneration, strict=True)]
    return wear


def _floored(wear: list[float]) -> list[float]:
    if min(wear) >= 0:
        return wear
    return [max(0.0, level) for level in wear]


def _greedy(problem: LifecycleProblem) -> list[_Step]:
    """Produce while possible; else give the most worn component the highest regeneration per period stopped."""
    steps: list[_Step] = []
    wear = [part.wear for part in problem.components]
    uses = [0] * len(problem.operations)
    left = problem.periods
    while left:
        step, ahead = _PRODUCING, _after(problem, wear, _PRODUCING)
        if max(ahead) > WEAR_LIMIT:
            worst = ahead.index(max(ahead))
            options = [
                _Step(index, each.duration, tuple(each.regenerates(p.name, uses[index]) for p in problem.components))
                for index, each in enumerate(problem.operations)
                if uses[index] < problem.possible_uses(each) and each.duration <= left
            ]
            options = [o for o in options if o.regeneration[worst] and max(_after(problem, wear, o)) <= WEAR_LIMIT]
            if not options:
                break
            step = max(options, key=lambda option: option.regeneration[worst] / max(1, option.duration))
            ahead = _after(problem, wear, step)
        if step.operation is not None:
            uses[step.operation] += 1
        steps.append(step)
        wear = _floored(ahead)
        left -= max(1, step.duration)
    return steps


def _shift_left(problem: LifecycleProblem, steps: list[_Step]) -> list[_Step]:
    """Bring each operation forward to the first period in which none of its regeneration is lost."""
    steps = list(steps)
    pending = [index for index, step in enumerate(steps) if step is not _PRODUCING]
    wear = [part.wear for part in problem.components]
    for now in range(len(steps)):
        if not pending:
            break
        if pending[0] == now or min(_after(problem, wear, steps[pending[0]])) >= 0:
            then = pending.pop(0)
            steps[now], steps[then] = steps[then], steps[now]
        wear = _floored(_after(problem, wear, steps[now]))
    return steps


def _choose_end(problem: LifecycleProblem, prices: ObjectivePrices, steps: list[_Step]) -> tuple[float, list[_Step]]:
    """Return the lowest score, less its constant, of retiring after some of the steps; and those steps."""
    period_wear, end_wear = prices.period_wear.tolist(), prices.end_wear.tolist()
    wear = [part.wear for part in problem.components]
    spent, best = 0.0, (_dot(end_wear, wear), 0)
    for count, step in enumerate(steps, 1):
        if not step.duration:
            spent += prices.period + _dot(period_wear, wear)
        if step.operation is not None:
            spent += prices.operations[step.operation]
        wear = _floored(_after(problem, wear, step))
        if max(wear) > WEAR_LIMIT:
            break
        best = min(best, (spent + _dot(end_wear, wear), count))
    return best[0], steps[: best[1]]


def _dot(prices: list[float], wear: list[float]) -> float:
    return float(sum(map(operator.mul, prices, wear)))
