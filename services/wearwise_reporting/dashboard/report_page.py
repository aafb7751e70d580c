"""The page that a QR label opens, where anyone can report a fault with no sign-in."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response

from wearwise.fleet.machine import Machine
from wearwise_reporting.alerts.reported import SYMPTOMS
from wearwise_reporting.alerts.service import MAX_REPORT_NOTE
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.forms import Text
from wearwise_reporting.dashboard.links import link, machine_link, redirect
from wearwise_reporting.dashboard.rendering import PageRoute, public_page
from wearwise_reporting.labels import LabelCodes
from wearwise_reporting.rate_limit import RateLimit, client_address, minutes

REPORTS_PER_LABEL = RateLimit("label", count=10, seconds=3600)
REPORTS_PER_ADDRESS = RateLimit("reporter", count=60, seconds=3600)
"""All of a store's customers may share its Wi-Fi's address."""


class _ReportRoute(PageRoute):
    """A route that anyone may reach. Even its faults show nothing of the dashboard."""

    def problem_page(self, request: Request, status: int, message: str) -> Response:
        return _public(request, status, has_failed=True)


router = APIRouter(route_class=_ReportRoute)


@router.get("/report/{code}")
async def report_form(request: Request, context: Ctx, code: str, sent: str = "") -> Response:
    """Show the form to anyone. Staff who can record a failure themselves are taken to the machine's page."""
    machine = await _labelled(context, code)
    if machine is None:
        return _public(request, 404)
    access = request.app.state.access
    own_page = machine_link(context.fleet, machine.machine)
    if access.has_role(request, "technician") and not access.tokens.is_open:
        return redirect(own_page)
    staff_link = own_page if access.has_role(request, "viewer") else link("sign-in", label=code)
    return _public(request, name=machine.name, sent=bool(sent), staff_link=staff_link)


@router.post("/report/{code}")
async def report(
    request: Request, context: Ctx, code: str, symptom: Annotated[str, Form()] = "other", note: Text = ""
) -> Response:
    """Take a report of a fault, within the rate limits, and thank the sender."""
    machine = await _labelled(context, code)
    if machine is None:
        return _public(request, 404)
    if symptom not in SYMPTOMS or len(note) > MAX_REPORT_NOTE:
        fault = f"Pick what is wrong, and keep the note to {MAX_REPORT_NOTE} characters."
        return _public(request, 400, name=machine.name, fault=fault, note=note[:MAX_REPORT_NOTE])
    if wait := await _acquire_rate_limits(context, client_address(request), machine):
        fault = f"Too many reports have come in. Please tell the staff, or try again in {minutes(wait)} min."
        response = _public(request, 429, name=machine.name, fault=fault, note=note)
        response.headers["Retry-After"] = str(wait)
        return response
    await context.alerts.report(machine.machine, symptom, note, context.author)
    return redirect(link("report", code, sent=1))


async def _acquire_rate_limits(context: Context, address: str, machine: Machine) -> int:
    """Count a report against both rate limits. Returns 0 if it may go ahead, and otherwise the seconds to wait.

    One that its label refuses is not counted against its address, which the store's other customers may share.
    """
    if wait := await REPORTS_PER_ADDRESS.acquire(context.bus, address):
        return wait
    if wait := await REPORTS_PER_LABEL.acquire(context.bus, machine.machine):
        await REPORTS_PER_ADDRESS.release(context.bus, address)
    return wait


async def _labelled(context: Context, code: str) -> Machine | None:
    """Find the machine in service that a label's code is for, if the code is good."""
    machine = await LabelCodes(context.bus).machine_of(code, context.fleet)
    if machine is None or await context.retired_among([machine.machine]):
        return None
    return machine


def _public(request: Request, status: int = 200, **values: Any) -> Response:
    """Render the label's page. Of the fleet it is given nothing but the machine's `name`."""
    blank = {"name": None, "sent": False, "has_failed": False, "fault": None, "note": "", "staff_link": None}
    form = {"path": request.url.path, "symptoms": SYMPTOMS, "longest": MAX_REPORT_NOTE}
    return public_page("report.html", status, **form, **blank | values)
