"""The Spending page, and the button that takes a logged price for a part."""

from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response

from wearwise.catalog.model import without_pocket
from wearwise.errors import NotFoundError, unknown
from wearwise.fleet.fleet import Fleet
from wearwise.messages.fleet import FleetChanged
from wearwise.schema import MAX_AMOUNT, MAX_NAME_LENGTH
from wearwise.service.editing import Editing
from wearwise.words import spoken
from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.forms import Text, redirect_when_reported
from wearwise_reporting.dashboard.links import link
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.roles import FOR_OPERATORS, FOR_VIEWERS
from wearwise_reporting.spending.prices import price_offers
from wearwise_reporting.spending.totals import spending

router = APIRouter(route_class=PageRoute)


@router.get("/spending", dependencies=FOR_VIEWERS)
async def spending_page(
    request: Request, context: Ctx, site: str = "", year: Annotated[str, Query(pattern=r"^([0-9]{4})?$")] = ""
) -> Response:
    """Show what was spent, at one site or all, in one year or all."""
    histories = await context.events(site or None)
    ever = spending(context.fleet, histories)
    return page(
        request,
        "spending.html",
        context.fleet,
        spent=spending(context.fleet, histories, int(year)) if year else ever,
        years=[str(each.year) for each in ever.years],
        offers=price_offers(context.fleet, histories),
        site=site,
        year=year,
    )


@router.post("/prices", dependencies=FOR_OPERATORS)
async def take_price(
    context: Ctx, editor: Editing, model: Text, part: Text, price: Annotated[float, Form(ge=0, le=MAX_AMOUNT)]
) -> Response:
    """Set a part's price in its model to the one that the log shows."""

    def with_price(fleet: Fleet) -> FleetChanged:
        if model not in fleet.models:
            raise NotFoundError(unknown("model", model, fleet.models))
        before = fleet.models[model]
        parts = [
            each.model_copy(update={"price": price}) if without_pocket(each.name) == part else each
            for each in before.parts
        ]
        return FleetChanged(models=[before.model_copy(update={"parts": parts})])

    await editor.change(with_price, f"The logged price of the {spoken(part)}"[:MAX_NAME_LENGTH])
    return await redirect_when_reported(context, link("spending", said="priced"))
