"""The home page, which stays short whatever the fleet's size, and the full lists that it links to."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from fastapi import APIRouter, Request, Response

from wearwise.messages.alerts import BREAKDOWN, Alert
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.fleet_settings import first_run
from wearwise_reporting.dashboard.links import link, redirect
from wearwise_reporting.dashboard.paging import PageNumber, paged
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.orders.order import OrderJob, WorkOrder
from wearwise_reporting.overview import Overview, RowSummary, overview
from wearwise_reporting.reports import by_site_and_risk, offline_cutoff
from wearwise_reporting.roles import FOR_VIEWERS

ROWS_SHOWN = 5
"""Of each list on the home page."""
CARDS_SHOWN = 3
MACHINES_PER_PAGE = 60
SITES_PER_PAGE = 100

router = APIRouter(route_class=PageRoute, dependencies=FOR_VIEWERS)


class BrokenMachine(NamedTuple):
    """A broken machine, with its alert, its order and its repairs on that, as far as it has them."""

    row: RowSummary
    alert: Alert | None
    order: WorkOrder | None
    repairs: list[OrderJob]


@router.get("/")
async def home(request: Request, context: Ctx, q: str = "") -> Response:
    """Show what is down, what to do this week, and how the fleet is doing."""
    if not context.fleet.machines:
        return await first_run(request, context)
    if q:
        return redirect(link("machines", q=q))
    fleet = context.fleet
    found = await _overview(context)
    alerts = await context.alerts.open()
    plans = await context.read.sites.all()
    week_end = fleet.today() + timedelta(weeks=1)
    due = [plan for plan in plans.values() if plan.order_due and plan.order_due <= week_end]
    due.sort(key=lambda plan: (not plan.order_urgent, plan.order_due))
    orders = [await context.open_order(plan.site) for plan in due[:ROWS_SHOWN]]
    suspicions = [alert for alert in alerts if alert.kind != BREAKDOWN]
    return page(
        request,
        "home.html",
        fleet,
        most=ROWS_SHOWN,
        most_cards=CARDS_SHOWN,
        overview=found,
        breakdowns=[await _broken_machine(context, row, alerts) for row in found.broken[:ROWS_SHOWN]],
        alerts=[alert for alert in suspicions if alert.state == "open"],
        snoozed=sum(alert.state == "snoozed" for alert in suspicions),
        orders=[order for order in orders if order],
        orders_due=len(due),
        later=[(plan, visit) for plan in plans.values() for visit in plan.visits if visit.due > week_end],
        plans=plans,
    )


@router.get("/machines")
async def machines(request: Request, context: Ctx, q: str = "", state: str = "", number: PageNumber = 1) -> Response:
    """List the machines in a `state`, whose name, site, model or state has each word of `q`."""
    rows, cutoff = list((await context.read.rows.all()).values()), offline_cutoff(context.fleet)
    if state:
        rows = [row for row in rows if row.state(cutoff) == state]
    for word in q.casefold().split():
        texts = (f"{context.fleet.name_of(row.machine)} {row.site} {row.model} {row.state(cutoff)}" for row in rows)
        rows = [row for row, text in zip(rows, texts, strict=True) if word in text.casefold()]
    found = paged(sorted(rows, key=by_site_and_risk), number, MACHINES_PER_PAGE)
    alerts = await context.alerts.open()
    return page(request, "machines.html", context.fleet, machines=found, alerts=alerts, cutoff=cutoff, q=q, state=state)


@router.get("/sites")
async def sites(request: Request, context: Ctx, number: PageNumber = 1) -> Response:
    """List every site with its figures, those that most need attention first."""
    found = paged(list((await _overview(context)).sites.items()), number, SITES_PER_PAGE)
    return page(request, "sites.html", context.fleet, sites=found, plans=await context.read.sites.all())


async def _overview(context: Context) -> Overview:
    stored = await context.read.rows.json.all()
    rows = (stored[id_] for id_ in context.fleet.machines if id_ in stored)
    return overview(rows, offline_cutoff(context.fleet), ROWS_SHOWN)


async def _broken_machine(context: Context, row: RowSummary, alerts: Sequence[Alert]) -> BrokenMachine:
    machine = row["machine"]
    alert = next((each for each in alerts if each.machine == machine and each.kind == BREAKDOWN), None)
    order = await context.open_order(row["site"])
    jobs = order.open_jobs if order else []
    return BrokenMachine(row, alert, order, [job for job in jobs if job.machine == machine and job.mends_breakdown])
