"""The paper's mixed-integer model, corrected, on SCIP (Foussard, 2021, section 4.1; errata in docs/developer/life-
cycle.md).
"""

import math
import time
from dataclasses import dataclass
from typing import Any

from ortools.linear_solver import pywraplp

from wearwise_optimization.interrupts import interruptibly
from wearwise_optimization.lifecycle.objective import ObjectivePrices
from wearwise_optimization.lifecycle.priorities import lifespan_bound
from wearwise_optimization.lifecycle.problem import WEAR_LIMIT, Component, LifecycleProblem, Operation, Weights
from wearwise_optimization.lifecycle.replay import BoundedSchedule, BrokenRuleError, EvaluatedSchedule, Start, replay

MAX_TERMS = 1_000_000
"""A larger model would not fit in 1 GB, so it is not built."""

_OBJECTIVE_SIZE = 1e6
"""The objective is scaled to about this, which suits SCIP's tolerances."""
_PRECISION = 1e-7
"""SCIP's feasibility tolerance, and so the relative precision of its proof."""
_MOST_WEAR = 3
"""Before regeneration: wear, degradation and slope are each at most 1."""

_SETTINGS = """
separating/aggregation/freq = -1
presolving/donotmultaggr = TRUE
misc/catchctrlc = FALSE
"""
"""Aggregation cuts cost more time here than they save, presolving must not remove the counts to branch on, and SCIP
would take Ctrl-C for a limit and return its plan."""

Variable = Any
_TERMS_PER_VARIABLE = 4
"""The memory of a variable, in terms of a constraint."""
_LONGEST_SECONDS = 1e9
"""A longer time limit would overflow the solver's milliseconds."""


@dataclass
class _Link:
    """One use of an operation, or all its last uses if they regenerate alike: the paper's precedence chain."""

    operation: Operation
    uses: range
    starts: list[Variable]


def solve_milp(
    problem: LifecycleProblem, weights: Weights, best: EvaluatedSchedule, deadline: float
) -> BoundedSchedule | None:
    """Improve on `best`, the warm start, until it is proven or `deadline` passes.

    Returns None if the model is too large, or cannot be built in time.
    """
    prices = ObjectivePrices.of(problem, weights)
    try:
        model = _Model(problem, prices, best, best.score(weights), deadline)
    except (TimeoutError, MemoryError):
        return None
    bound = -math.inf
    while (seconds := deadline - time.perf_counter()) > 0:
        status = model.run(seconds)
        if status not in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE):
            break
        bound = max(bound, model.bound())
        try:
            # The model's wear may be too high, and within the solver's tolerance too low, so the plan is replayed.
            best = min(best, replay(problem, *model.plan()), key=lambda outcome: outcome.score(weights))
        except BrokenRuleError:
            model.forbid_plan()
            continue
        meets = best.score(weights) <= bound + 10 * _PRECISION * _OBJECTIVE_SIZE * model.unit
        return BoundedSchedule(best, bound, proven=status == pywraplp.Solver.OPTIMAL and meets)
    return BoundedSchedule(best, bound, proven=False)


def _chain(problem: LifecycleProblem, operation: Operation, uses: int) -> list[range]:
    """Split the uses into runs that regenerate alike. Only the last run is longer than one."""
    last = [operation.regenerates(part.name, uses - 1) for part in problem.components]
    for use in range(uses):
        if [operation.regenerates(part.name, use) for part in problem.components] == last:
            return [*(range(single, single + 1) for single in range(use)), range(use, uses)]
    return []


def _gain(link: _Link, part: Component) -> float:
    return min(_MOST_WEAR, link.operation.regenerates(part.name, link.uses[0]))


