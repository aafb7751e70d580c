"""A machine's page, and its forms for events."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, Query, Request, Response
from fastapi.datastructures import FormData

from wearwise.bus.events import publish_events
from wearwise.errors import InputError, NotFoundError
from wearwise.fleet.checks import number
from wearwise.fleet.events import EventChecker
from wearwise.service.web import allowing
from wearwise.words import spoken
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.charts import use_chart, wear_chart
from wearwise_reporting.dashboard.forms import Text, settled
from wearwise_reporting.dashboard.rendering import PageRoute, machine_link, page, see
from wearwise_reporting.reports import MachineDetail, MachineRow

_CYCLES_SHOWN = 20

router = APIRouter(route_class=PageRoute, dependencies=[allowing("viewer")])


@router.get("/machines/{name:path}")
async def machine(request: Request, context: Ctx, name: str, at: Annotated[str, Query(alias="site")] = "") -> Response:
    listed = context.fleet.named(name, at)
    report = MachineDetail.model_validate_json(await context.machine_detail(listed.machine))
    site = await context.read.sites.one(report.site)
    order = await context.orders.store.find(site.order) if site and site.order else None
    plan = report.lifecycle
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
        jobs=[job for job in order.open_jobs if job.machine == listed.machine] if order else [],
        use=use_chart(report.history.days) if report.history.days else None,
        cycles=timed[-_CYCLES_SHOWN:],
        wear=wear_chart(plan) if plan and len(plan.wear) > 1 else None,
    )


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


@router.post("/events", dependencies=[allowing()])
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


@router.post("/inspections", dependencies=[allowing()])
async def record_inspection(request: Request, context: Ctx, machine: Text, when: Text = "") -> Response:
    """Each part's wear comes as `wear:PART`, in per cent."""
    readings = wear_readings(await request.form(), "wear:")
    return await _record(context, machine, when, readings or [{"kind": "inspection"}], "inspection")


def wear_readings(form: FormData, prefix: str) -> list[dict[str, Any]]:
    given = {key.removeprefix(prefix): wear for key, wear in form.items() if key.startswith(prefix) and wear}
    return [
        {"kind": "inspection", "component": part, "wear": number(spoken(part), wear, 0, 100) / 100}
        for part, wear in given.items()
    ]


@router.post("/withdrawals", dependencies=[allowing()])
async def withdraw_event(context: Ctx, machine: Text, event: Text) -> Response:
    history = await context.read.history.one(machine)
    wrong = [each for each in (history.events if history else ()) if each.id == event]
    if not wrong:
        raise NotFoundError("That entry is no longer in the machine's history.")
    await publish_events(context.bus, wrong, context.correlation_id, withdrawn=True)
    await settled(context)
    return see(machine_link(context.fleet, machine, said="withdrawn"))
