"""Uploads, and what every form needs."""

import asyncio
from contextlib import suppress
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response, UploadFile
from pydantic import BaseModel

from wearwise.bus.backlog import backlog
from wearwise.files.tables import TableOptions, parse_columns
from wearwise.fleet.document import as_change
from wearwise.fleet.file import read_document
from wearwise.fleet.service_log import parse_names
from wearwise.service.bodies import as_source
from wearwise.service.editing import Editing
from wearwise.service.web import allowing
from wearwise.words import counted
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.log_upload import read_log, refuse_a_log
from wearwise_reporting.dashboard.pages import Outcome, show_imports
from wearwise_reporting.dashboard.rendering import PageRoute

_SETTLE_SECONDS = 3

Text = Annotated[str, Form()]

router = APIRouter(route_class=PageRoute, dependencies=[allowing()])


async def settled(context: Context) -> None:
    """Wait a moment for a change to reach the reports, so that the next page shows it."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_SETTLE_SECONDS):
            while any((await backlog(context.bus)).values()):  # noqa: ASYNC110
                await asyncio.sleep(0.1)


class Upload(BaseModel):
    file: UploadFile
    holds: Literal["fleet", "events"]
    dates: Literal["", "day", "month"] = ""
    columns: str = ""
    kind: Literal["", "failure", "replacement"] = ""
    names: str = ""

    @property
    def options(self) -> TableOptions:
        return TableOptions(parse_columns(self.columns), {"": None, "day": True, "month": False}[self.dates])


@router.post("/import")
async def import_file(request: Request, context: Ctx, editor: Editing, upload: Annotated[Upload, Form()]) -> Response:
    with as_source(await upload.file.read(), upload.file.filename or "the file") as source:
        if upload.holds == "fleet":
            await asyncio.to_thread(refuse_a_log, source, upload.options)
            has_machines = bool(context.fleet.machines)
            document = await asyncio.to_thread(read_document, source, upload.options, partial=has_machines)
            receipt = await editor.change(partial(as_change, document, merge=True), source.name)
            outcome = Outcome(
                f"Read {counted(len(document.machines), 'machine')}. {receipt.summary}", changes=receipt.sentences()
            )
        else:
            names = parse_names(upload.names)
            events, outcome = await asyncio.to_thread(
                read_log, source, upload.options, upload.kind, names, context.fleet
            )
            await editor.import_events(events, source.name)
    await settled(context)
    return await show_imports(request, context, outcome)
