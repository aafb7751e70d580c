"""The `wearwise` policy with inspections: the service's looks, its reading of wear and its replacement policy."""

import statistics
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import NamedTuple

from wearwise.messages.health import LifeEstimate, MachineHealth, PartHealth, WearReading
from wearwise.messages.inspection import InspectionPolicy
from wearwise.messages.replacement import ReplacementPolicy
from wearwise_optimization.asset import Asset, inspection_cost
from wearwise_optimization.inspection import advice as inspection
from wearwise_optimization.replacement import advice as replacement
from wearwise_optimization.visits.advice import as_weibull
from wearwise_optimization.visits.problem import Job, Task, VisitPart, VisitProblem
from wearwise_reliability.lives.history import Inspection, PartHistory
from wearwise_reliability.lives.outlook import part_health
from wearwise_simulator.backtest.adoption.model import simulated_model
from wearwise_simulator.backtest.adoption.used_fleet import UsedFleet
from wearwise_simulator.backtest.planner_policy import NO_TIME_LIMIT, PlannerPolicy
from wearwise_simulator.backtest.world import Layout, Simulation

_POLICY_WEEKS = 26
"""The two policies are slow to solve, so here they follow the lives only this often."""
_ASK_AGAIN_WEEKS = 13
"""After an inspection that fell due was found not to pay."""
_CHANCE_CHANGE = 0.1
"""A look that is waiting is worked out again once the chance that its parts wear has moved by this much."""
_ANY_DAY = datetime(2000, 1, 1, tzinfo=UTC)


class _InspectedUnit(NamedTuple):
    """A unit whose wear was read when the log gave it `logged_hours`, and its outlook then."""

    logged_hours: float
    health: PartHealth
    place_in_evidence: int


