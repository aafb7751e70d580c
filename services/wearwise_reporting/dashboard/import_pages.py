"""The Import page with its Undo, and an upload's preview, progress and result."""

import re
from collections import defaultdict
from collections.abc import AsyncIterator, Mapping
from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.datastructures import UploadFile

from wearwise.bus.imports import Imports
from wearwise.errors import InputError, NotFoundError
from wearwise.fleet.differences import FleetReceipt
from wearwise.fleet.document import FleetRow
from wearwise.schema import validate
from wearwise.service.editing import Editing
from wearwise.uploads import GUESSED_AGE, DraftMachine, Upload, UploadOptions, UploadSummary
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.forms import (
    NOT_SAVED,
    Submission,
    Submitted,
    Text,
    form_page,
    refusals_shown_on,
    wait_for_reports,
)
from wearwise_reporting.dashboard.links import link, redirect
from wearwise_reporting.dashboard.paging import PageNumber, paged
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.log_rows import logged_rows
from wearwise_reporting.roles import FOR_OPERATORS, FOR_VIEWERS
from wearwise_reporting.uploads import UploadClient

IMPORTS_PER_PAGE = 20
_CHUNK_BYTES = 2**20
_NAME_CHARACTERS = 200
_FIELDS_OF_OPTIONS = {
    "--day-first or --month-first": "“Dates”",
    "--columns": "“Rename columns”",
    "--decimal . or ,": "“Decimal mark”",
    "--encoding": "“Encoding”",
    "--machine": "“Machine”",
    "--site": "“Site”",
    "--timezone": "“Time zone”",
    "add --kind": "set “Each row is” to",
    "--kind": "“Each row is”",
    "add --unit": "set “Power is in” to",
}
"""The readers' remedies name the command's options, for which the page has fields."""
_OPTION = re.compile("|".join(map(re.escape, _FIELDS_OF_OPTIONS)))

router = APIRouter(route_class=PageRoute)


@router.get("/import", dependencies=FOR_VIEWERS)
async def import_page(request: Request, context: Ctx, number: PageNumber = 1) -> Response:
    """Show the form for a file, and the list of past imports."""
    return await _show_imports(request, context, number=number)


@router.post("/corrections/undo", dependencies=FOR_OPERATORS)
async def undo(request: Request, context: Ctx, editor: Editing, id: Text) -> Response:
    """Take an import back, and show what that changed."""
    entry, receipt = await editor.imports.get(id), await editor.undo(id)
    await wait_for_reports(context)
    summary = f"Undone: {entry.name}."
    if entry.kind == "fleet":
        summary += f" {receipt.summary}"
    return await _show_imports(request, context, summary, receipt)


@router.post("/import", dependencies=FOR_OPERATORS)
async def upload_file(form: Submitted) -> Response:
    """Take a `file`, or `pasted` text. One that says it `holds` a fleet or events is imported with no preview."""
    uploads, options = UploadClient(form.context.bus), _options(form.fields)
    file = (await form.request.form()).get("file")
    if isinstance(file, UploadFile) and file.filename:
        upload = await uploads.start(file.filename[-_NAME_CHARACTERS:], _chunks(file), options)
    elif form.text("pasted"):
        upload = await uploads.start("Pasted rows", form.text("pasted").encode(), options)
    else:
        raise InputError("No file is chosen, and nothing is pasted. Go back and choose one.")
    if options.holds not in ("fleet", "events"):
        return redirect(link("import", upload.id))
    await uploads.finished(upload)
    imported = await uploads.finished(await uploads.publish(upload.id))
    return await _show_upload(form.request, form.context, imported)


@router.get("/import/{id}", dependencies=FOR_OPERATORS)
async def upload_page(request: Request, context: Ctx) -> Response:
    """Show an upload's preview, progress or result."""
    return await _show_upload(request, context, await UploadClient(context.bus).get(_upload_id(request)))


