"""The optimization service's queues of work."""

from collections.abc import Mapping

from wearwise.bus.bus import Bus
from wearwise.bus.queue import WorkQueue
from wearwise.fleet.fleet import Fleet


class Queues:
    def __init__(self, bus: Bus) -> None:
        self.policies = WorkQueue(bus, "policies")
        self.advice = WorkQueue(bus, "advice")
        self.life_cycles = WorkQueue(bus, "life-cycles")
        inputs = (self.policies, self.advice, self.life_cycles)
        self.sites = WorkQueue(bus, "site-visits", after=inputs)
        self.capital = WorkQueue(bus, "capital", after=(self.life_cycles,))
        self.fleet = WorkQueue(bus, "fleet-visits", after=(*inputs, self.sites))

    async def replan_capital(self, correlation_id: str) -> None:
        await self.capital.mark({"fleet": correlation_id})

    async def replan(self, fleet: Fleet, sites: Mapping[str, str]) -> None:
        """Sites are planned one by one, unless they share a budget or a technician's hours."""
        if sites and shares_limits(fleet):
            await self.fleet.mark({"fleet": next(iter(sites.values()))})
        else:
            await self.sites.mark(sites)


def shares_limits(fleet: Fleet) -> bool:
    costs = fleet.settings.costs
    return costs.weekly_budget is not None or costs.technician_hours_per_week is not None
