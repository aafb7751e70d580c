"""Routes for cycles, turns and takings."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel

from wearwise.messages.use import Cycle
from wearwise_reporting.api.paging import Limit, Offset
from wearwise_reporting.context import Ctx
from wearwise_reporting.roles import FOR_VIEWERS
from wearwise_reporting.takings import SiteTakings, takings_by_site

router = APIRouter(prefix="/v1", dependencies=FOR_VIEWERS)


class Cycles(BaseModel):
    machine: str
    cycles: list[Cycle]
    total: int


class Takings(BaseModel):
    currency: str
    sites: list[SiteTakings]


@router.get("/cycles")
async def list_cycles(
    context: Ctx,
    machine: str,
    site: str | None = None,
    first: Annotated[date, Query(alias="from")] = date.min,
    last: Annotated[date, Query(alias="to")] = date.max,
    offset: Offset = 0,
    limit: Limit = None,
) -> Cycles:
    """A machine's cycles of its last 400 days of use, oldest first. `from` and `to` are local days, and included."""
    listed = context.fleet.named(machine, site)
    zone = context.fleet.zone_of(listed)
    cycles = await context.read.cycles(listed.machine)
    wanted = [cycle for cycle in cycles if first <= cycle.start.astimezone(zone).date() <= last]
    return Cycles(machine=listed.machine, cycles=wanted[offset:][:limit], total=len(wanted))


@router.get("/takings")
async def list_takings(context: Ctx, site: str | None = None) -> Takings:
    """Turns a day and takings, of each site and each of its machines."""
    rows = await context.machine_rows(site)
    return Takings(currency=context.fleet.settings.currency, sites=takings_by_site(rows))
