"""The dependencies that the API's and the dashboard's routes are given."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from wearwise.bus.bus import Bus
from wearwise.bus.fleet_log import FleetLog
from wearwise.errors import NotFoundError, quoted
from wearwise.fleet.fleet import Fleet
from wearwise.messages.events import Event
from wearwise.service.web import correlation_id
from wearwise_reporting.alerts.service import AlertService
from wearwise_reporting.log_rows import LoggedRow, logged_rows
from wearwise_reporting.orders.order import WorkOrder
from wearwise_reporting.orders.service import DecisionOrigin, OrderService
from wearwise_reporting.reports import MachineRow, events_by_machine
from wearwise_reporting.store import ReadModels


@dataclass(frozen=True)
class Context:
    """The services that one request works with, and the fleet as it was when the request came."""

    bus: Bus
    fleet_log: FleetLog
    fleet: Fleet
    read: ReadModels
    orders: OrderService
    alerts: AlertService
    correlation_id: str
    author: str | None
    """Whom to record in `by`. See `Access.author`."""

    @property
    def origin(self) -> DecisionOrigin:
        """Who made this request, and its correlation id, to record with a decision on an order."""
        return DecisionOrigin(self.author, self.correlation_id)

    async def machine_detail(self, id_: str) -> bytes:
        """Read the JSON of a machine's MachineDetail. Raises NotFoundError until it has its first report."""
        row = await self.read.rows.one(id_)
        if row and (reports := await self.read.machine_reports([row], self.fleet, detail=True)):
            return reports[0]
        raise NotFoundError(f"machine {quoted(self.fleet.name_of(id_))} has no report. Its first is on its way.")

    async def events(self, site: str | None = None) -> dict[str, list[Event]]:
        """Read the events of each machine, or of each at one site, by machine id."""
        ids = list(self.fleet.machines)
        if site := self.site(site):
            ids = self.fleet.sites.get(site, [])
        stored = await self.read.history.json.get(ids)
        return await asyncio.to_thread(events_by_machine, stored)

    async def logged_rows(self) -> list[LoggedRow]:
        """Read the rows of the whole fleet's service log that came as free text, the latest first."""
        return logged_rows(event for events in (await self.events()).values() for event in events)

    async def machine_rows(self, site: str | None) -> list[MachineRow]:
        """Read the rows of one site's machines, or with None of all, by name."""
        site = self.site(site)
        return [row for row in (await self.read.rows.all()).values() if site in (None, row.site)]

    async def open_order(self, site: str) -> WorkOrder | None:
        """Read a site's open work order, if it has one."""
        return (await self.orders.store.of_site(site)).order

    async def retired_among(self, ids: Sequence[str]) -> set[str]:
        """Find which of these machines are retired, whether by an event or by a day in the fleet."""
        days = {id_: self.fleet.machines[id_].retired for id_ in ids}
        by_event = {id_ for id_, row in (await self.read.rows.get(ids)).items() if row.retired}
        return by_event | {id_ for id_, day in days.items() if day and day <= self.fleet.today()}

    def site(self, name: str | None) -> str | None:
        """Spell a site's name as the fleet does. One that the fleet lacks comes back as it is."""
        return name and (self.fleet.names.site(name) or name)


async def _context(request: Request) -> Context:
    state = request.app.state
    fleet = request.state.fleet = await state.fleet_log.current()
    author = state.access.author(request)
    return Context(
        state.bus, state.fleet_log, fleet, state.read, state.orders, state.alerts, correlation_id(request), author
    )


Ctx = Annotated[Context, Depends(_context)]