class InspectingPolicy(PlannerPolicy):
    """A look is made on a visit that has room for it, and the site is then planned again with what it found."""

    def __init__(self, layout: Layout, effort: float = 0) -> None:
        super().__init__(layout, learn=True, effort=effort)
        self.claimed_by_inspections = 0.0
        self._model = simulated_model(layout.fleet)
        self._policies: tuple[InspectionPolicy, ReplacementPolicy] | None = None
        self._policies_week = 0
        self._read: dict[int, _InspectedUnit] = {}
        self._endings_seen = 0
        self._tasks: dict[int, Task] = {}
        self._inspected_week: dict[int, int] = {}
        self._asked_week: dict[int, int] = {}

    def _take_estimates(self, estimates: list[LifeEstimate]) -> None:
        super()._take_estimates(estimates)
        wear_chances = {each.name: each.wear_chance for each in estimates}
        for machine, task in list(self._tasks.items()):
            chances = [wear_chances[name] for name in task.looks_at]
            if chances and abs(statistics.fmean(chances) - task.chance) > _CHANCE_CHANGE:
                del self._tasks[machine], self._asked_week[machine]

    def _plan_week(self, world: Simulation, failed: list[int]) -> list[Job]:
        assert isinstance(world, UsedFleet)
        for ending in world.history[self._endings_seen :]:
            self._read.pop(ending.part, None)
        self._endings_seen = len(world.history)
        policy = self._current_policies(world)[0]
        for machine in range(len(self._machines)):
            if machine not in self._tasks and self._may_be_due(world, machine, policy):
                self._advise(world, machine, policy)
        jobs = super()._plan_week(world, failed)
        looks = [job for job in jobs if job.kind == "inspection"]
        for look in looks:
            self._inspect(world, int(look.machine), failed)
        if not looks:
            return jobs
        return [job for job in super()._plan_week(world, failed) if job.kind != "inspection"]

    def _current_policies(self, world: Simulation) -> tuple[InspectionPolicy, ReplacementPolicy]:
        if self._policies is None or world.week - self._policies_week >= _POLICY_WEEKS:
            inspectable = {part.name for part in self._model.parts if part.inspectable}
            as_if_read = [each.model_copy(update={"readings": each.name in inspectable}) for each in self.estimates]
            inputs = (self._model, as_if_read, self._costs)
            by_wear = replacement.problem_for(*inputs).by_wear or replacement.PolicyProblem(model=self._model.name)
            finer = replacement.policy_for(by_wear, NO_TIME_LIMIT)
            looks = inspection.policy_for(inspection.problem_for(*inputs), NO_TIME_LIMIT)
            self._policies, self._policies_week = (looks, finer.model_copy(update={"by_wear": finer})), world.week
        return self._policies

    def _may_be_due(self, world: Simulation, machine: int, policy: InspectionPolicy) -> bool:
        if world.week - self._asked_week.get(machine, -_ASK_AGAIN_WEEKS) < _ASK_AGAIN_WEEKS:
            return False
        if machine not in self._inspected_week:
            return True
        return policy.period_hours is not None and self._hours_since_inspection(world, machine) >= policy.period_hours

    def _hours_since_inspection(self, world: Simulation, machine: int) -> float:
        return (world.week - self._inspected_week.get(machine, 0)) * self._machines[machine].hours_per_week

    def _advise(self, world: Simulation, machine: int, policy: InspectionPolicy) -> None:
        self._asked_week[machine] = world.week
        pace, rows = self._machines[machine].hours_per_week, self._inspectable_rows(machine)
        hours_at_first = float(world.first_ages[machine * len(self._parts)])
        health = MachineHealth(
            machine=str(machine),
            site="",
            model=self._model.name,
            as_of=_ANY_DAY,
            hours_before_telemetry=hours_at_first,
            total_hours=hours_at_first + world.week * pace,
            hours_per_week=pace,
            last_inspection=_ANY_DAY if machine in self._inspected_week else None,
            hours_since_inspection=self._hours_since_inspection(world, machine),
            mtbf_hours=0,
            components=[self._now(world, row) for row in rows],
        )
        found = replacement.advise(self._current_policies(world)[1], health)
        advice = inspection.advise(policy, Asset(health, self._model, self._costs), self.estimates, None, found)
        if advice.saving > 0 and advice.due == _ANY_DAY.date():
            self._tasks[machine] = Task(
                machine=str(machine),
                key="look",
                kind="inspection",
                cost=inspection_cost(self._model, self._costs),
                hours=self._model.inspection_hours,
                value=advice.saving,
                chance=advice.chance,
                looks_at=[check.part for check in advice.checklist if check.gain > 0],
            )

    def _inspect(self, world: UsedFleet, machine: int, failed: list[int]) -> None:
        assert self._learner is not None
        task, rows = self._tasks.pop(machine), [row for row in self._inspectable_rows(machine) if row not in failed]
        self.claimed -= task.cost
        self.claimed_by_inspections += task.value
        self._inspected_week[machine] = world.week
        for row, wear in zip(rows, world.inspect(rows), strict=True):
            health = self._health(world, row, wear)
            reading = WearReading(wear=wear, **health.model_dump(include={"unrecorded_hours", "recorded_hours"}))
            evidence = self._learner.readings[row % len(self._parts)]
            place = self._read[row].place_in_evidence if row in self._read else len(evidence)
            evidence[place : place + 1] = [reading]
            self._read[row] = _InspectedUnit(float(world.age[row]), health, place)

    def _inspectable_rows(self, machine: int) -> list[int]:
        return [row for row, part in enumerate(self._model.parts, machine * len(self._parts)) if part.inspectable]

    def _health(self, world: Simulation, row: int, wear: float | None = None) -> PartHealth:
        hours = float(world.age[row])
        history = PartHistory(
            age_hours=hours,
            unrecorded_hours=float(world.unrecorded_hours[row]),
            inspections=[] if wear is None else [Inspection(_ANY_DAY, hours, wear)],
        )
        return part_health(self.estimates[row % len(self._parts)], history, hours_per_week=self._layout.pace[row])

    def _now(self, world: Simulation, row: int) -> PartHealth:
        """A part's health. If it was read, it has the life that the reading gave it and the hours run since."""
        if row not in self._read:
            return self._health(world, row)
        logged_hours, health, _ = self._read[row]
        since = float(world.age[row]) - logged_hours
        hours = {"age_hours": health.age_hours + since, "recorded_hours": health.recorded_hours + since}
        return health.model_copy(update={**hours, "hours_since_wear": since})

    def _problem(self, world: Simulation, failed: list[int]) -> VisitProblem:
        problem, policy = super()._problem(world, failed), self._current_policies(world)[1]
        for number, machine in enumerate(problem.machines):
            rows = [row for row in self._inspectable_rows(number) if row in self._read]
            read = {health.name: health for health in (self._now(world, row) for row in rows)}
            decisions = replacement.decide_by_wear(policy, read)
            machine.parts[:] = [_as_read(part, read, decisions) for part in machine.parts]
        return problem.model_copy(update={"tasks": list(self._tasks.values())})


def _as_read(part: VisitPart, read: Mapping[str, PartHealth], decisions: Mapping[str, bool]) -> VisitPart:
    if part.name not in read:
        return part
    health = read[part.name]
    lives = {"life": as_weibull(health.life), "new_life": part.life}
    return part.model_copy(
        update={**lives, "age_hours": health.age_hours, "unrecorded_hours": 0, "due": decisions.get(part.name)}
    )
