"""The assignment on CP-SAT. One worker and a limit on work, not on time, make it repeatable."""

import math
import time
from collections import defaultdict
from functools import partial

import numpy as np
from ortools.sat.python import cp_model

from wearwise_optimization.arrays import Flags, Integers
from wearwise_optimization.interrupts import interruptibly
from wearwise_optimization.visits.assignment import TOLERANCE, UNPLANNED, Assignment, BoundedSolution
from wearwise_optimization.visits.problem_data import HOURS, MONEY

_OBJECTIVE_STEPS = 1e7
"""The largest value or charge is this many whole units."""

_UNITS = 10_000
"""Money and hours are counted in ten-thousandths, rounded so that no limit is passed."""

_Terms = list[tuple[cp_model.IntVar, int]]
_LARGEST_AMOUNT = 1e12
"""In those units. A larger limit is counted in coarser ones, so that sums stay within the solver's integers."""
_ROUNDING = 1e-6
"""Of a unit. An amount this near above a whole number is not rounded up."""


def search(assignment: Assignment, allowed: Flags, start: Integers, effort: float, deadline: float) -> BoundedSolution:
    """Return the best solution that CP-SAT finds, or `start` if it finds no better one.

    Args:
        allowed: By job and week, the choices that it may make. The bound holds only among those.
        effort: The limit on its work, in CP-SAT's deterministic seconds.
        deadline: On the clock of time.perf_counter.
    """
    if effort <= 0 or time.perf_counter() >= deadline:
        return BoundedSolution(start, math.inf)
    model = _Model(assignment, allowed)
    model.each_job_is_done_once()
    model.jobs_need_a_visit()
    for resource in (MONEY, HOURS):
        if np.isfinite(assignment.capacity[0, resource]):
            model.weeks_stay_within_their_capacity(resource)
    if math.isfinite(assignment.visit_hours):
        model.visits_stay_within_their_size()
    scale = model.maximise_the_gain()
    model.start_from(start)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = effort
    solver.parameters.max_time_in_seconds = max(deadline - time.perf_counter(), 0.0)
    solver.parameters.relative_gap_limit = solver.parameters.absolute_gap_limit = 0
    solver.parameters.linearization_level = 2
    solver.parameters.cp_model_presolve = False
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.catch_sigint_signal = False
    status = interruptibly(partial(solver.solve, model.sat), solver.stop_search)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return BoundedSolution(start, math.inf)
    weeks = np.full(len(start), UNPLANNED)
    for (job, week), done in model.done.items():
        if solver.boolean_value(done):
            weeks[job] = week
    weeks = max(start, weeks, key=assignment.objective)
    if status == cp_model.OPTIMAL:
        return BoundedSolution(weeks, assignment.objective(weeks))
    return BoundedSolution(weeks, solver.best_objective_bound / scale)


class _Model:
    """The programme of `assignment`, with one method for each group of constraints. `done` is x, and `visited` y."""

    def __init__(self, assignment: Assignment, allowed: Flags) -> None:
        self._assignment = assignment
        self._site = assignment.site.tolist()
        self.sat = cp_model.CpModel()
        self.done = {(job, week): self.sat.new_bool_var("") for job, week in np.argwhere(allowed).tolist()}
        visits = sorted({(self._site[job], week) for job, week in self.done})
        self.visited = {visit: self.sat.new_bool_var("") for visit in visits}

    def each_job_is_done_once(self) -> None:
        weeks = defaultdict(list)
        for (job, _), done in self.done.items():
            weeks[job].append(done)
        for options in weeks.values():
            self.sat.add_at_most_one(options)

    def jobs_need_a_visit(self) -> None:
        for (job, week), done in self.done.items():
            self.sat.add_implication(done, self.visited[self._site[job], week])

    def weeks_stay_within_their_capacity(self, resource: int) -> None:
        """Limit each week's MONEY or HOURS.

        Each visit alone gets the same limit. That follows, but stating it keeps the relaxation from paying part of a
        fee.
        """
        capacity = self._assignment.capacity[:, resource]
        units = min(_UNITS, _LARGEST_AMOUNT / max(capacity.max(), 1))
        limits = np.floor((capacity + TOLERANCE / 2) * units).astype(int).tolist()

        def whole(amount: float) -> int:
            return math.ceil(amount * units - _ROUNDING)

        by_visit: defaultdict[tuple[int, int], _Terms] = defaultdict(list)
        for (job, week), done in self.done.items():
            by_visit[self._site[job], week].append((done, whole(self._assignment.use[job, resource])))
        by_week: defaultdict[int, _Terms] = defaultdict(list)
        for (site, week), terms in by_visit.items():
            visited = self.visited[site, week]
            terms.append((visited, whole(self._assignment.fee[site, week]) if resource == MONEY else 0))
            by_week[week] += terms
            self._keep_within(terms, limits[week], visited)
        for week, terms in by_week.items():
            self._keep_within(terms, limits[week], 1)

    def visits_stay_within_their_size(self) -> None:
        limit = self._assignment.visit_hours
        units = min(_UNITS, _LARGEST_AMOUNT / limit)
        whole = np.ceil(self._assignment.share * limit * units - _ROUNDING).astype(int).tolist()
        by_visit: defaultdict[tuple[int, int], _Terms] = defaultdict(list)
        for (job, week), done in self.done.items():
            by_visit[self._site[job], week].append((done, whole[job]))
        for visit, terms in by_visit.items():
            self._keep_within(terms, math.ceil(limit * units - _ROUNDING), self.visited[visit])

    def _keep_within(self, terms: _Terms, limit: int, in_force: cp_model.IntVar | int) -> None:
        flags, amounts = zip(*terms, strict=True)
        if sum(amounts) > limit:
            self.sat.add(cp_model.LinearExpr.weighted_sum(flags, amounts) <= limit * in_force)

    def maximise_the_gain(self) -> float:
        """Set the objective, and return its scale. Gains are rounded up, so that the solver's bound holds."""
        gains = [float(self._assignment.value[key]) for key in self.done]
        gains += [-float(self._assignment.charge[key]) for key in self.visited]
        scale = _OBJECTIVE_STEPS / max(1e-9, *map(abs, gains))
        flags = [*self.done.values(), *self.visited.values()]
        self.sat.maximize(cp_model.LinearExpr.weighted_sum(flags, [math.ceil(gain * scale) for gain in gains]))
        return scale

    def start_from(self, weeks: Integers) -> None:
        visits = self._assignment.visits(weeks)
        hint = self.sat.proto.solution_hint
        hint.vars.extend([flag.index for flag in (*self.done.values(), *self.visited.values())])
        hint.values.extend([int(weeks[job] == week) for job, week in self.done])
        hint.values.extend([int(visits[visit]) for visit in self.visited])
