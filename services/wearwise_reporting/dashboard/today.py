"""The home page, which stays short whatever the fleet's size, and the full lists that it links to."""

import heapq
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from fastapi import APIRouter, Request, Response

from wearwise.messages.alerts import BREAKDOWN, Alert
from wearwise.service.web import allowing
from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.fleet_settings import first_run
from wearwise_reporting.dashboard.pages import PageNumber, by_site_and_risk, paged
from wearwise_reporting.dashboard.rendering import PageRoute, link, page, see
from wearwise_reporting.orders.order import OrderJob, WorkOrder
from wearwise_reporting.overview import fleet_totals, totals_by_site
from wearwise_reporting.reports import MachineRow, offline_cutoff

ROWS_SHOWN = 5
"""Of each list on the home page."""
CARDS_SHOWN = 3
MACHINES_PER_PAGE = 60
SITES_PER_PAGE = 100

router = APIRouter(route_class=PageRoute, dependencies=[allowing("viewer")])


class Breakdown(NamedTuple):
    """A broken machine, with its alert, its order and its repairs on that, as far as it has them."""

    row: MachineRow
    alert: Alert | None
    order: WorkOrder | None
    repairs: list[OrderJob]


@router.get("/")
async def home(request: Request, context: Ctx, q: str = "") -> Response:
    """What is down, what to do this week, and how the fleet is doing."""
    if not context.fleet.machines:
        return await first_run(request, context)
    if q:
        return see(link("machines", q=q))
    fleet, cutoff = context.fleet, offline_cutoff(context.fleet)
    rows = [row for row in (await context.read.rows.all()).values() if not row.retired]
    alerts, plans = await context.alerts.open(), await context.read.sites.all()
    orders = [order for order in await context.orders.store.orders("open") if order.site in fleet.sites]
    week_end = fleet.today() + timedelta(weeks=1)
    broken = [row for row in rows if row.broken]
    latest_broken = heapq.nlargest(ROWS_SHOWN, broken, key=lambda row: row.broken_since or cutoff)
    suspicions = [alert for alert in alerts if alert.kind != BREAKDOWN]
    sites = totals_by_site(rows, cutoff)
    return page(
        request,
        "home.html",
        fleet,
        most=ROWS_SHOWN,
        most_cards=CARDS_SHOWN,
        breakdowns=[_breakdown(row, alerts, orders) for row in latest_broken],
        alerts=[alert for alert in suspicions if alert.state == "open"],
        snoozed=sum(alert.state == "snoozed" for alert in suspicions),
        this_week=[order for order in orders if order.urgent or order.under_way or order.due <= week_end],
        later=[(plan, visit) for plan in plans.values() for visit in plan.visits if visit.due > week_end],
        plans=plans,
        sites=sites,
        totals=fleet_totals(sites.values()),
        riskiest=heapq.nlargest(ROWS_SHOWN, (row for row in rows if not row.broken), key=lambda row: row.risk_30d),
        doubtful=[row for row in rows if row.hours_warnings],
        any_use=any(row.trade for row in rows),
    )


@router.get("/machines")
async def machines(request: Request, context: Ctx, q: str = "", state: str = "", number: PageNumber = 1) -> Response:
    """Those in a `state`, whose name, site, model or state has each word of `q`."""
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
    totals = totals_by_site((await context.read.rows.all()).values(), offline_cutoff(context.fleet))
    found = paged(list(totals.items()), number, SITES_PER_PAGE)
    return page(request, "sites.html", context.fleet, sites=found, plans=await context.read.sites.all())


def _breakdown(row: MachineRow, alerts: Sequence[Alert], orders: Sequence[WorkOrder]) -> Breakdown:
    alert = next((each for each in alerts if each.machine == row.machine and each.kind == BREAKDOWN), None)
    for order in orders:
        if order.site == row.site:
            repairs = [job for job in order.open_jobs if job.machine == row.machine and job.mends_breakdown]
            return Breakdown(row, alert, order, repairs)
    return Breakdown(row, alert, None, [])
