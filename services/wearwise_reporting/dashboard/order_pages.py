"""The list of work orders, and each one's job sheet."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response

from wearwise.errors import InputError
from wearwise.schema import validate
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard import job_sheet
from wearwise_reporting.dashboard.forms import Text, redirect_when_reported
from wearwise_reporting.dashboard.links import link
from wearwise_reporting.dashboard.paging import PageNumber, paged
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.orders.results import Remarks
from wearwise_reporting.orders.undo import undo_of
from wearwise_reporting.roles import FOR_OPERATORS, FOR_TECHNICIANS, FOR_VIEWERS

ORDERS_PER_PAGE = 30
_CLOSED_SHOWN = 20

router = APIRouter(prefix="/work-orders", route_class=PageRoute)


@router.get("", dependencies=FOR_VIEWERS)
async def work_orders(request: Request, context: Ctx, number: PageNumber = 1) -> Response:
    """List the open orders and those lately closed, with the calendar's link."""
    tokens = request.app.state.access.tokens
    return page(
        request,
        "orders.html",
        context.fleet,
        waiting=paged(await context.orders.store.orders("open"), number, ORDERS_PER_PAGE),
        closed=await context.orders.store.lately_closed(_CLOSED_SHOWN),
        feed_key=None if tokens.is_open else tokens.feed_key(),
    )


@router.get("/{id_}", dependencies=FOR_VIEWERS)
async def work_order(request: Request, context: Ctx, id_: str) -> Response:
    """Show an order's job sheet."""
    order = await context.orders.order(id_)
    undoable = [entry.id for entry in order.audit if not undo_of(order, decision=entry.id).is_empty]
    caller = request.app.state.access.caller(request)
    return page(request, "order.html", context.fleet, order=order, undoable=undoable, asks_name=not caller.name)


@router.post("/{id_}", dependencies=FOR_TECHNICIANS)
async def save(
    request: Request, context: Ctx, id_: str, action: Annotated[Literal["done", "finish"], Form()], by: Text = ""
) -> Response:
    """Record what a job sheet says. `finish` also ends the visit, and `job_sheet` lists the other fields."""
    form, order = await request.form(), await context.orders.order(id_)
    results = job_sheet.results_of(form, order, context.fleet, finish=action == "finish")
    care = job_sheet.texts(form, "care")
    has_news = care or any(result.outcome for result in results.values())
    if not (has_news or (results and order.under_way)):
        raise InputError("Nothing is chosen. Go back, and say how a repair ended or tick a job that was done.")
    author = validate(Remarks, {"by": by.strip() or context.author}, "The form").by
    await context.orders.record(id_, results, care, context.origin._replace(by=author))
    return await _back_to_order(context, id_, "done")


@router.post("/{id_}/hold", dependencies=FOR_OPERATORS)
async def hold(
    context: Ctx,
    id_: str,
    action: Annotated[Literal["postpone", "cancel"], Form()],
    job: Annotated[list[str] | None, Form()] = None,
    until: Annotated[date | None, Form()] = None,
) -> Response:
    """Postpone or cancel the ticked jobs."""
    if not job:
        raise InputError("No job is ticked. Go back and tick those that you mean.")
    if action == "postpone":
        await context.orders.postpone(id_, job, until, context.origin)
    else:
        await context.orders.cancel(id_, job, context.origin)
    return await _back_to_order(context, id_, action)


@router.post("/{id_}/undo", dependencies=FOR_TECHNICIANS)
async def undo(context: Ctx, id_: str, decision: Text) -> Response:
    """Take back one decision on the order, with all that it recorded."""
    await context.orders.reopen(id_, None, decision, context.origin)
    return await _back_to_order(context, id_, "reopened")


async def _back_to_order(context: Context, id_: str, said: str) -> Response:
    return await redirect_when_reported(context, link("work-orders", id_, said=said))