class _Model:
    """The MILP, with one method for each group of constraints. Numbers in brackets are the paper's equations.

    Each variable is made with its value in the warm start `start`, whose objective is `score`.

    Raises:
        MemoryError: Past MAX_TERMS.
        TimeoutError: At the deadline.
    """

    def __init__(
        self,
        problem: LifecycleProblem,
        prices: ObjectivePrices,
        start: EvaluatedSchedule,
        score: float,
        deadline: float,
    ) -> None:
        self.problem, self.prices, self.start, self.deadline = problem, prices, start, deadline
        self.solver = pywraplp.Solver.CreateSolver("SCIP")
        self.solver.SetSolverSpecificParametersAsString(_SETTINGS)
        self.hints: list[float] = []
        self.terms = 0
        self.periods = range(problem.periods)
        self.unit = (prices.size(problem.periods) or 1) / _OBJECTIVE_SIZE
        lifespan = lifespan_bound(problem)
        durations = {operation.name: operation.duration for operation in problem.operations}
        stopped = {each.period + step for each in start.schedule for step in range(durations[each.operation])}
        self.produced = [t < start.retired_at and t not in stopped for t in self.periods]
        self.serving = [self.variable(t < start.retired_at, integer=True) for t in self.periods]
        self.producing = [self.variable(self.produced[t], integer=True, price=prices.period) for t in self.periods]
        self.links = self.operations(budget=score - prices.ideal(lifespan))

        self.idle_only_at_the_end()
        self.produce_unless_stopped()
        self.use_in_order()
        for index in range(len(problem.components)):
            self.wear(index)
        self.lifespan_within_regeneration(lifespan)
        self.solver.SetHint(self.solver.variables(), self.hints)

    def variable(self, hint: float, most: float = 1, integer: bool = False, price: float = 0) -> Variable:
        """Add a variable from 0 to `most`, with `hint` as its warm start and `price` in the objective."""
        self.count_terms(_TERMS_PER_VARIABLE)
        variable = self.solver.Var(0, most, integer, "")
        self.solver.Objective().SetCoefficient(variable, price / self.unit)
        self.hints.append(float(hint))
        return variable

    def require(self, terms: list[tuple[float, Variable]], least: float = -math.inf, most: float = math.inf) -> None:
        """Add the constraint least ≤ Σ coefficient · variable ≤ most."""
        self.count_terms(len(terms))
        row = self.solver.RowConstraint(least, most, "")
        for coefficient, variable in terms:
            row.SetCoefficient(variable, coefficient)

    def count_terms(self, terms: int) -> None:
        self.terms += terms
        if self.terms > MAX_TERMS:
            raise MemoryError
        if time.perf_counter() > self.deadline:
            raise TimeoutError

    def operations(self, budget: float) -> list[_Link]:
        """Add the start variables, for as many uses as a plan better than the warm start can pay for."""
        links = []
        for operation, price in zip(self.problem.operations, self.prices.operations.tolist(), strict=True):
            done = [each.period for each in self.start.schedule if each.operation == operation.name]
            uses = self.problem.useful_uses(operation)
            if price:
                uses = int(min(uses, budget / price + 1))
            for run in _chain(self.problem, operation, max(uses, len(done))):
                hinted = done[run.start : run.stop]
                periods = range(self.problem.periods - max(1, operation.duration) + 1)
                starts = [self.variable(t in hinted, integer=True, price=price) for t in periods]
                links.append(_Link(operation, run, starts))
        return links

    def idle_only_at_the_end(self) -> None:
        """The symmetry cut (13, 14): a machine out of service stays so."""
        for now, then in zip(self.serving, self.serving[1:], strict=False):
            self.require([(1, then), (-1, now)], most=0)

    def produce_unless_stopped(self) -> None:
        """In service, either production or up to `max_parallel` operations, none of them overlapping itself."""
        slots = max(1, min(self.problem.max_parallel, len(self.problem.operations)))
        for t in self.periods:
            serving, producing, under_way = self.serving[t], self.producing[t], []
            for operation in self.problem.operations:
                window = slice(max(0, t - max(1, operation.duration) + 1), t + 1)
                own = [(1.0, x) for link in self.links if link.operation is operation for x in link.starts[window]]
                if operation.duration:
                    under_way += own
                    own = [*own, (1, producing)]
                self.require([*own, (-1, serving)], most=0)
            self.require([*under_way, (1, producing), (-1, serving)], least=0)
            self.require([*under_way, (slots, producing), (-slots, serving)], most=0)

    def use_in_order(self) -> None:
        """Limited maintenance (20 to 22): a use starts only after the use before it."""
        for link, successor in zip(self.links, [*self.links[1:], None], strict=False):
            if successor and successor.operation is link.operation:
                done = self.running_total(link)
                after = successor.starts if len(successor.uses) > 1 else self.running_total(successor)
                for t, later in enumerate(after):
                    before = t - max(1, link.operation.duration)
                    terms: list[tuple[float, Variable]] = [(1, later)]
                    if before >= 0:
                        terms.append((-1, done[before]))
                    self.require(terms, most=0)

    def lifespan_within_regeneration(self, most: int) -> None:
        """Lemma 4.1, for all uses and for those chosen. Branching on these counts settles most of the objective."""
        lifespan = self.count(self.producing, most)
        uses = [self.count(link.starts, len(link.uses)) for link in self.links]
        for part in self.problem.components:
            regained = [(-_gain(link, part), count) for link, count in zip(self.links, uses, strict=True)]
            slowest = part.degradation + min(0, part.degradation_slope) * WEAR_LIMIT
            self.require([(slowest, lifespan), *regained], most=WEAR_LIMIT - part.wear)

    def count(self, choices: list[Variable], most: int) -> Variable:
        """Add a whole variable for the sum of `choices`, on which the solver branches first."""
        total = self.variable(sum(self.hints[each.index()] for each in choices), most, integer=True)
        total.SetBranchingPriority(1)
        self.require([*((1.0, each) for each in choices), (-1, total)], 0, 0)
        return total

    def running_total(self, link: _Link) -> list[Variable]:
        """Add, for each period, a variable for whether a single use has started by then."""
        totals: list[Variable] = []
        for x in link.starts:
            before = totals[-1:]
            totals.append(self.variable(sum(self.hints[each.index()] for each in (x, *before))))
            self.require([(1, x), *((1.0, each) for each in before), (-1, totals[-1])], 0, 0)
        return totals

    def wear(self, index: int) -> None:
        """W′ = W + degradation · p + slope · p · W − regeneration + lost (8, 15), with `lost` at the floor of zero."""
        part, pays = self.problem.components[index], self.prices.wear_pays[index]
        trace = self.start.wear[part.name]
        trace = trace + trace[-1:] * (self.problem.periods - self.start.retired_at)
        gains = [(_gain(link, part), link) for link in self.links]
        most_lost = sum(gain for gain, link in gains if link.uses[0] == 0)
        now = self.variable(part.wear)
        now.SetBounds(part.wear, part.wear)
        for t in self.periods:
            price = self.prices.end_wear[index] if t == self.periods[-1] else 0
            then = self.variable(trace[t + 1], WEAR_LIMIT, price=price)
            terms = [(1, now), (part.degradation, self.producing[t]), (-1, then)]
            terms += [(-gain, link.starts[t]) for gain, link in gains if gain and t < len(link.starts)]
            if part.degradation_slope or self.prices.period_wear[index]:
                terms.append((part.degradation_slope, self.wear_if_producing(now, t, self.prices.period_wear[index])))
            hint = max(0, -sum(coefficient * self.hints[each.index()] for coefficient, each in terms))
            lost = self.variable(hint, most_lost)
            self.require([*terms, (1, lost)], 0, 0)
            if pays:
                # Where wear lowers the score, the solver would invent it.
                floored = self.variable(trace[t + 1] == 0, integer=True)
                self.require([(1, lost), (-most_lost, floored)], most=0)
                self.require([(1, then), (WEAR_LIMIT, floored)], most=WEAR_LIMIT)
            now = then

    def wear_if_producing(self, wear: Variable, t: int, price: float) -> Variable:
        """ζ = p · W, for one component (9, 16 to 18)."""
        product = self.variable(self.hints[wear.index()] * self.produced[t], WEAR_LIMIT, price=price)
        self.require([(1, product), (-WEAR_LIMIT, self.producing[t])], most=0)
        self.require([(1, product), (-1, wear)], most=0)
        self.require([(1, product), (-1, wear), (-WEAR_LIMIT, self.producing[t])], least=-WEAR_LIMIT)
        return product

    def run(self, seconds: float) -> int:
        """Solve for at most `seconds`, and return the solver's status."""
        parameters = pywraplp.MPSolverParameters()
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0)
        parameters.SetDoubleParam(parameters.PRIMAL_TOLERANCE, _PRECISION)
        self.solver.SetTimeLimit(math.ceil(min(seconds, _LONGEST_SECONDS) * 1000))
        return int(interruptibly(lambda: self.solver.Solve(parameters), self.solver.InterruptSolve))

    def bound(self) -> float:
        return float(self.solver.Objective().BestBound() * self.unit + self.prices.end)

    def plan(self) -> tuple[list[Start], int]:
        """Return the solution's schedule and its period of retirement."""
        schedule = [
            Start(period=t, operation=link.operation.name)
            for link in self.links
            for t, x in enumerate(link.starts)
            if x.solution_value() > 0.5
        ]
        return schedule, round(sum(each.solution_value() for each in self.serving))

    def forbid_plan(self) -> None:
        """Add a no-good cut, which rules out the last solution and no other."""
        choices = [*self.serving, *(x for link in self.links for x in link.starts)]
        taken = [x for x in choices if x.solution_value() > 0.5]
        left = [x for x in choices if x.solution_value() <= 0.5]
        self.solver.Add(self.solver.Sum(taken) - self.solver.Sum(left) <= len(taken) - 1)
