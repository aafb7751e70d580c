"""Routes for work orders and their exports."""

import hmac
from datetime import UTC, date, datetime

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from wearwise_reporting.api.paging import Limit, Offset
from wearwise_reporting.api.replies import CalendarFile, CsvFile, csv_file
from wearwise_reporting.context import Ctx
from wearwise_reporting.names import with_names
from wearwise_reporting.orders import exports
from wearwise_reporting.orders.order import OrderStatus, WorkOrder
from wearwise_reporting.orders.results import Completion, Remarks, waiting_results
from wearwise_reporting.roles import FOR_OPERATORS, FOR_TECHNICIANS, FOR_VIEWERS

_CLOSED_IN_CALENDAR = 500

router = APIRouter(prefix="/v1")


class WorkOrders(BaseModel):
    work_orders: list[WorkOrder]
    total: int


class Parts(BaseModel):
    parts: list[exports.PartToOrder]


class Choice(BaseModel):
    """A mistyped field must not be taken for "all jobs"."""

    model_config = ConfigDict(extra="forbid")

    jobs: list[str] | None = Field(None, description="The ids of some of its jobs. Left out, all that are open.")


class Done(Choice, Completion):
    """Which jobs, and what they came to."""


class Postponement(Choice):
    until: date


class Wait(Choice, Remarks):
    """Which jobs wait for a part. Left out, all the open repairs."""


class Reopening(Choice):
    """Which jobs to open again. Left out, all that people closed."""

    decision: str | None = Field(None, description="The `id` of an entry of the order's `audit`, to undo that alone.")


@router.get("/work-orders", dependencies=FOR_VIEWERS)
async def list_work_orders(
    context: Ctx,
    status: OrderStatus | None = None,
    site: str | None = None,
    offset: Offset = 0,
    limit: Limit = None,
) -> WorkOrders:
    """Open orders, the urgent first; then the closed ones, the latest first. All, unless `limit` asks for a page."""
    orders, total = await context.orders.store.page(status, context.site(site), offset, limit)
    return WorkOrders(work_orders=orders, total=total)


@router.get("/work-orders.csv", dependencies=FOR_VIEWERS, response_class=CsvFile)
async def export_work_orders(context: Ctx, status: OrderStatus | None = None) -> Response:
    orders = [with_names(order, context.fleet) for order in await context.orders.store.orders(status)]
    return csv_file("work-orders.csv", exports.orders_csv(orders))


async def _by_key_or_token(request: Request, key: str = "") -> None:
    """Let in a calendar app by the feed's key, and anyone else by a viewer's token."""
    access = request.app.state.access
    if not hmac.compare_digest(key.encode(errors="replace"), access.tokens.feed_key().encode()):
        access.require(request, ["viewer"])


@router.get("/work-orders.ics", dependencies=[Depends(_by_key_or_token)], response_class=CalendarFile)
async def export_calendar(context: Ctx) -> Response:
    """An iCalendar feed. `key`, from the dashboard's link, stands in for a token."""
    from wearwise_reporting.orders.calendar_feed import calendar

    orders = await context.orders.store.orders(closed_limit=_CLOSED_IN_CALENDAR)
    orders = [with_names(order, context.fleet) for order in orders]
    return CalendarFile(calendar(orders, context.fleet.settings.currency, datetime.now(UTC)))


@router.get("/parts", dependencies=FOR_VIEWERS)
async def list_parts(context: Ctx) -> Parts:
    """The parts to order for the coming visits."""
    orders, plans = await context.orders.store.orders("open"), await context.read.site_plans(context.fleet)
    return Parts(parts=exports.parts_to_order(orders, plans))


@router.get("/parts.csv", dependencies=FOR_VIEWERS, response_class=CsvFile)
async def export_parts(context: Ctx) -> Response:
    return csv_file("parts.csv", exports.parts_csv((await list_parts(context)).parts))


@router.get("/work-orders/{id}", dependencies=FOR_VIEWERS)
async def get_work_order(context: Ctx, id: str) -> WorkOrder:
    return await context.orders.order(id)


@router.post("/work-orders/{id}/done", dependencies=FOR_TECHNICIANS)
async def mark_done(context: Ctx, id: str, done: Done | None = None) -> WorkOrder:
    """The jobs were done now. The parts renewed start anew, and the site is replanned."""
    done = done or Done()
    return await context.orders.done(id, done.jobs, done, context.origin)


@router.post("/work-orders/{id}/wait", dependencies=FOR_TECHNICIANS)
async def wait_for_a_part(context: Ctx, id: str, wait: Wait | None = None) -> WorkOrder:
    """The jobs stay open, and show as waiting for a part."""
    wait = wait or Wait()
    each_job = waiting_results(await context.orders.order(id), wait.jobs, wait)
    return await context.orders.record(id, each_job, [], context.origin._replace(by=wait.by or context.author))


@router.post("/work-orders/{id}/reopen", dependencies=FOR_TECHNICIANS)
async def reopen(context: Ctx, id: str, choice: Reopening | None = None) -> WorkOrder:
    """Undo `done`, `wait`, `postpone` or `cancel`, and withdraw the events that it recorded."""
    choice = choice or Reopening()
    return await context.orders.reopen(id, choice.jobs, choice.decision, context.origin)


@router.post("/work-orders/{id}/postpone", dependencies=FOR_OPERATORS)
async def postpone(context: Ctx, id: str, choice: Postponement) -> WorkOrder:
    """Keep the jobs out of the plan until a day."""
    return await context.orders.postpone(id, choice.jobs, choice.until, context.origin)


@router.post("/work-orders/{id}/cancel", dependencies=FOR_OPERATORS)
async def cancel(context: Ctx, id: str, choice: Choice | None = None) -> WorkOrder:
    """Keep the jobs out of the plan until their parts break or are replaced."""
    choice = choice or Choice()
    return await context.orders.cancel(id, choice.jobs, context.origin)
