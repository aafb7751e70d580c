"""The assignment on CP-SAT. One worker and a limit on work, not on time, make it repeatable."""

import math
import time
from collections import defaultdict
from functools import partial

import numpy as np
from ortools.sat.python import cp_model

from wearwise_optimization.arrays import Flags, Integers
from wearwise_optimization.interrupts import interruptibly
from wearwise_optimization.visits.assignment import LEFT, SLACK, Assignment, Choice
from wearwise_optimization.visits.stock import HOURS, MONEY

_OBJECTIVE_STEPS = 1e7
"""The largest value or charge is this many whole units."""

_UNITS = 10_000
"""Money and hours are counted in ten-thousandths, rounded so that no limit is passed."""

_Terms = list[tuple[cp_model.IntVar, int]]


def search(assignment: Assignment, allowed: Flags, start: Integers, effort: float, deadline: float) -> Choice:
    """The best choice among the `allowed` jobs and weeks, or `start`. The bound holds among those."""
    if effort <= 0 or time.perf_counter() >= deadline:
        return Choice(start, math.inf)
    model = _Model(assignment, allowed)
    model.each_job_is_done_once()
    model.jobs_need_a_visit()
    for resource in (MONEY, HOURS):
        if np.isfinite(assignment.room[0, resource]):
            model.weeks_stay_within_their_room(resource)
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
        return Choice(start, math.inf)
    weeks = np.full(len(start), LEFT)
    for (job, week), done in model.done.items():
        if solver.boolean_value(done):
            weeks[job] = week
    weeks = max(start, weeks, key=assignment.objective)
    if status == cp_model.OPTIMAL:
        return Choice(weeks, assignment.objective(weeks))
    return Choice(weeks, solver.best_objective_bound / scale)


class _Model:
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

    def weeks_stay_within_their_room(self, resource: int) -> None:
        """So does each visit alone. That follows, but saying it keeps the relaxation from paying part of a fee."""
        room = self._assignment.room[:, resource]
        units = min(_UNITS, 1e12 / max(room.max(), 1))
        limits = np.floor((room + SLACK / 2) * units).astype(int).tolist()

        def whole(amount: float) -> int:
            return math.ceil(amount * units - 1e-6)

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
        units = min(_UNITS, 1e12 / limit)
        whole = np.ceil(self._assignment.share * limit * units - 1e-6).astype(int).tolist()
        by_visit: defaultdict[tuple[int, int], _Terms] = defaultdict(list)
        for (job, week), done in self.done.items():
            by_visit[self._site[job], week].append((done, whole[job]))
        for visit, terms in by_visit.items():
            self._keep_within(terms, math.ceil(limit * units - 1e-6), self.visited[visit])

    def _keep_within(self, terms: _Terms, limit: int, in_force: cp_model.IntVar | int) -> None:
        flags, amounts = zip(*terms, strict=True)
        if sum(amounts) > limit:
            self.sat.add(cp_model.LinearExpr.weighted_sum(flags, amounts) <= limit * in_force)

    def maximise_the_gain(self) -> float:
        """Returns the whole units in 1 of the objective. Gains are rounded up, so that the solver's bound holds."""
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
