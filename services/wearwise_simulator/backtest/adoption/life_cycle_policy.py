"""The `wearwise` policy with the service's life-cycle advice followed too: overhauls, retirements or both."""

from datetime import UTC, datetime, timedelta

import numpy as np

from wearwise.catalog.model import MachineModel
from wearwise.messages.health import LifeEstimate, MachineHealth, PartHealth
from wearwise_optimization.asset import PERCENTILES, mean_life_hours
from wearwise_optimization.lifecycle import advice as lifecycle
from wearwise_optimization.visits.tasks import from_lifecycle
from wearwise_simulator.backtest.adoption.ageing_fleet import AgeingFleet
from wearwise_simulator.backtest.planner_policy import PlannerPolicy
from wearwise_simulator.backtest.world import Simulation

REVIEW_WEEKS = 26
"""The service plans a machine again whenever it changes. To save time, this does so twice a year and on a breakdown."""

_ADOPTED = datetime(2001, 1, 1, tzinfo=UTC)
_UNREAD = {"failure_rate": 0, "risk_30d": 0, "risk_90d": 0, "remaining_hours": 0, "remaining_interval_hours": (0, 0)}
"""The fields of a part's health that the life cycle does not read."""


class LifeCyclePolicy:
    """Work on a whole machine is done in the week in which it is advised, before that week's visits are planned."""

    def __init__(self, planned: PlannerPolicy, model: MachineModel) -> None:
        self.planned, self.usual_age = planned, planned.usual_age
        self._model = model
        self._estimates: list[LifeEstimate] = []
        self._parts: list[PartHealth] = []

    def act(self, world: Simulation, failed: list[int]) -> None:
        assert isinstance(world, AgeingFleet)
        if self.planned.estimates is not self._estimates:
            self._estimates = self.planned.estimates
            self._parts = [_of_unknown_age(estimate) for estimate in self._estimates]
        layout = world.layout
        machines = set(range(world.week % REVIEW_WEEKS, len(world.machine_hours), REVIEW_WEEKS))
        if layout.fleet.retirements:
            machines |= set(layout.machine[failed].tolist())
        if self._parts:  # No life is estimated until the planner has run once.
            for machine in sorted(machines):
                self._review(world, machine, failed)
        self.planned.act(world, failed)

    def _review(self, world: AgeingFleet, machine: int, failed: list[int]) -> None:
        fleet, model = world.layout.fleet, self._model
        broken = sorted({part for part in failed if world.layout.machine[part] == machine})
        health = self._health(world, machine, broken)
        outlook = lifecycle.outlook(lifecycle.problem_for(health, model, fleet.costs))
        plan = lifecycle.advise(outlook, health, model)
        if plan.retire_now and fleet.retirements:
            world.retire(machine, broken)
            if choice := plan.repair_or_replace:
                self.planned.claimed += choice.repair_cost + outlook.problem.resale_worn - outlook.worth
            else:
                self.planned.claimed += min(loss for period, loss in outlook.loss_if_retired_at.items() if period)
            return
        overhauls = {overhaul.name: overhaul for overhaul in model.life_cycle.overhauls}
        visited = list(failed)
        for due in from_lifecycle(plan, health, model, fleet.costs, overhauls=fleet.overhauls).work:
            calls = world.overhaul(machine, overhauls[due.job.component], due.job.cost, visited)
            self.planned.claimed += due.job.saving - calls * fleet.call_out_fee
            visited.append(machine * len(model.parts))

    def _health(self, world: AgeingFleet, machine: int, broken: list[int]) -> MachineHealth:
        """As the log shows it."""
        now, first = _ADOPTED + timedelta(weeks=world.week), machine * len(self._parts)
        parts = []
        for row, part in enumerate(self._parts, first):
            state = {"age_hours": float(world.age[row]), "broken_since": now if row in broken else None}
            basis = "unknown" if world.unrecorded_hours[row] else "renewed"
            parts.append(part.model_copy(update=state | {"age_basis": basis}))
        return MachineHealth(
            machine=str(machine),
            site="",
            model=self._model.name,
            as_of=now,
            total_hours=world.machine_hours[machine],
            hours_per_week=world.layout.pace[first],
            overhauls=world.overhauls[machine],
            mtbf_hours=0,
            components=parts,
        )


def _of_unknown_age(estimate: LifeEstimate) -> PartHealth:
    means = [mean_life_hours(life.shape, life.scale_hours) for life in estimate.scenarios or [estimate.life]]
    lives = {
        "life": estimate.life,
        "new_life": estimate.life,
        "mean_life_hours": np.quantile(means, PERCENTILES).tolist(),
    }
    return PartHealth.model_validate(
        {"name": estimate.name, "age_hours": 0, "basis": estimate.basis, "family_failures": estimate.family_failures}
        | lives
        | _UNREAD
    )
