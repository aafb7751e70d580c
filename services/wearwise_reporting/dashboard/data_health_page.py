"""The Data health page: rejected input, unknown devices, warnings and dead letters."""

from fastapi import APIRouter, Request, Response

from wearwise.bus import presence
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.warnings import current_warnings
from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.roles import FOR_VIEWERS

_DEAD_LETTERS_SHOWN = 20

router = APIRouter(route_class=PageRoute, dependencies=FOR_VIEWERS)


@router.get("/data-health")
async def data_health(request: Request, context: Ctx) -> Response:
    rows = await context.read.rows.all()
    return page(
        request,
        "data_health.html",
        context.fleet,
        health=await context.read.data_health(context.fleet),
        warnings=await current_warnings(context.bus),
        letters=await DeadLetters(context.bus).newest(_DEAD_LETTERS_SHOWN),
        services=[service.name for service in await presence.running(context.bus)],
        doubtful=[row for row in rows.values() if row.warnings],
    )
