"""The optimization service's tables in Redis, and its cache of solutions."""

import hashlib
import zlib
from collections.abc import Awaitable, Callable, Sequence

from pydantic import BaseModel

from wearwise.bus.bus import Bus
from wearwise.bus.latest import LatestRecords
from wearwise.fleet.fleet import Fleet
from wearwise.messages.health import LivesEstimated, MachineHealth
from wearwise.messages.plans import PoliciesPlanned
from wearwise.messages.visits import SiteCommitted, SitePlan
from wearwise.schema import M
from wearwise_optimization.capital.advice import ReplacementCandidate
from wearwise_optimization.code_version import code_version
from wearwise_optimization.visits.tasks import AdvisedWork

_SOLUTION_SECONDS = 45 * 86400
"""How long a solution is kept after it was last wanted."""
SHORT_LIVED_SECONDS = 2 * 86400
"""The same for problems that change with single machines. They are many, and each is wanted daily."""
_DIGEST_CHARACTERS = 32


class Store:
    """The newest record for each machine, model or site.

    Attributes:
        health: By machine, as the reliability service last assessed it.
        lives: By model, the estimated lives of its parts.
        policies: By model, its replacement and inspection policies.
        applied_lives, applied_policies: By model, those for which all its machines have been queued for new advice.
        advice_work: By machine, the work that its board repair, replacement and inspection advice ask for.
        life_cycle_work: By machine, the work that its life-cycle plan asks for.
        candidates: By machine, its place in the capital plan.
        commitments: By site, what has been spent, postponed or cancelled.
        plans: By site, the visit plan that was last published.
    """

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._code_version = code_version()
        self.health = LatestRecords(bus, "optimization", "health", MachineHealth)
        self.lives = LatestRecords(bus, "optimization", "lives", LivesEstimated)
        self.applied_lives = LatestRecords(bus, "optimization", "applied-lives", LivesEstimated)
        self.policies = LatestRecords(bus, "optimization", "policies", PoliciesPlanned)
        self.applied_policies = LatestRecords(bus, "optimization", "applied-policies", PoliciesPlanned)
        self.advice_work = LatestRecords(bus, "optimization", "near-agendas", AdvisedWork)
        self.life_cycle_work = LatestRecords(bus, "optimization", "far-agendas", AdvisedWork)
        self.candidates = LatestRecords(bus, "optimization", "capital-candidates", ReplacementCandidate)
        self.commitments = LatestRecords(bus, "optimization", "commitments", SiteCommitted)
        self.plans = LatestRecords(bus, "optimization", "plans", SitePlan)

    async def health_in(self, fleet: Fleet, machines: Sequence[str]) -> dict[str, MachineHealth]:
        """Return the health of those `machines` that are assessed, if the fleet still has them and their models."""
        stored = await self.health.get([id_ for id_ in machines if id_ in fleet.machines])
        return {id_: health for id_, health in stored.items() if health.model in fleet.models}

    async def solution(
        self,
        problem: BaseModel,
        kind: type[M],
        solve: Callable[[], Awaitable[M]],
        keep_seconds: int = _SOLUTION_SECONDS,
    ) -> M:
        """Return the cached solution to `problem`, or call `solve` and cache its result.

        The key holds a digest of the code, so a changed solver never gets an old answer.

        Args:
            kind: The class of the solution.
            keep_seconds: How long it stays in the cache after it was last wanted.
        """
        digest = hashlib.sha256((self._code_version + problem.model_dump_json()).encode()).hexdigest()[
            :_DIGEST_CHARACTERS
        ]
        key = self._bus.key(digest, "optimization", "solution", kind.__name__)
        if stored := await self._bus.redis.getex(key, ex=keep_seconds):
            return kind.model_validate_json(zlib.decompress(stored))
        solution = await solve()
        await self._bus.redis.set(key, zlib.compress(solution.model_dump_json().encode()), ex=keep_seconds)
        return solution