@router.post("/import/{id}", dependencies=FOR_OPERATORS)
@refusals_shown_on(upload_page)
async def decide(form: Submitted) -> Response:
    """Act on a preview: `import` it, `discard` it, `add` the machines that the fleet lacks, or else read it again."""
    uploads, id_ = UploadClient(form.context.bus), _upload_id(form.request)
    match form.text("action"):
        case "import":
            await uploads.publish(id_)
        case "discard":
            await uploads.discard(id_)
            return redirect(link("import", said="discarded"))
        case "add":
            upload = await uploads.get(id_)
            if upload.findings and upload.stage == "previewed":
                await form.patch(f"The machines of {upload.name}", _drafted_rows(form, upload.findings))
                await uploads.preview(id_, upload.options)
        case _:
            await uploads.preview(id_, _options(form.fields))
    return redirect(link("import", id_))


async def _show_imports(
    request: Request, context: Context, undone: str = "", receipt: FleetReceipt | None = None, number: int = 1
) -> Response:
    """Render the Import page, with the fleet as it is after any change that this request made."""
    fleet = await context.fleet_log.current()
    imports = paged(await Imports(context.bus).listed(fleet), number, IMPORTS_PER_PAGE)
    return page(request, "import.html", fleet, undone=undone, receipt=receipt, imports=imports)


async def _show_upload(request: Request, context: Context, upload: Upload) -> Response:
    if upload.stage == "imported":
        await wait_for_reports(context)
    context = replace(context, fleet=await context.fleet_log.current())
    found = upload.findings
    events, unlisted = [], {}
    if found:
        events = [event for event in found.events if event.machine in context.fleet.machines]
        unlisted = _by_model(found.unlisted)
    return form_page(
        request,
        "upload.html",
        context,
        upload=upload,
        found=found,
        log_rows=sorted(logged_rows(events), key=lambda row: not row.unclear),
        unlisted=unlisted,
        for_the_page=_with_field_names,
    )


def _upload_id(request: Request) -> str:
    id_: str = request.path_params["id"]
    if not re.fullmatch(r"[0-9a-f]{32}", id_):
        raise NotFoundError("There is no upload at this address.")
    return id_


def _options(fields: Mapping[str, str]) -> UploadOptions:
    given = {name: fields[name] for name in UploadOptions.model_fields if fields.get(name)}
    return validate(UploadOptions, given, "The form")


async def _chunks(file: UploadFile) -> AsyncIterator[bytes]:
    while chunk := await file.read(_CHUNK_BYTES):
        yield chunk


def _with_field_names(message: str) -> str:
    """Reword a reader's message, with the page's fields in place of the command's options."""
    return _OPTION.sub(lambda option: _FIELDS_OF_OPTIONS[option[0]], message)


def _by_model(machines: list[DraftMachine]) -> dict[str, list[DraftMachine]]:
    """Group machines by the model that their names suggest, which is empty where they suggest none."""
    groups = defaultdict(list)
    for machine in machines:
        groups[machine.model or ""].append(machine)
    return dict(sorted(groups.items(), reverse=True))


def _drafted_rows(form: Submission, found: UploadSummary) -> list[FleetRow]:
    """Make a row for each machine to add.

    Each group's fields come as `model:GROUP` and `installed:GROUP`. A group with no model is left out.
    """
    latest = found.installed_by or form.context.fleet.today()
    rows = []
    for group, machines in _by_model(found.unlisted).items():
        model, given = form.text(f"model:{group}"), form.day(f"installed:{group}")
        if given and given.year > latest.year + 1:
            raise InputError(f"{NOT_SAVED}: the file shows them at work before {given}. Give an earlier year.")
        age: dict[str, Any] = {"installed": latest.replace(month=1, day=1), "notes": GUESSED_AGE}
        if given:
            age = {"installed": min(given, latest)}
        if not model:
            continue
        for each in machines:
            fields = {"machine": each.machine, "site": each.site, "model": model, **age}
            rows.append(FleetRow(NOT_SAVED, fields, is_new=True))
    if not rows:
        raise InputError(f"{NOT_SAVED}: no group has a model. Choose one for the machines that you want to add.")
    return rows
