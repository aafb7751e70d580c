"""The sheet of QR labels, and the page that a label opens for anyone."""

import asyncio
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple
from urllib.parse import urlsplit

from fastapi import APIRouter, Form, Request, Response
from markupsafe import Markup

from wearwise.errors import NotFoundError, unknown
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.service.web import allowing
from wearwise.settings import is_loopback
from wearwise_reporting.alerts.reported import SYMPTOMS
from wearwise_reporting.alerts.service import MAX_REPORT_NOTE
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.forms import Text
from wearwise_reporting.dashboard.pages import PageNumber, paged
from wearwise_reporting.dashboard.rendering import PageRoute, link, machine_link, page, see
from wearwise_reporting.labels import Labels
from wearwise_reporting.rate_limit import RateLimit, client_address, minutes

LABELS_PER_PAGE = 120
"""Ten sheets of A4 or Letter."""
REPORTS_PER_LABEL = RateLimit("label", 10, 3600)
REPORTS_PER_ADDRESS = RateLimit("reporter", 60, 3600)
"""All of a store's customers may share its Wi-Fi's address."""

router = APIRouter(route_class=PageRoute)


class Label(NamedTuple):
    machine: Machine
    address: str
    qr_code: Markup


@router.get("/labels", dependencies=[allowing("technician")])
async def sheet(request: Request, context: Ctx, site: str = "", machine: str = "", number: PageNumber = 1) -> Response:
    """Of the fleet's machines in service, of a site's, or of one by its name."""
    machines = paged(await _chosen(context, site, machine), number, LABELS_PER_PAGE)
    codes = await Labels(context.bus).codes([each.machine for each in machines.entries], context.fleet)
    base = (context.bus.settings.public_url or str(request.base_url)).rstrip("/")
    addresses = [base + link("report", codes[each.machine]) for each in machines.entries]
    return page(
        request,
        "labels.html",
        context.fleet,
        labels=await asyncio.to_thread(_labels, machines.entries, addresses),
        machines=machines,
        site=context.site(site),
        machine=machine,
        base=base,
        is_local=is_loopback(urlsplit(base).hostname or ""),
    )


@router.post("/labels/revoke", dependencies=[allowing()])
async def revoke(context: Ctx, site: Text = "", machine: Text = "") -> Response:
    """The labels that `sheet` has for the same `site` and `machine`."""
    await Labels(context.bus).revoke([each.machine for each in await _chosen(context, site, machine)], context.fleet)
    return see(link("labels", site=site, machine=machine, said="revoked"))


@router.get("/report/{code}")
async def report_form(request: Request, context: Ctx, code: str, sent: str = "") -> Response:
    """It needs no sign-in. Staff who can record a failure themselves are taken to the machine."""
    machine = await _labelled(context, code)
    if machine is None:
        return _public(request, 404)
    access = request.app.state.access
    own_page = machine_link(context.fleet, machine.machine)
    if access.has_role(request, "technician") and not access.tokens.is_open:
        return see(own_page)
    staff_link = own_page if access.has_role(request, "viewer") else link("sign-in", label=code)
    return _public(request, name=machine.name, sent=bool(sent), staff_link=staff_link)


@router.post("/report/{code}")
async def report(
    request: Request, context: Ctx, code: str, symptom: Annotated[str, Form()] = "other", note: Text = ""
) -> Response:
    machine = await _labelled(context, code)
    if machine is None:
        return _public(request, 404)
    if symptom not in SYMPTOMS or len(note) > MAX_REPORT_NOTE:
        fault = f"Pick what is wrong, and keep the note to {MAX_REPORT_NOTE} characters."
        return _public(request, 400, name=machine.name, fault=fault, note=note[:MAX_REPORT_NOTE])
    for limit, subject in ((REPORTS_PER_ADDRESS, client_address(request)), (REPORTS_PER_LABEL, machine.machine)):
        if wait := await limit.take(context.bus, subject):
            fault = f"Too many reports have come in. Please tell the staff, or try again in {minutes(wait)} min."
            response = _public(request, 429, name=machine.name, fault=fault, note=note)
            response.headers["Retry-After"] = str(wait)
            return response
    await context.alerts.report(machine.machine, symptom, note, context.author)
    return see(link("report", code, sent=1))


async def _chosen(context: Context, site: str, machine: str) -> list[Machine]:
    """In the order of a walk through each site."""
    fleet, site = context.fleet, context.site(site) or ""
    if site and site not in fleet.sites:
        raise NotFoundError(unknown("site", site, fleet.sites))
    ids = fleet.sites[site] if site else list(fleet.machines)
    if machine:
        ids = [fleet.named(machine, site).machine]
    retired = await _retired(context, ids)
    in_service = [fleet.machines[id_] for id_ in ids if id_ not in retired]
    return sorted(in_service, key=lambda each: (each.site, len(each.name), each.name))


async def _retired(context: Context, ids: Sequence[str]) -> set[str]:
    """Whether by an event or by a day in the fleet."""
    days = {id_: context.fleet.machines[id_].retired for id_ in ids}
    by_event = {id_ for id_, row in (await context.read.rows.get(ids)).items() if row.retired}
    return by_event | {id_ for id_, day in days.items() if day and day <= context.fleet.today()}


async def _labelled(context: Context, code: str) -> Machine | None:
    machine = await Labels(context.bus).machine_of(code, context.fleet)
    if machine is None or await _retired(context, [machine.machine]):
        return None
    return machine


def _labels(machines: Sequence[Machine], addresses: Sequence[str]) -> list[Label]:
    import segno

    def drawn(address: str) -> Markup:
        return Markup(segno.make_qr(address, error="m").svg_inline(omitsize=True, svgclass=None, lineclass=None))

    return [Label(machine, address, drawn(address)) for machine, address in zip(machines, addresses, strict=True)]


def _public(request: Request, status: int = 200, **values: Any) -> Response:
    """It is given no fleet, so that it can show nothing but the machine's `name`."""
    blank = {"name": None, "sent": False, "fault": None, "note": "", "staff_link": None}
    return page(request, "report.html", Fleet(), status, symptoms=SYMPTOMS, longest=MAX_REPORT_NOTE, **blank | values)
