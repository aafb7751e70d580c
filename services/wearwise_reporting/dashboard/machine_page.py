"""A machine's page, and its forms for events."""

import math
from datetime import UTC, datetime
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, HTTPException, Query, Request, Response

from wearwise.bus.events import publish_events
from wearwise.errors import InputError, NotFoundError
from wearwise.fleet.events import EventChecker
from wearwise.messages.events import Event
from wearwise.service.access import Access
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.charts import use_chart, wear_chart
from wearwise_reporting.dashboard.forms import Text, redirect_when_reported
from wearwise_reporting.dashboard.job_sheet import wear_readings
from wearwise_reporting.dashboard.links import machine_link
from wearwise_reporting.dashboard.rendering import PageRoute, formats_of, page
from wearwise_reporting.reports import MachineDetail, MachineRow
from wearwise_reporting.roles import FOR_TECHNICIANS, FOR_VIEWERS

_CYCLES_SHOWN = 20

router = APIRouter(route_class=PageRoute, dependencies=FOR_VIEWERS)


@router.get("/machines/{name:path}")
async def machine(request: Request, context: Ctx, name: str, at: Annotated[str, Query(alias="site")] = "") -> Response:
    """Show one machine by its name. `site` is for a name that two share."""
    listed = context.fleet.named(name, at)
    report = MachineDetail.model_validate_json(await context.machine_detail(listed.machine))
    order = await context.open_order(report.site)
    jobs, use, wear = [], None, None
    if order:
        jobs = [job for job in order.open_jobs if job.machine == listed.machine]
    if report.history.days:
        use = use_chart(report.history.days, formats_of(request, context.fleet))
    if report.lifecycle and len(report.lifecycle.wear) > 1:
        wear = wear_chart(report.lifecycle)
    timed = [cycle for cycle in await context.read.cycles(listed.machine) if cycle.source != "count"]
    return page(
        request,
        "machine.html",
        context.fleet,
        m=report,
        row=MachineRow.of(report),
        listed=listed,
        model=(await context.read.models()).get(report.model),
        order=order,
        alerts=await context.alerts.open(machine=listed.machine),
        may_withdraw=partial(_may_withdraw, request),
        risk_90d=1 - math.prod(1 - part.risk_90d for part in report.components),
        jobs=jobs,
        use=use,
        cycles=timed[-_CYCLES_SHOWN:],
        wear=wear,
    )


async def _record(context: Context, machine: str, when: str, records: list[dict[str, Any]], said: str) -> Response:
    """Check and publish a machine's events, and go back to its page.

    `when` is in the operator's time zone, or empty for now. `said` is the key of the flash message.
    """
    now = time = datetime.now(UTC)
    if when:
        try:
            time = datetime.fromisoformat(when).replace(tzinfo=context.fleet.zone_of())
        except ValueError:
            raise InputError("That is no date and time. Write it like 2026-03-03 09:00, or leave it empty.") from None
    checker = EventChecker(context.fleet, now)
    common = {**context.fleet.reference(machine), "time": time, "by": context.author}
    events = [checker.event(common | record) for record in records]
    await publish_events(context.bus, events, context.correlation_id)
    return await redirect_when_reported(context, machine_link(context.fleet, events[0].machine, said=said))


@router.post("/events", dependencies=FOR_TECHNICIANS)
async def record_event(
    request: Request,
    context: Ctx,
    machine: Text,
    kind: Annotated[Literal["failure", "replacement", "repair", "original", "retirement", "note"], Form()],
    component: Text = "",
    when: Text = "",
    note: Text = "",
    cost: Text = "",
) -> Response:
    """Record one event. A retirement takes an operator."""
    if kind == "retirement":
        request.app.state.access.require(request, ["operator"])
    record = {"kind": kind, "component": component, "note": note, "cost": cost}
    return await _record(context, machine, when, [record], kind)


@router.post("/inspections", dependencies=FOR_TECHNICIANS)
async def record_inspection(request: Request, context: Ctx, machine: Text, when: Text = "") -> Response:
    """Record an inspection. Each part's wear comes as `wear:PART`, in per cent."""
    found = wear_readings(await request.form(), "wear:")
    readings = [{"kind": "inspection", "component": part, "wear": wear} for part, wear in found.items()]
    return await _record(context, machine, when, readings or [{"kind": "inspection"}], "inspection")


@router.post("/withdrawals", dependencies=FOR_TECHNICIANS)
async def withdraw_event(request: Request, context: Ctx, machine: Text, event: Text) -> Response:
    """Take back one event of a machine's history, by its id."""
    history = await context.read.history.one(machine)
    wrong = history and [each for each in history.events if each.id == event]
    if not wrong:
        raise NotFoundError("That entry is no longer in the machine's history.")
    if not _may_withdraw(request, wrong[0]):
        raise HTTPException(403, "That entry is someone else's. Ask an operator to withdraw it.")
    await publish_events(context.bus, wrong, context.correlation_id, withdrawn=True)
    return await redirect_when_reported(context, machine_link(context.fleet, machine, said="withdrawn"))


def _may_withdraw(request: Request, event: Event) -> bool:
    """Whether the caller may take an event back. A technician may only if it is recorded under their own name."""
    access: Access = request.app.state.access
    is_own = event.by == access.author(request) and event.kind != "retirement"
    return access.has_role(request, "technician" if is_own else "operator")
