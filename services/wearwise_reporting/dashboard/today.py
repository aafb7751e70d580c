"""The home page."""

from fastapi import APIRouter, Request, Response

from wearwise.service.web import allowing
from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.fleet_settings import first_run
from wearwise_reporting.dashboard.pages import PageNumber, by_site_and_risk, paged
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.reports import offline_cutoff

MACHINES_PER_PAGE = 60

router = APIRouter(route_class=PageRoute, dependencies=[allowing("viewer")])


@router.get("/")
async def home(request: Request, context: Ctx, q: str = "", number: PageNumber = 1) -> Response:
    if not context.fleet.machines:
        return await first_run(request, context)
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
        machines=paged(sorted(found, key=by_site_and_risk), number, MACHINES_PER_PAGE),
        cutoff=cutoff,
        q=q,
    )
