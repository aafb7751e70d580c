"""The list of work orders, and each one's job sheet."""

from datetime import UTC, date, datetime
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from wearwise.bus.events import publish_events
from wearwise.errors import InputError
from wearwise.fleet.events import EventChecker
from wearwise.messages.visits import JobResult
from wearwise.schema import validate
from wearwise.service.web import allowing
from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.forms import settled
from wearwise_reporting.dashboard.machine_page import wear_readings
from wearwise_reporting.dashboard.pages import PageNumber, paged
from wearwise_reporting.dashboard.rendering import PageRoute, link, page, see
from wearwise_reporting.orders.results import Completion
from wearwise_reporting.orders.service import Action

ORDERS_PER_PAGE = 30
_CLOSED_SHOWN = 20

router = APIRouter(route_class=PageRoute, dependencies=[allowing("viewer")])


@router.get("/work-orders")
async def work_orders(request: Request, context: Ctx, number: PageNumber = 1) -> Response:
    orders = await context.orders.store.orders(closed_limit=_CLOSED_SHOWN)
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
    return page(request, "order.html", context.fleet, order=await context.orders.order(id_))


@router.post("/work-orders/{id_}", dependencies=[allowing()])
async def decide(
    request: Request,
    context: Ctx,
    id_: str,
    action: Annotated[Action, Form()],
    job: Annotated[list[str] | None, Form()] = None,
    until: Annotated[date | None, Form()] = None,
    care: Annotated[list[str] | None, Form()] = None,
) -> Response:
    """Only the jobs that were on the page count, whatever the plan has added since.

    A repair's result comes as `outcome:JOB`: `fixed`, `no_fault`, `part:NAME`, or nothing if it went as planned.
    What an inspection found comes as `wear:JOB:PART`.
    """
    if not job:
        raise InputError("No job is ticked. Go back and tick those that you mean.")
    form = await request.form()
    details = {name: form[name] for name in ("cost", "note", "by") if form.get(name)}
    said = validate(Completion, details | {"care": care or []}, "The form")
    each_job = {each: _result(str(outcome)) for each in job if (outcome := form.get(f"outcome:{each}"))}
    now = datetime.now(UTC)
    checker = EventChecker(context.fleet, now)
    found = [
        checker.event({**context.fleet.reference(each.machine), "time": now, **reading})
        for each in (await context.orders.order(id_)).open_jobs
        if action == "done" and each.id in job
        for reading in wear_readings(form, f"wear:{each.id}:")
    ]
    await context.orders.decide(id_, action, job, until, context.correlation_id, said, each_job)
    await publish_events(context.bus, found, context.correlation_id)
    await settled(context)
    return see(link("work-orders", id_, said=action))


def _result(outcome: str) -> JobResult:
    if outcome.startswith("part:"):
        return JobResult(
            outcome="replaced",
            parts=validate(Completion, {"parts": [outcome.removeprefix("part:")]}, "The form").parts or [],
        )
    return JobResult(outcome="no_fault" if outcome == "no_fault" else "fixed")
