"""A site's page, and its form for routine care."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from wearwise.bus.events import publish_events
from wearwise.errors import InputError, NotFoundError, unknown
from wearwise.fleet.events import EventChecker
from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.forms import Text, redirect_when_reported
from wearwise_reporting.dashboard.links import link
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.reports import by_site_and_risk, offline_cutoff
from wearwise_reporting.roles import FOR_TECHNICIANS, FOR_VIEWERS
from wearwise_reporting.takings import takings_by_site

router = APIRouter(route_class=PageRoute)


@router.get("/site", dependencies=FOR_VIEWERS)
async def site(request: Request, context: Ctx, name: str) -> Response:
    """Show a site's alerts, plan, availability, takings and machines."""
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


@router.post("/care", dependencies=FOR_TECHNICIANS)
async def record_care(context: Ctx, site: Text, task: Annotated[list[str] | None, Form()] = None) -> Response:
    """Record each ticked task on every machine of the site that is due for it."""
    if not task:
        raise InputError("No task is ticked. Go back and tick those that were done.")
    plan = await context.read.plans.one(site)
    due = plan.care if plan else []
    now = datetime.now(UTC)
    checker = EventChecker(context.fleet, now)
    common = {"time": now, "kind": "care", "by": context.author}
    events = [
        checker.event({**context.fleet.reference(each.machine), **common, "component": care.task})
        for care in due
        if care.task in task
        for each in care.machines
    ]
    await publish_events(context.bus, events, context.correlation_id)
    return await redirect_when_reported(context, link("site", site, said="care"))
