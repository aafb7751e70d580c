"""The `wearwise` policy: each week the service's planner is asked for a plan, and this week's visits are made."""

import numpy as np

from wearwise.messages.health import LifeEstimate
from wearwise_optimization.visits.advice import as_belief, as_weibull
from wearwise_optimization.visits.planner import solve
from wearwise_optimization.visits.problem import (
    Job,
    JobKey,
    PreviousVisit,
    Reserved,
    VisitMachine,
    VisitPart,
    VisitPlan,
    VisitProblem,
    Weibull,
)
from wearwise_simulator.backtest.learner import Learner
from wearwise_simulator.backtest.world import Layout, Simulation

NO_TIME_LIMIT = 3600.0
"""The clock must never end a search, or a seed would not fix the result."""


class PlannerPolicy:
    """Follows the service's plans. It sees the log, rates of use and prices, and never when a part will fail.

    `effort` is how long CP-SAT may improve each plan that the limits bind, in its deterministic seconds.
    """

    def __init__(self, layout: Layout, *, learn: bool = False, effort: float = 0) -> None:
        self.usual_age = layout.best.age
        self.claimed = 0.0
        """The savings of the jobs done so far, as the plans gave them, less the call-outs paid."""
        self.estimates: list[LifeEstimate] = []
        """The lives that it has learned so far."""
        self._layout, self._costs, self._effort = layout, layout.fleet.costs, effort
        components = layout.fleet.components
        self._learner = Learner(layout) if learn else None
        self._parts = [
            VisitPart(
                name=c.name,
                age_hours=0,
                life=Weibull(shape=c.shape, scale_hours=c.scale),
                price=c.price,
                labour_hours=c.labour_hours,
            )
            for c in components
        ]
        self._machines = [
            VisitMachine(
                name=str(layout.machine[first]),
                site=str(layout.site[first]),
                hours_per_week=layout.pace[first],
                lost_revenue_per_failure=layout.fleet.lost_revenue_per_failure,
                parts=[],
            )
            for first in range(0, layout.fleet.parts, len(components))
        ]
        self._offsets = {component.name: offset for offset, component in enumerate(components)}
        self._previous: list[PreviousVisit] = []

    def act(self, world: Simulation, failed: list[int]) -> None:
        if self._learner and self._learner.should_learn(world, failed):
            self._take_estimates(self._learner.estimates(world))
        self._replace(world, failed, self._plan_week(world, failed))

    def _take_estimates(self, estimates: list[LifeEstimate]) -> None:
        self.estimates = estimates
        self._parts = [
            part.model_copy(update={"life": as_weibull(estimate.life), "belief": as_belief(estimate)})
            for part, estimate in zip(self._parts, estimates, strict=True)
        ]

    def _plan_week(self, world: Simulation, failed: list[int]) -> list[Job]:
        plan = solve(self._problem(world, failed), NO_TIME_LIMIT, effort=self._effort)
        self._previous = _next_visits(plan)
        return _this_weeks_jobs(plan, world, failed)

    def _replace(self, world: Simulation, failed: list[int], jobs: list[Job]) -> None:
        jobs = [job for job in jobs if job.kind == "replacement"]
        parts = [int(job.machine) * len(self._offsets) + self._offsets[job.key] for job in jobs]
        calls = world.replace(parts, failed, shared=True)
        self.claimed += sum(job.saving for job in jobs) - calls * self._costs.call_out_fee

    def _problem(self, world: Simulation, failed: list[int]) -> VisitProblem:
        # Copies, as checking hundreds of parts again each week would take longer than planning for them.
        unrecorded = world.unrecorded_hours
        states = list(zip((world.age - unrecorded).tolist(), unrecorded.tolist(), strict=True))
        count, broken = len(self._parts), set(failed)
        call_outs_per_hour = 0.0
        if self._learner:
            call_outs_per_hour = self._learner.call_out_rate(world) / 1e6
        machines = []
        for index, machine in enumerate(self._machines):
            parts = [
                part.model_copy(update={"age_hours": age, "unrecorded_hours": before, "broken": row in broken})
                for row, part in enumerate(self._parts, index * count)
                for age, before in [states[row]]
            ]
            call_outs = call_outs_per_hour * machine.hours_per_week
            machines.append(machine.model_copy(update={"parts": parts, "call_outs_per_week": call_outs}))
        return VisitProblem(costs=self._costs, machines=machines, reserved=self._spent(failed), previous=self._previous)

    def _spent(self, failed: list[int]) -> list[Reserved]:
        """What a machine's further failures in one week cost, beyond the one repair visit that the plan counts."""
        layout = self._layout
        again = [part for index, part in enumerate(failed) if part in failed[:index]]
        fees = (len(failed) - len({part // len(self._offsets) for part in failed})) * layout.fleet.emergency_fee
        return [Reserved(week=0, cost=fees + layout.planned[again].sum(), hours=layout.labour[again].sum())]


def _this_weeks_jobs(plan: VisitPlan, world: Simulation, failed: list[int]) -> list[Job]:
    """Those of its visits; and where only a jam brought the technician, the site's list, as far as the limits allow."""
    visits = [visit for visit in plan.visits if visit.week == 0]
    jobs = [job for visit in visits for job in visit.jobs]
    room = np.array(world.room_after(failed))
    room[0] -= sum(visit.fee for visit in visits if not visit.urgent)
    for job in jobs:
        if job.kind != "repair":
            room -= (job.cost, job.hours)
    for site in sorted({str(site) for site in world.sites_visited([])} - {visit.site for visit in visits}):
        for job in plan.while_you_are_there[site]:
            if (room >= (job.cost, job.hours)).all():
                room -= (job.cost, job.hours)
                jobs.append(job)
    return jobs


def _next_visits(plan: VisitPlan) -> list[PreviousVisit]:
    """Each site's first visit still to be made, as next week will count it."""
    visits = {visit.site: visit for visit in reversed(plan.visits) if visit.week > 0}
    return [
        PreviousVisit(site=site, week=visit.week - 1, jobs=[JobKey(machine=j.machine, key=j.key) for j in visit.jobs])
        for site, visit in visits.items()
    ]
