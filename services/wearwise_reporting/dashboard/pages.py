"""The pages that only show."""

import math
from collections.abc import Sequence
from typing import Annotated, Generic, NamedTuple, TypeVar

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse

from wearwise.bus import presence
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.warnings import current_warnings
from wearwise.errors import NotFoundError, quoted, unknown
from wearwise.fleet.fleet import Fleet
from wearwise.service.web import allowing
from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.rendering import PageRoute, page, see
from wearwise_reporting.reports import MachineRow, offline_cutoff
from wearwise_reporting.takings import takings_by_site

_CLOSED_SHOWN = 20

T = TypeVar("T")
PageNumber = Annotated[int, Query(alias="page", ge=1)]

router = APIRouter(route_class=PageRoute, dependencies=[allowing("viewer")])


class Paged(NamedTuple, Generic[T]):
    entries: Sequence[T]
    number: int
    pages: int
    total: int


def paged(items: Sequence[T], number: int, size: int) -> Paged[T]:
    pages = max(math.ceil(len(items) / size), 1)
    number = min(number, pages)
    return Paged(items[(number - 1) * size : number * size], number, pages, len(items))


def by_site_and_risk(row: MachineRow) -> tuple[str, bool, float]:
    return row.site, row.retired, -row.risk_30d


@router.get("/site")
async def site(request: Request, context: Ctx, name: str) -> Response:
    name = context.site(name) or name
    if name not in context.fleet.sites:
        raise NotFoundError(unknown("site", name, context.fleet.sites))
    rows = await context.read.rows.get(context.fleet.sites[name])
    return page(
        request,
        "site.html",
        context.fleet,
        name=name,
        alerts=await context.alerts.open(site=name),
        availability=next(iter(await context.alerts.availability(name)), None),
        plan=await context.read.plans.one(name),
        summary=await context.read.sites.one(name),
        takings=next(iter(takings_by_site(rows.values())), None),
        machines=sorted(rows.values(), key=by_site_and_risk),
        cutoff=offline_cutoff(context.fleet),
    )


@router.get("/data-health")
async def data_health(request: Request, context: Ctx) -> Response:
    rows = await context.read.rows.all()
    return page(
        request,
        "data_health.html",
        context.fleet,
        health=await context.read.data_health(context.fleet),
        warnings=await current_warnings(context.bus),
        letters=await DeadLetters(context.bus).newest(_CLOSED_SHOWN),
        services=[service.name for service in await presence.running(context.bus)],
        doubtful=[row for row in rows.values() if row.warnings],
    )


async def no_such_page(request: Request, _error: Exception) -> Response:
    """For an address that no route takes. Programs get JSON."""
    if request.method != "GET" or request.url.path.startswith(("/v1/", "/static/")):
        return JSONResponse({"detail": f"No route has the address {quoted(request.url.path)}. See /openapi.json."}, 404)
    if request.app.state.access.role(request) is None:
        return see("/sign-in")
    return page(request, "problem.html", Fleet(), 404, message="There is no page at this address.")
