"""The form for a site's weekly counts. They go to ingestion as a file would, and can be undone like one."""

import json
from datetime import date
from typing import Any

from fastapi import APIRouter, Request, Response

from wearwise.errors import InputError, quoted
from wearwise.fleet.machine import Machine
from wearwise.uploads import UploadOptions
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.fleet_machines import in_service_at, machines_at
from wearwise_reporting.dashboard.fleet_sites import page_of_machines, site_asked_for
from wearwise_reporting.dashboard.forms import (
    NOT_SAVED,
    Submission,
    Submitted,
    form_page,
    redirect_when_reported,
    refusals_shown_on,
)
from wearwise_reporting.dashboard.links import link, redirect
from wearwise_reporting.dashboard.rendering import PageRoute
from wearwise_reporting.roles import FOR_OPERATORS
from wearwise_reporting.uploads import UploadClient

router = APIRouter(prefix="/fleet", route_class=PageRoute, dependencies=FOR_OPERATORS)


@router.get("/counts")
async def counts_page(request: Request, context: Ctx) -> Response:
    """Show a site's machines, each with fields for its count and its takings."""
    if "site" not in request.query_params and len(context.fleet.sites) != 1:
        return redirect(link("fleet"))
    site = site_asked_for(request, context)
    machines = page_of_machines(request, in_service_at(context.fleet, site))
    rows = await context.read.rows.get([machine.machine for machine in machines.entries])
    trades = {id_: row.trade for id_, row in rows.items() if row.trade}
    return form_page(request, "fleet_counts.html", context, site=site, machines=machines, trades=trades)


@router.post("/counts")
@refusals_shown_on(counts_page)
async def record_counts(form: Submitted) -> Response:
    """Record all the counts, or none. Each machine's figures come as `count:ID` and `amount:ID`."""
    context, day = form.context, form.day("day")
    site = site_asked_for(form.request, context)
    if day is None or day > context.fleet.today():
        raise InputError(f"{NOT_SAVED}: give the day on which you counted, which is today at the latest.")
    if form.text("field") not in ("turns", "cycles"):
        raise InputError(f"{NOT_SAVED}: say whether the figures are turns since the last count, or lifetime counters.")
    machines = [each for each in machines_at(context.fleet, site) if _has_figures(form, each)]
    if not machines:
        raise InputError(f"{NOT_SAVED}: no machine has a count. Fill in those that you have.")
    content = "\n".join(json.dumps(_record(form, machine, day)) for machine in machines)
    options = UploadOptions(replace=await _may_be_counted_already(context, machines, day))
    await _send(UploadClient(context.bus), f"Counts at {quoted(site.replace('/', ' '))} on {day}", content, options)
    return await redirect_when_reported(form.context, link("fleet/counts", site=site, said="counted"))


def _has_figures(form: Submission, machine: Machine) -> bool:
    return bool(form.text(f"count:{machine.machine}") or form.text(f"amount:{machine.machine}"))


def _record(form: Submission, machine: Machine, day: date) -> dict[str, Any]:
    """Make one machine's count, timed as a sheet's would be, so that a day which comes both ways counts once."""
    count = form.text(f"count:{machine.machine}")
    if not (count.isascii() and count.isdigit()):
        raise InputError(f"{NOT_SAVED}: the count of {quoted(machine.name)} is {quoted(count)}. Give a whole number.")
    return {
        **form.context.fleet.reference(machine.machine),
        "time": form.context.fleet.day_start(machine, day).isoformat(),
        form.text("field"): count,
        "amount": form.text(f"amount:{machine.machine}") or None,
    }


async def _may_be_counted_already(context: Context, machines: list[Machine], day: date) -> bool:
    """Whether any of the machines has use on or after `day`. If so, the new figures replace that day's."""
    rows = await context.read.rows.get([machine.machine for machine in machines])
    seen = {id_: row.trade.last_seen for id_, row in rows.items() if row.trade}
    return any(time >= context.fleet.day_start(context.fleet.machines[id_], day) for id_, time in seen.items())


async def _send(uploads: UploadClient, name: str, content: str, options: UploadOptions) -> None:
    """Import the counts as a file, unless its preview rejects a row."""
    upload = await uploads.finished(await uploads.start(name, content.encode(), options))
    if upload.findings and upload.findings.rejected:
        await uploads.discard(upload.id)
        raise InputError(f"{NOT_SAVED}: {upload.findings.rejected[0]}")
    await uploads.finished(await uploads.publish(upload.id))
