"""The pages that only show."""

import math
from collections.abc import Sequence
from typing import Annotated, Generic, NamedTuple, TypeVar

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse

from wearwise.bus import presence
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.imports import Imports
from wearwise.bus.warnings import current_warnings
from wearwise.errors import NotFoundError, quoted, unknown
from wearwise.fleet.fleet import Fleet
from wearwise.service.web import allowing
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.charts import use_chart, wear_chart
from wearwise_reporting.dashboard.rendering import PageRoute, page, see
from wearwise_reporting.log_rows import LoggedRow
from wearwise_reporting.reports import MachineDetail, MachineRow, offline_cutoff
from wearwise_reporting.takings import takings_by_site

MACHINES_PER_PAGE = 60
ORDERS_PER_PAGE = 30
IMPORTS_PER_PAGE = 20
_CLOSED_SHOWN = 20
_CYCLES_SHOWN = 20

T = TypeVar("T")
PageNumber = Annotated[int, Query(alias="page", ge=1)]

router = APIRouter(route_class=PageRoute, dependencies=[allowing("viewer")])


class Outcome(NamedTuple):
    """What an upload or an undo did."""

    summary: str
    faults: Sequence[str] = ()
    changes: Sequence[str] = ()
    rows: Sequence[LoggedRow] = ()
    """Some of a log's, with their readings."""


class Paged(NamedTuple, Generic[T]):
    entries: Sequence[T]
    number: int
    pages: int
    total: int


def paged(items: Sequence[T], number: int, size: int) -> Paged[T]:
    pages = max(math.ceil(len(items) / size), 1)
    number = min(number, pages)
    return Paged(items[(number - 1) * size : number * size], number, pages, len(items))


def _by_site_and_risk(row: MachineRow) -> tuple[str, bool, float]:
    return row.site, row.retired, -row.risk_30d


@router.get("/")
async def home(request: Request, context: Ctx, q: str = "", number: PageNumber = 1) -> Response:
    rows, sites = list((await context.read.rows.all()).values()), await context.read.sites.all()
    cutoff, sought = offline_cutoff(context.fleet), q.casefold().split()
    found = rows
    if sought:
        texts = (
            f"{context.fleet.name_of(row.machine)} {row.site} {row.model} {row.state(cutoff)}".casefold()
            for row in rows
        )
        found = [row for row, text in zip(rows, texts, strict=True) if all(word in text for word in sought)]
    visits = [(site, visit) for site in sites.values() for visit in site.visits]
    return page(
        request,
        "home.html",
        context.fleet,
        broken=[row for row in rows if row.broken and not row.retired],
        offline=[row for row in rows if row.is_offline(cutoff)],
        any_readings=any(row.trade for row in rows),
        visits=sorted(visits, key=lambda pair: (not pair[1].urgent, pair[1].due)),
        cost=sum(visit.cost for _, visit in visits),
        payback_weeks=max((visit.payback_weeks or 0 for _, visit in visits), default=0),
        sites=sites,
        machines=paged(sorted(found, key=_by_site_and_risk), number, MACHINES_PER_PAGE),
        cutoff=cutoff,
        q=q,
    )


@router.get("/machines/{name:path}")
async def machine(request: Request, context: Ctx, name: str, at: Annotated[str, Query(alias="site")] = "") -> Response:
    listed = context.fleet.named(name, at)
    report = MachineDetail.model_validate_json(await context.machine_detail(listed.machine))
    site = await context.read.sites.one(report.site)
    order = await context.desk.store.find(site.order) if site and site.order else None
    plan = report.lifecycle
    timed = [cycle for cycle in await context.read.cycles(listed.machine) if cycle.source != "count"]
    return page(
        request,
        "machine.html",
        context.fleet,
        m=report,
        row=MachineRow.of(report),
        listed=listed,
        model=(await context.read.models()).get(report.model),
        order=order,
        jobs=[job for job in order.open_jobs if job.machine == listed.machine] if order else [],
        use=use_chart(report.history.days) if report.history.days else None,
        cycles=timed[-_CYCLES_SHOWN:],
        wear=wear_chart(plan) if plan and len(plan.wear) > 1 else None,
    )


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
        plan=await context.read.plans.one(name),
        summary=await context.read.sites.one(name),
        takings=next(iter(takings_by_site(rows.values())), None),
        machines=sorted(rows.values(), key=_by_site_and_risk),
        cutoff=offline_cutoff(context.fleet),
    )


@router.get("/work-orders")
async def work_orders(request: Request, context: Ctx, number: PageNumber = 1) -> Response:
    orders = await context.desk.store.orders(closed_limit=_CLOSED_SHOWN)
    tokens = request.app.state.access.tokens
    return page(
        request,
        "orders.html",
        context.fleet,
        waiting=paged([order for order in orders if order.status == "open"], number, ORDERS_PER_PAGE),
        closed=[order for order in orders if order.status != "open"],
        feed_key=None if tokens.is_open else tokens.feed_key(),
    )


@router.get("/work-orders/{id_}")
async def work_order(request: Request, context: Ctx, id_: str) -> Response:
    return page(request, "order.html", context.fleet, order=await context.desk.order(id_))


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


@router.get("/import")
async def import_page(request: Request, context: Ctx, number: PageNumber = 1) -> Response:
    return await show_imports(request, context, number=number)


async def show_imports(request: Request, context: Context, outcome: Outcome | None = None, number: int = 1) -> Response:
    """The Import page, with the fleet as it is after any change that this request made."""
    fleet = await context.fleet_log.current()
    imports = paged(await Imports(context.bus).listed(fleet), number, IMPORTS_PER_PAGE)
    return page(request, "import.html", fleet, outcome=outcome, imports=imports)


async def no_such_page(request: Request, _error: Exception) -> Response:
    """For an address that no route takes. Programs get JSON."""
    if request.method != "GET" or request.url.path.startswith(("/v1/", "/static/")):
        return JSONResponse({"detail": f"No route has the address {quoted(request.url.path)}. See /openapi.json."}, 404)
    if request.app.state.access.role(request) is None:
        return see("/sign-in")
    return page(request, "problem.html", Fleet(), 404, message="There is no page at this address.")
