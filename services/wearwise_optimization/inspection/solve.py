"""The cheapest inspection policy that keeps a machine's mean time between failures above a floor.

The problem and the sequential method are from Zhyrov et al., "Algorithm for optimizing the parameters of the
maintenance process according to the state with a constant periodicity of control over the criterion of minimum unit
cost of operation".
"""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from wearwise_optimization.inspection.bound import lower_bound
from wearwise_optimization.inspection.machine import MachineArrays, evaluate
from wearwise_optimization.inspection.problem import (
    EvaluatedPolicy,
    InspectionPlan,
    InspectionProblem,
    Method,
    Performance,
    Policy,
    SequentialStep,
)
from wearwise_optimization.inspection.search import PolicySearch, TrialPolicy
from wearwise_optimization.result import Status, status_of

OPTIMAL_GAP = 1e-3
"""`optimal` means proved to be within this share of the least cost."""

_ROUNDING = 1e-12
_DOUBTFUL_STEP = 0.05
"""In log T: how widely the search looks again around a period that the proof could not rule out."""

# To land on the floor, the period is moved in log T by steps that grow, and the last of them is then bisected.
_NEAR_FLOOR = 1.02
_FIRST_SHIFT = 2e-4
_SHIFT_GROWTH = 4
_SHIFT_RANGE = (-20, 0.02)
_BISECTIONS = 5


@dataclass(frozen=True)
class _Answer:
    """What a method found, with a lower `bound` on the cost per hour. With a `reason`, the floor is not kept."""

    outcome: EvaluatedPolicy | None = None
    bound: float | None = None
    reason: str | None = None
    steps: list[SequentialStep] = field(default_factory=list)


def solve(
    problem: InspectionProblem, method: Method = "joint", time_limit: float = 7, gap: float = OPTIMAL_GAP
) -> InspectionPlan:
    """Return the cheapest policy that keeps the floor, or the figures of the problem's own `policy` if it has one.

    Args:
        method: `joint` chooses the period and all thresholds together, and proves its answer. `sequential` is the
            paper's heuristic.
        time_limit: In seconds. The search for a first policy that keeps the floor is finished even after it.
        gap: The share of the cost within which to prove the policy the best. A wider one cuts the proof short, but not
            the search.
    """
    started = time.perf_counter()
    unserviced = evaluate(problem, Policy())
    fixed_failures = math.fsum(1 / element.mttf for element in problem.elements if element.service_cost is None)
    best_mtbf = 1 / fixed_failures if fixed_failures else None
    if problem.policy is not None:
        answer = _given(problem, problem.policy)
    elif best_mtbf and best_mtbf <= problem.min_mtbf and not _keeps_floor(problem, unserviced):
        answer = _Answer(
            reason=f"No policy reaches an MTBF of {problem.min_mtbf:,.6g} hours: the elements that cannot be serviced "
            f"hold it to {best_mtbf:,.6g} at most. Lower min_mtbf, or give more elements a service_cost."
        )
    elif not problem.serviceable:
        answer = _Answer(unserviced, unserviced.cost_rate)
    elif method == "sequential":
        answer = _sequential(problem, unserviced, started + time_limit)
    else:
        answer = _joint(problem, unserviced, started + time_limit, gap)

    outcome, proved_gap = answer.outcome, None
    status: Status = "infeasible" if answer.reason else "feasible"
    if outcome and answer.bound is not None:
        proved_gap = 0.0
        if outcome.cost_rate:
            proved_gap = round(1 - answer.bound / outcome.cost_rate, 9)
        status = status_of(proved_gap <= OPTIMAL_GAP)
    return InspectionPlan(
        **(dict(outcome) if outcome else {"mtbf": best_mtbf or unserviced.mtbf}),
        status=status,
        method=method if problem.policy is None else "given",
        run_to_failure=Performance(cost_rate=unserviced.cost_rate, mtbf=unserviced.mtbf),
        best_mtbf=best_mtbf,
        lower_bound=answer.bound,
        gap=proved_gap,
        reason=answer.reason,
        steps=answer.steps,
        solve_seconds=time.perf_counter() - started,
    )


def _keeps_floor(problem: InspectionProblem, outcome: Performance) -> bool:
    return outcome.mtbf >= problem.min_mtbf * (1 - _ROUNDING)


def _given(problem: InspectionProblem, policy: Policy) -> _Answer:
    outcome = evaluate(problem, policy)
    if _keeps_floor(problem, outcome):
        return _Answer(outcome)
    reason = f"The policy's MTBF of {outcome.mtbf:,.6g} hours is below the floor of {problem.min_mtbf:,.6g}."
    return _Answer(outcome, reason=reason)


