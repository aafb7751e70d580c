"""The optimization service's handlers on a real Redis, with no consumer loop and no solver processes."""

from collections import Counter

from tests.handlers import ServiceOnBus
from tests.reliability.machines import NOW, assessed, estimates
from wearwise.catalog.library import builtin_model
from wearwise.fleet.machine import Machine
from wearwise.messages.fleet import Clock
from wearwise.messages.health import HealthAssessed, LivesEstimated
from wearwise_optimization.capital_handlers import CapitalHandlers
from wearwise_optimization.machine_handlers import MachineHandlers
from wearwise_optimization.queues import Queues
from wearwise_optimization.store import Store
from wearwise_optimization.visit_handlers import VisitHandlers

_WASHER = builtin_model("washer")
WASHER = _WASHER.model_copy(update={"parts": [_WASHER.part(name) for name in ("belt", "door_lock", "control_board")]})
"""With few parts, so that its policies are quick to solve."""


class SolversInProcess:
    """Takes the place of SolverPool, and counts the solves of each model."""

    time_limit = 60

    def __init__(self):
        self.solves = Counter()

    async def solve(self, model, function, *arguments, quick=False):
        self.solves[model] += 1
        return function(*arguments)


class Service(ServiceOnBus):
    def __init__(self, bus):
        super().__init__(bus)
        self.store, self.solvers = Store(bus), SolversInProcess()
        queues = Queues(bus)
        self.machines = MachineHandlers(bus, self.fleet_log, self.store, queues, self.solvers)
        self.visits = VisitHandlers(bus, self.fleet_log, self.store, queues, self.solvers)
        self.capital = CapitalHandlers(bus, self.fleet_log, self.store, self.solvers)

    async def add(self, site, *names, **fields):
        """Add washers to a fleet whose clock stands at NOW."""
        machines = [Machine(machine=name, site=site, model="washer", **fields) for name in names]
        await self.change_fleet(machines=machines, models=[WASHER], clock=Clock(replay=True, as_of=NOW))

    async def assess(self, *names, events=(), **changes):
        """Deliver each machine's health as of NOW, with any `changes` to its fields."""
        fleet, messages = await self.fleet_log.current(), []
        for name in names:
            assessment = assessed(fleet, name, [event for event in events if event.machine == name])
            health = assessment.health.model_copy(update=changes)
            revision = int(NOW.timestamp() * 1000) + next(self._revisions)
            messages.append(HealthAssessed(revision=revision, health=health, history=assessment.history))
        await self.machines.on_health(messages)

    async def estimate(self, **fields):
        """Deliver the washer's assumed lives."""
        fields = {"parts": estimates(WASHER), "mtbf_hours": 1000} | fields
        await self.machines.on_lives([LivesEstimated(revision=next(self._revisions), model="washer", **fields)])
