"""The optimization service's queues of work."""

from collections.abc import Mapping

from wearwise.bus.bus import Bus
from wearwise.bus.queue import WorkQueue
from wearwise.fleet.fleet import Fleet


class Queues:
    """One queue for each kind of planning. A queue that comes `after` others lets them finish first.

    Attributes:
        policies: Machine models whose replacement and inspection policies are to be solved again.
        advice: Machines whose board repair, replacement and inspection advice is out of date.
        life_cycles: Machines whose overhauls and retirement are to be planned again.
        sites: Sites whose visits are to be planned, one at a time.
        capital: The fleet, when its capital plan is out of date.
        fleet: The fleet, when its sites share limits and their visits are to be planned together.
    """

    def __init__(self, bus: Bus) -> None:
        self._settings = bus.settings
        self.policies = WorkQueue(bus, "policies")
        self.advice = WorkQueue(bus, "advice")
        self.life_cycles = WorkQueue(bus, "life-cycles")
        inputs = (self.policies, self.advice, self.life_cycles)
        self.sites = WorkQueue(bus, "site-visits", after=inputs)
        self.capital = WorkQueue(bus, "capital", after=(self.life_cycles,))
        self.fleet = WorkQueue(bus, "fleet-visits", after=(*inputs, self.sites))

    async def replan_capital(self, fleet: Fleet, correlation_id: str) -> None:
        """Ask for a new capital plan."""
        wait = self._settings.coalesce_seconds_for(len(fleet.machines))
        await self.capital.mark({"fleet": correlation_id}, within=wait)

    async def replan_visits(self, fleet: Fleet, sites: Mapping[str, str]) -> None:
        """Ask for new visit plans: site by site, or for the whole fleet if its sites share limits.

        `sites` gives the correlation id of the cause for each site.
        """
        if sites and shares_limits(fleet):
            wait = self._settings.coalesce_seconds_for(len(fleet.machines))
            await self.fleet.mark({"fleet": next(iter(sites.values()))}, within=wait)
        else:
            await self.sites.mark(sites)


def shares_limits(fleet: Fleet) -> bool:
    """Tell whether the fleet's sites compete for a weekly budget or a technician's hours."""
    costs = fleet.settings.costs
    return costs.weekly_budget is not None or costs.technician_hours_per_week is not None
