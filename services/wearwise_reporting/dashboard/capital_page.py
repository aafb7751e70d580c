"""The capital plan's page."""

from fastapi import APIRouter, Request, Response

from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.roles import FOR_VIEWERS

MACHINES_SHOWN = 60
"""In each year. The spreadsheet has them all."""

router = APIRouter(route_class=PageRoute, dependencies=FOR_VIEWERS)


@router.get("/capital-plan")
async def capital_plan(request: Request, context: Ctx) -> Response:
    plan = await context.read.capital_plan()
    return page(request, "capital.html", context.fleet, plan=plan, shown=MACHINES_SHOWN)
