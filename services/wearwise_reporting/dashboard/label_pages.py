"""The printable sheet of QR labels, and revoking them."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from wearwise.errors import NotFoundError, unknown
from wearwise.fleet.machine import Machine
from wearwise.settings import is_loopback
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.forms import Text
from wearwise_reporting.dashboard.links import link, redirect
from wearwise_reporting.dashboard.paging import PageNumber, paged
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.labels import LabelCodes
from wearwise_reporting.roles import FOR_OPERATORS, FOR_TECHNICIANS

LABELS_PER_PAGE = 120
"""Ten sheets of A4 or Letter."""

router = APIRouter(route_class=PageRoute)


class Label(NamedTuple):
    """One label on the sheet: its machine, the address that it opens, and that address as an SVG QR code."""

    machine: Machine
    address: str
    qr_code: Markup


@router.get("/labels", dependencies=FOR_TECHNICIANS)
async def sheet(request: Request, context: Ctx, site: str = "", machine: str = "", number: PageNumber = 1) -> Response:
    """Show the labels of the fleet's machines in service, of one site's, or of one machine by its name."""
    machines = paged(await _chosen(context, site, machine), number, LABELS_PER_PAGE)
    codes = await LabelCodes(context.bus).codes([each.machine for each in machines.entries], context.fleet)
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


@router.post("/labels/revoke", dependencies=FOR_OPERATORS)
async def revoke(context: Ctx, site: Text = "", machine: Text = "") -> Response:
    """Revoke the labels that `sheet` shows for the same `site` and `machine`."""
    await LabelCodes(context.bus).revoke(
        [each.machine for each in await _chosen(context, site, machine)], context.fleet
    )
    return redirect(link("labels", site=site, machine=machine, said="revoked"))


async def _chosen(context: Context, site: str, machine: str) -> list[Machine]:
    """List the machines in service that are asked for, by site, and with W2 before W10."""
    fleet, site = context.fleet, context.site(site) or ""
    if site and site not in fleet.sites:
        raise NotFoundError(unknown("site", site, fleet.sites))
    if machine:
        ids = [fleet.named(machine, site).machine]
    elif site:
        ids = fleet.sites[site]
    else:
        ids = list(fleet.machines)
    retired = await context.retired_among(ids)
    in_service = [fleet.machines[id_] for id_ in ids if id_ not in retired]
    return sorted(in_service, key=lambda each: (each.site, len(each.name), each.name))


def _labels(machines: Sequence[Machine], addresses: Sequence[str]) -> list[Label]:
    import segno

    def drawn(address: str) -> Markup:
        return Markup(segno.make_qr(address, error="m").svg_inline(omitsize=True, svgclass=None, lineclass=None))

    return [Label(machine, address, drawn(address)) for machine, address in zip(machines, addresses, strict=True)]
