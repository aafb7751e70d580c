"""The pages made from the service log: its rows for review, and what was spent. Also the forms on them."""

from datetime import UTC, date, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Query, Request, Response
from pydantic import BaseModel, Field

from wearwise.bus.events import publish_events
from wearwise.catalog.model import without_pocket
from wearwise.errors import InputError, NotFoundError, unknown
from wearwise.fleet.events import MAX_NOTE_LENGTH, EventChecker
from wearwise.fleet.fleet import Fleet
from wearwise.messages.fleet import FleetChanged
from wearwise.notes.corrections import is_for_one_row, one_row
from wearwise.notes.reading import RowEvent, RowReading
from wearwise.notes.vocabulary import Vocabulary
from wearwise.schema import MAX_AMOUNT, MAX_NAME_LENGTH
from wearwise.service.editing import Editing
from wearwise.service.web import allowing
from wearwise.words import spoken
from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.forms import Text, settled
from wearwise_reporting.dashboard.pages import PageNumber, paged
from wearwise_reporting.dashboard.rendering import PageRoute, link, page, see
from wearwise_reporting.log_rows import logged_rows
from wearwise_reporting.orders.results import part_name
from wearwise_reporting.spending.prices import price_offers
from wearwise_reporting.spending.totals import spending

ROWS_PER_PAGE = 50

router = APIRouter(route_class=PageRoute)
_READ, _WRITE = [allowing("viewer")], [allowing()]


class Correction(BaseModel):
    """`otherwise` is what the row means if no part was replaced. `other` lists parts that the model lacks."""

    machine: str
    day: date
    text: str = Field("", max_length=MAX_NOTE_LENGTH)
    part: list[str] = []
    other: str = Field("", max_length=500)
    failed: bool = False
    otherwise: Literal["note", "repair", "failure", "care"] = "note"
    alike: bool = False

    def reading(self, fleet: Fleet) -> RowReading:
        given = [*self.part, *filter(str.strip, self.other.split(","))]
        parts = list(dict.fromkeys(part_name(each, self.machine, fleet) for each in given))
        failures = [RowEvent("failure", part) for part in parts[:1] if self.failed]
        return RowReading(
            (*failures, *(RowEvent("replacement", part) for part in parts)) or (RowEvent(self.otherwise),)
        )


@router.get("/log", dependencies=_READ)
async def log_page(request: Request, context: Ctx, q: str = "", number: PageNumber = 1) -> Response:
    """The unclear rows come first."""
    rows = logged_rows(event for events in (await context.events()).values() for event in events)
    sought = q.casefold().split()
    texts = (f"{context.fleet.name_of(row.machine)} {row.text}".casefold() for row in rows)
    found = [row for row, text in zip(rows, texts, strict=True) if all(word in text for word in sought)]
    return page(
        request,
        "log.html",
        context.fleet,
        rows=paged(sorted(found, key=lambda row: not row.unclear), number, ROWS_PER_PAGE),
        unclear=sum(row.unclear for row in rows),
        q=q,
    )


@router.post("/log", dependencies=_WRITE)
async def correct(context: Ctx, editor: Editing, form: Annotated[Correction, Form()]) -> Response:
    machine = context.fleet.with_id(form.machine)
    reading = form.reading(context.fleet)
    row = one_row(machine.machine, form.day, form.text)
    corrections = {row: str(reading)}
    if form.alike and form.text and not is_for_one_row(reading):
        corrections = {row: "", form.text: str(reading)}
    await editor.change(lambda _: FleetChanged(words=Vocabulary(corrections=corrections)), None)
    await settled(context)
    return see(link("log", said="corrected"))


@router.get("/spending", dependencies=_READ)
async def spending_page(
    request: Request, context: Ctx, site: str = "", year: Annotated[str, Query(pattern=r"^([0-9]{4})?$")] = ""
) -> Response:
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


@router.post("/prices", dependencies=_WRITE)
async def take_price(
    context: Ctx, editor: Editing, model: Text, part: Text, price: Annotated[float, Form(ge=0, le=MAX_AMOUNT)]
) -> Response:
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
    await settled(context)
    return see(link("spending", said="priced"))


@router.post("/care", dependencies=[allowing("technician")])
async def record_care(context: Ctx, site: Text, task: Annotated[list[str] | None, Form()] = None) -> Response:
    """On each machine of the site that is due for one of the tasks."""
    if not task:
        raise InputError("No task is ticked. Go back and tick those that were done.")
    plan = await context.read.plans.one(site)
    now = datetime.now(UTC)
    checker = EventChecker(context.fleet, now)
    common = {"time": now, "kind": "care", "by": context.author}
    events = [
        checker.event({**context.fleet.reference(each.machine), **common, "component": care.task})
        for care in (plan.care if plan else ())
        if care.task in task
        for each in care.machines
    ]
    await publish_events(context.bus, events, context.correlation_id)
    await settled(context)
    return see(link("site", site, said="care"))
