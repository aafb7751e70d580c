"""Planning the whole fleet's purchases of new machines."""

from functools import partial

from wearwise.bus.bus import Bus
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.queue import WorkItem
from wearwise.bus.topics import CAPITAL
from wearwise.messages.capital import CapitalPlanned
from wearwise_optimization.capital.advice import advise, problem_for
from wearwise_optimization.capital.problem import CapitalSchedule
from wearwise_optimization.capital.solve import TIME_LIMIT_SECONDS, solve
from wearwise_optimization.solver_pool import SolverPool
from wearwise_optimization.store import SHORT_LIVED_SECONDS, Store


class CapitalHandlers:
    """Works through the queue `capital`, whose one entry stands for the whole fleet."""

    def __init__(self, bus: Bus, fleet_log: FleetLog, store: Store, solvers: SolverPool) -> None:
        self._bus, self._fleet_log, self._store, self._solvers = bus, fleet_log, store, solvers

    async def plan_capital(self, batch: list[WorkItem]) -> None:
        """Schedule the replacement of the fleet's machines within its yearly budget, and publish the plan."""
        [work] = batch
        fleet = await self._fleet_log.current()
        known = await self._store.candidates.all()
        candidates = [each for name, each in known.items() if each.replacement and name in fleet.machines]
        today = fleet.now().date()
        problem = problem_for(candidates, today, fleet.settings.costs.yearly_capital_budget)
        if problem.yearly_budget is None:  # It takes no search.
            schedule = solve(problem)
        else:
            limit = min(TIME_LIMIT_SECONDS, self._solvers.time_limit)
            search = partial(self._solvers.solve, "capital", solve, problem, limit)
            schedule = await self._store.solution(problem, CapitalSchedule, search, SHORT_LIVED_SECONDS)
        plan = advise(candidates, problem, schedule, today)
        await self._bus.publish(
            CAPITAL, CapitalPlanned(correlation_id=work.correlation_id, revision=work.revision, plan=plan)
        )
