"""The optimization service's keys. All of them can be made again from what the other services publish."""

import hashlib
import zlib
from collections.abc import Awaitable, Callable, Sequence

from pydantic import BaseModel

from wearwise.bus.bus import Bus
from wearwise.bus.latest import Table
from wearwise.fleet.fleet import Fleet
from wearwise.messages.health import LivesEstimated, MachineHealth
from wearwise.messages.plans import PoliciesPlanned
from wearwise.messages.visits import SiteCommitted, SitePlan
from wearwise.schema import M
from wearwise_optimization.capital.advice import Candidate
from wearwise_optimization.code_version import code_version
from wearwise_optimization.visits.tasks import Agenda

_SOLUTION_SECONDS = 45 * 86400
"""How long a solution is kept after it was last wanted."""
SHORT_LIVED_SECONDS = 2 * 86400
"""The same for the problems that move with single machines, of which there are many. Each is wanted daily."""


class Store:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._code_version = code_version()
        self.health = Table(bus, "optimization", "health", MachineHealth)
        self.lives = Table(bus, "optimization", "lives", LivesEstimated)
        self.applied_lives = Table(bus, "optimization", "applied-lives", LivesEstimated)
        self.policies = Table(bus, "optimization", "policies", PoliciesPlanned)
        self.applied_policies = Table(bus, "optimization", "applied-policies", PoliciesPlanned)
        """Like `applied_lives`, those for which every machine of the model has been marked to be advised anew."""
        self.near_agendas = Table(bus, "optimization", "near-agendas", Agenda)
        self.far_agendas = Table(bus, "optimization", "far-agendas", Agenda)
        self.candidates = Table(bus, "optimization", "capital-candidates", Candidate)
        self.commitments = Table(bus, "optimization", "commitments", SiteCommitted)
        self.plans = Table(bus, "optimization", "plans", SitePlan)

    async def health_in(self, fleet: Fleet, machines: Sequence[str]) -> dict[str, MachineHealth]:
        """Of those of `machines` that have been assessed, and that the fleet still has, with that model."""
        stored = await self.health.get([id_ for id_ in machines if id_ in fleet.machines])
        return {id_: health for id_, health in stored.items() if health.model in fleet.models}

    async def solution(
        self,
        problem: BaseModel,
        kind: type[M],
        solve: Callable[[], Awaitable[M]],
        keep_seconds: int = _SOLUTION_SECONDS,
    ) -> M:
        """The solution on record for this very problem and this very code, else a new one."""
        digest = hashlib.sha256((self._code_version + problem.model_dump_json()).encode()).hexdigest()[:32]
        key = self._bus.key(digest, "optimization", "solution", kind.__name__)
        if stored := await self._bus.redis.getex(key, ex=keep_seconds):
            return kind.model_validate_json(zlib.decompress(stored))
        solution = await solve()
        await self._bus.redis.set(key, zlib.compress(solution.model_dump_json().encode()), ex=keep_seconds)
        return solution
