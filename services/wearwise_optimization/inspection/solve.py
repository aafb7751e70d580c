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
from wearwise_optimization.inspection.machine import Machine, evaluate
from wearwise_optimization.inspection.problem import (
    InspectionPlan,
    InspectionProblem,
    Method,
    Outcome,
    Performance,
    Policy,
    Step,
)
from wearwise_optimization.inspection.search import Candidate, Search
from wearwise_optimization.result import Status

OPTIMAL_GAP = 1e-3
"""`optimal` means proved to be within this share of the least cost."""

_ROUNDING = 1e-12


@dataclass(frozen=True)
class _Answer:
    """With a `reason`, the floor is not kept."""

    outcome: Outcome | None = None
    bound: float | None = None
    reason: str | None = None
    steps: list[Step] = field(default_factory=list)


def solve(
    problem: InspectionProblem, method: Method = "joint", time_limit: float = 7, gap: float = OPTIMAL_GAP
) -> InspectionPlan:
    """The best policy, or the figures of the problem's own.

    A `gap` above OPTIMAL_GAP cuts the proof short, not the search. The search for a first policy that keeps the floor
    is finished even after the time limit.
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
        proved_gap = round(1 - answer.bound / outcome.cost_rate, 9) if outcome.cost_rate else 0
        status = "optimal" if proved_gap <= OPTIMAL_GAP else "feasible"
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
    reason = f"The policy's MTBF of {outcome.mtbf:,.6g} hours is below the floor of {problem.min_mtbf:,.6g}."
    return _Answer(outcome, reason=None if _keeps_floor(problem, outcome) else reason)


def _joint(problem: InspectionProblem, unserviced: Outcome, deadline: float, gap: float) -> _Answer:
    """The serviced set, the thresholds and the period together, and then the proof."""
    machine = Machine.of(problem)
    may_rest = _keeps_floor(problem, unserviced)
    if may_rest:
        shortest, longest = machine.periods_that_could_beat(machine.unserviced_cost_rate * (1 - _ROUNDING))
        if longest <= shortest:
            return _Answer(unserviced, unserviced.cost_rate)
    search = Search(machine, deadline)
    found = search.run()
    best = _cheapest(problem, [unserviced, _settled(problem, machine, found)])
    if best is None:
        return _Answer(
            _outcome(problem, machine, min(search.tried, key=lambda candidate: candidate.period)),
            reason=f"An MTBF of {problem.min_mtbf:,.6g} hours needs more inspections than can be computed with. "
            "Lower min_mtbf.",
        )
    bound = lower_bound(machine, best.cost_rate * (1 - gap), deadline)
    if bound.doubtful_period:
        search.zoom(bound.doubtful_period, step=0.05)
        if search.best is not found:
            best = _cheapest(problem, [best, _settled(problem, machine, search.best)]) or best
    return _Answer(best, min(bound.cost_rate, best.cost_rate))


def _cheapest(problem: InspectionProblem, outcomes: list[Outcome]) -> Outcome | None:
    kept = (outcome for outcome in outcomes if _keeps_floor(problem, outcome))
    return min(kept, key=lambda outcome: outcome.cost_rate, default=None)


def _sequential(problem: InspectionProblem, unserviced: Outcome, deadline: float) -> _Answer:
    """Add elements by rising MTTF, each step setting the new threshold and the period, until the floor is kept."""
    machine = replace(Machine.of(problem), allowance=math.inf)
    held = np.ones(len(machine.names))
    steps = []
    for element in np.argsort(machine.mttf, kind="stable"):
        held[element] = np.nan
        found = Search(machine, deadline, held).run()
        held, outcome = found.thresholds.copy(), _outcome(problem, machine, found)
        name = machine.names[element]
        steps.append(
            Step(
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


def _settled(problem: InspectionProblem, machine: Machine, found: Candidate) -> Outcome:
    """The search stops a hair to either side of the floor. Bisect the period on the fine grid to land on it."""
    outcome = _outcome(problem, machine, found)
    kept = outcome.mtbf >= problem.min_mtbf
    if not math.isfinite(found.cost_rate) or outcome.mtbf >= 1.02 * problem.min_mtbf:
        return outcome
    tried = [outcome]

    def crosses(shift: float) -> bool:
        tried.append(_outcome(problem, machine, replace(found, period=found.period * math.exp(shift))))
        return (tried[-1].mtbf >= problem.min_mtbf) != kept

    near, far = 0.0, 2e-4 if kept else -2e-4
    while not crosses(far) and -20 < far < 0.02:
        near, far = far, far * 4
    for _ in range(5):
        middle = (near + far) / 2
        near, far = (near, middle) if crosses(middle) else (middle, far)
    return min(tried, key=lambda each: (each.mtbf < problem.min_mtbf, each.cost_rate))


def _outcome(problem: InspectionProblem, machine: Machine, found: Candidate) -> Outcome:
    """The candidate rounded to what is printed. Thresholds round down, to the safe side of a kink."""
    levels = np.floor(found.thresholds * 1e5 + 1e-6) / 1e5
    thresholds = dict(zip(machine.names, levels.tolist(), strict=True))
    return evaluate(problem, Policy.model_construct(period=float(f"{found.period:.6g}"), thresholds=thresholds))
