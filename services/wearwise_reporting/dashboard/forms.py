"""The forms: events on a machine, decisions on a work order, and uploads."""

import asyncio
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, Request, Response, UploadFile
from fastapi.datastructures import FormData
from pydantic import BaseModel

from wearwise.bus.backlog import backlog
from wearwise.bus.events import publish_events
from wearwise.errors import InputError, NotFoundError
from wearwise.files.tables import TableOptions, parse_columns
from wearwise.fleet.checks import number
from wearwise.fleet.document import as_change
from wearwise.fleet.events import EventChecker
from wearwise.fleet.file import read_document
from wearwise.fleet.service_log import parse_names
from wearwise.messages.visits import JobResult
from wearwise.schema import validate
from wearwise.service.bodies import as_source
from wearwise.service.editing import Editing
from wearwise.service.web import allowing
from wearwise.words import counted, spoken
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.log_upload import read_log, refuse_a_log
from wearwise_reporting.dashboard.pages import Outcome, show_imports
from wearwise_reporting.dashboard.rendering import PageRoute, link, machine_link, see
from wearwise_reporting.orders.desk import Action
from wearwise_reporting.orders.results import Completion

_SETTLE_SECONDS = 3

Text = Annotated[str, Form()]

router = APIRouter(route_class=PageRoute, dependencies=[allowing()])


async def settled(context: Context) -> None:
    """Wait a moment for a change to reach the reports, so that the next page shows it."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_SETTLE_SECONDS):
            while any((await backlog(context.bus)).values()):  # noqa: ASYNC110
                await asyncio.sleep(0.1)


async def _record(context: Context, machine: str, when: str, records: list[dict[str, Any]], said: str) -> Response:
    """`when` is in the operator's time zone, or empty for now."""
    now = datetime.now(UTC)
    try:
        time = datetime.fromisoformat(when).replace(tzinfo=context.fleet.zone_of()) if when else now
    except ValueError:
        raise InputError("That is no date and time. Write it like 2026-03-03 09:00, or leave it empty.") from None
    checker = EventChecker(context.fleet, now)
    events = [checker.event({**context.fleet.reference(machine), "time": time, **record}) for record in records]
    await publish_events(context.bus, events, context.correlation_id)
    await settled(context)
    return see(machine_link(context.fleet, events[0].machine, said=said))


@router.post("/events")
async def record_event(
    context: Ctx,
    machine: Text,
    kind: Annotated[Literal["failure", "replacement", "repair", "original", "retirement", "note"], Form()],
    component: Text = "",
    when: Text = "",
    note: Text = "",
    cost: Text = "",
) -> Response:
    record = {"kind": kind, "component": component, "note": note, "cost": cost}
    return await _record(context, machine, when, [record], kind)


@router.post("/inspections")
async def record_inspection(request: Request, context: Ctx, machine: Text, when: Text = "") -> Response:
    """Each part's wear comes as `wear:PART`, in per cent."""
    readings = _wear_readings(await request.form(), "wear:")
    return await _record(context, machine, when, readings or [{"kind": "inspection"}], "inspection")


def _wear_readings(form: FormData, prefix: str) -> list[dict[str, Any]]:
    given = {key.removeprefix(prefix): wear for key, wear in form.items() if key.startswith(prefix) and wear}
    return [
        {"kind": "inspection", "component": part, "wear": number(spoken(part), wear, 0, 100) / 100}
        for part, wear in given.items()
    ]


@router.post("/withdrawals")
async def withdraw_event(context: Ctx, machine: Text, event: Text) -> Response:
    history = await context.read.history.one(machine)
    wrong = [each for each in (history.events if history else ()) if each.id == event]
    if not wrong:
        raise NotFoundError("That entry is no longer in the machine's history.")
    await publish_events(context.bus, wrong, context.correlation_id, withdrawn=True)
    await settled(context)
    return see(machine_link(context.fleet, machine, said="withdrawn"))


@router.post("/work-orders/{id_}")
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
        for each in (await context.desk.order(id_)).open_jobs
        if action == "done" and each.id in job
        for reading in _wear_readings(form, f"wear:{each.id}:")
    ]
    await context.desk.decide(id_, action, job, until, context.correlation_id, said, each_job)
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
