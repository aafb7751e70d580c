"""The service log's rows for review, and the form that corrects how one is read."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response
from pydantic import BaseModel, Field

from wearwise.fleet.events import MAX_NOTE_LENGTH
from wearwise.fleet.fleet import Fleet
from wearwise.messages.fleet import FleetChanged
from wearwise.notes.corrections import is_for_one_row, one_row
from wearwise.notes.reading import RowEvent, RowReading
from wearwise.notes.vocabulary import Vocabulary
from wearwise.service.editing import Editing
from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.forms import redirect_when_reported
from wearwise_reporting.dashboard.links import link
from wearwise_reporting.dashboard.paging import PageNumber, paged
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.orders.results import part_name, split_parts
from wearwise_reporting.roles import FOR_OPERATORS, FOR_VIEWERS

ROWS_PER_PAGE = 50
_MAX_OTHER_PARTS_LENGTH = 500

router = APIRouter(route_class=PageRoute)


class Correction(BaseModel):
    """The form that says what a row of the log means.

    `part` and `other` are the parts replaced: the model's own, and those that it lacks. `otherwise` is what the row
    means if none was. `alike` applies it to every row with this text.
    """

    machine: str
    day: date
    text: str = Field("", max_length=MAX_NOTE_LENGTH)
    part: list[str] = []
    other: str = Field("", max_length=_MAX_OTHER_PARTS_LENGTH)
    failed: bool = False
    otherwise: Literal["note", "repair", "failure", "care"] = "note"
    alike: bool = False

    def reading(self, fleet: Fleet) -> RowReading:
        """Give the events that the row stands for. If the machine `failed`, the first part is the cause."""
        given = [*self.part, *split_parts(self.other)]
        parts = list(dict.fromkeys(part_name(each, self.machine, fleet) for each in given))
        if not parts:
            return RowReading((RowEvent(self.otherwise),))
        events = [RowEvent("replacement", part) for part in parts]
        if self.failed:
            events.insert(0, RowEvent("failure", parts[0]))
        return RowReading(tuple(events))


@router.get("/log", dependencies=FOR_VIEWERS)
async def log_page(request: Request, context: Ctx, q: str = "", number: PageNumber = 1) -> Response:
    """Show the rows that have each word of `q`, with the unclear ones first."""
    rows = await context.logged_rows()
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


@router.post("/log", dependencies=FOR_OPERATORS)
async def correct(context: Ctx, editor: Editing, form: Annotated[Correction, Form()]) -> Response:
    """Keep a correction in the fleet's vocabulary, so that later imports are read the same way."""
    machine = context.fleet.with_id(form.machine)
    reading = form.reading(context.fleet)
    row = one_row(machine.machine, form.day, form.text)
    corrections = {row: str(reading)}
    if form.alike and form.text and not is_for_one_row(reading):
        corrections = {row: "", form.text: str(reading)}
    await editor.change(lambda _: FleetChanged(words=Vocabulary(corrections=corrections)), None)
    return await redirect_when_reported(context, link("log", said="corrected"))