def _joint(problem: InspectionProblem, unserviced: EvaluatedPolicy, deadline: float, gap: float) -> _Answer:
    """Search for the serviced elements, their thresholds and the period together, and then prove the result."""
    machine = MachineArrays.of(problem)
    if _keeps_floor(problem, unserviced):
        shortest, longest = machine.periods_that_could_beat(machine.unserviced_cost_rate * (1 - _ROUNDING))
        if longest <= shortest:
            return _Answer(unserviced, unserviced.cost_rate)
    search = PolicySearch(machine, deadline)
    found = search.run()
    best = _cheapest(problem, [unserviced, _moved_onto_floor(problem, machine, found)])
    if best is None:
        return _Answer(
            _outcome(problem, machine, min(search.tried, key=lambda candidate: candidate.period)),
            reason=f"An MTBF of {problem.min_mtbf:,.6g} hours needs more inspections than can be computed with. "
            "Lower min_mtbf.",
        )
    bound = lower_bound(machine, best.cost_rate * (1 - gap), deadline)
    if bound.doubtful_period:
        search.zoom(bound.doubtful_period, step=_DOUBTFUL_STEP)
        if search.best is not found:
            best = _cheapest(problem, [best, _moved_onto_floor(problem, machine, search.best)]) or best
    return _Answer(best, min(bound.cost_rate, best.cost_rate))


def _cheapest(problem: InspectionProblem, outcomes: list[EvaluatedPolicy]) -> EvaluatedPolicy | None:
    kept = (outcome for outcome in outcomes if _keeps_floor(problem, outcome))
    return min(kept, key=lambda outcome: outcome.cost_rate, default=None)


def _sequential(problem: InspectionProblem, unserviced: EvaluatedPolicy, deadline: float) -> _Answer:
    """Add elements by rising MTTF, each step setting the new threshold and the period, until the floor is kept."""
    machine = replace(MachineArrays.of(problem), max_failure_rate=math.inf)
    held = np.ones(len(machine.names))
    steps = []
    for element in np.argsort(machine.mttf, kind="stable"):
        held[element] = np.nan
        found = PolicySearch(machine, deadline, held).run()
        held, outcome = found.thresholds.copy(), _outcome(problem, machine, found)
        name = machine.names[element]
        steps.append(
            SequentialStep(
                element=name,
                threshold=outcome.thresholds.get(name, 1),
                period=outcome.period,
                cost_rate=outcome.cost_rate,
                mtbf=outcome.mtbf,
            )
        )
        if best := _cheapest(problem, [unserviced, outcome]):
            return _Answer(best, min(machine.ideal_cost_rate, best.cost_rate), steps=steps)
        if time.perf_counter() > deadline:
            break
    ending = "has no element left to add" if len(steps) == len(held) else "ran out of time"
    reason = (
        f"The sequential search {ending} at an MTBF of {outcome.mtbf:,.6g} hours, below the floor of "
        f"{problem.min_mtbf:,.6g}. The joint method can reach the floor."
    )
    return _Answer(outcome, reason=reason, steps=steps)


def _moved_onto_floor(problem: InspectionProblem, machine: MachineArrays, found: TrialPolicy) -> EvaluatedPolicy:
    """Evaluate the policy on the fine grid. If it is a hair to either side of the floor, move its period onto it."""
    outcome = _outcome(problem, machine, found)
    kept = outcome.mtbf >= problem.min_mtbf
    if not math.isfinite(found.cost_rate) or outcome.mtbf >= _NEAR_FLOOR * problem.min_mtbf:
        return outcome
    tried = [outcome]

    def crosses(shift: float) -> bool:
        tried.append(_outcome(problem, machine, replace(found, period=found.period * math.exp(shift))))
        return (tried[-1].mtbf >= problem.min_mtbf) != kept

    inside, outside = 0.0, _FIRST_SHIFT if kept else -_FIRST_SHIFT
    while not crosses(outside) and _SHIFT_RANGE[0] < outside < _SHIFT_RANGE[1]:
        inside, outside = outside, outside * _SHIFT_GROWTH
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        if crosses(middle):
            outside = middle
        else:
            inside = middle
    return min(tried, key=lambda each: (each.mtbf < problem.min_mtbf, each.cost_rate))


def _outcome(problem: InspectionProblem, machine: MachineArrays, found: TrialPolicy) -> EvaluatedPolicy:
    """Evaluate the policy as it is rounded for printing. Thresholds round down, to the safe side of a kink."""
    levels = np.floor(found.thresholds * 1e5 + 1e-6) / 1e5
    thresholds = dict(zip(machine.names, levels.tolist(), strict=True))
    return evaluate(problem, Policy.model_construct(period=float(f"{found.period:.6g}"), thresholds=thresholds))
