"""The `wearwise` policy: each week the service's planner is asked for a plan, and this week's visits are made."""

import numpy as np

from wearwise.messages.health import Life
from wearwise_optimization.visits.planner import solve
from wearwise_optimization.visits.problem import (
    JobKey,
    PreviousVisit,
    Reserved,
    VisitMachine,
    VisitPart,
    VisitPlan,
    VisitProblem,
    Weibull,
)
from wearwise_reliability.lives.posterior import estimate
from wearwise_simulator.backtest.world import WRONG_LIVES, Ending, Layout, World, columns

LEARN_EVERY_WEEKS = 13

_NO_TIME_LIMIT = 3600.0
"""The clock must never end a search, or a seed would not fix the result."""


class Planned:
    """It sees ages, rates of use, prices and failures, and never when a part is going to fail.

    `effort` is how long CP-SAT may improve each plan that the limits bind, in its deterministic seconds.
    """

    def __init__(self, layout: Layout, *, learn: bool = False, effort: float = 0) -> None:
        self._effort = effort
        self.usual_age = layout.best.age
        self._layout, self._costs = layout, layout.fleet.costs
        components = layout.fleet.components
        self._learner = Learner(layout) if learn else None
        self._parts = self._new_parts([Weibull(shape=c.shape, scale_hours=c.scale) for c in components])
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

    def act(self, world: World, failed: list[int]) -> None:
        if self._learner and world.week % LEARN_EVERY_WEEKS == 1:
            self._parts = self._new_parts(self._learner.lives(world))
        plan = solve(self._problem(world, failed), _NO_TIME_LIMIT, effort=self._effort)
        jobs = [job for visit in plan.visits if visit.week == 0 for job in visit.jobs if job.kind == "replacement"]
        parts = [int(job.machine) * len(self._offsets) + self._offsets[job.key] for job in jobs]
        world.replace(parts, failed, shared=True)
        self._previous = _next_visits(plan)

    def _new_parts(self, lives: list[Weibull]) -> list[VisitPart]:
        return [
            VisitPart(name=c.name, age_hours=0, life=life, price=c.price, labour_hours=c.labour_hours)
            for c, life in zip(self._layout.fleet.components, lives, strict=True)
        ]

    def _problem(self, world: World, failed: list[int]) -> VisitProblem:
        # Copies, as checking hundreds of parts again each week would take longer than planning for them.
        count, ages, broken = len(self._parts), world.age.tolist(), set(failed)
        machines = []
        for index, machine in enumerate(self._machines):
            parts = [
                part.model_copy(update={"age_hours": ages[row], "broken": row in broken})
                for row, part in enumerate(self._parts, index * count)
            ]
            machines.append(machine.model_copy(update={"parts": parts}))
        return VisitProblem(costs=self._costs, machines=machines, reserved=self._spent(failed), previous=self._previous)

    def _spent(self, failed: list[int]) -> list[Reserved]:
        """What a machine's further failures in one week cost, beyond the one repair visit that the plan counts."""
        layout = self._layout
        again = [part for index, part in enumerate(failed) if part in failed[:index]]
        fees = (len(failed) - len({part // len(self._offsets) for part in failed})) * layout.fleet.emergency_fee
        return [Reserved(week=0, cost=fees + layout.planned[again].sum(), hours=layout.labour[again].sum())]


def _next_visits(plan: VisitPlan) -> list[PreviousVisit]:
    """Each site's first visit still to be made, as next week will count it."""
    visits = {visit.site: visit for visit in reversed(plan.visits) if visit.week > 0}
    return [
        PreviousVisit(site=site, week=visit.week - 1, jobs=[JobKey(machine=j.machine, key=j.key) for j in visit.jobs])
        for site, visit in visits.items()
    ]


class Learner:
    """Starts with every scale half too short or half too long, and learns as the reliability service does."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        components = layout.fleet.components
        errors = layout.random(WRONG_LIVES).permutation(np.resize([0.5, 1.5], len(components)))
        self.assumed = [
            Life(shape=c.shape, scale_hours=c.scale * error) for c, error in zip(components, errors, strict=True)
        ]

    def lives(self, world: World) -> list[Weibull]:
        """From every life that has ended and every unit still running. The first units are watched from mid-life."""
        running = [Ending(part, age, failed=False) for part, age in enumerate(world.age.tolist())]
        part, age, failed = columns(world.history + running)
        entry = np.zeros(len(age))
        entry[np.unique(part, return_index=True)[1]] = world.first_ages
        lives = []
        for index, (component, assumed) in enumerate(zip(self._layout.fleet.components, self.assumed, strict=True)):
            own = self._layout.component[part] == index
            life = estimate(component.name, assumed, age[own], failed[own], entry[own]).life
            lives.append(Weibull(shape=life.shape, scale_hours=life.scale_hours))
        return lives
