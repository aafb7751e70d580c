"""The list of sites, and the forms for one site and its machines."""

from fastapi import APIRouter, Request, Response

from wearwise.errors import NotFoundError, quoted, unknown
from wearwise.fleet import corrections
from wearwise.fleet.document import FleetDocument, FleetRow, as_change
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.messages.fleet import FleetChanged
from wearwise.uploads import GUESSED_AGE
from wearwise.words import natural_order
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.fleet_machines import day_of_installation, edited_row, in_service_at, machines_at
from wearwise_reporting.dashboard.forms import NOT_SAVED, Submission, Submitted, form_page, refusals_shown_on
from wearwise_reporting.dashboard.links import link, redirect
from wearwise_reporting.dashboard.paging import Paged, PageNumber, paged
from wearwise_reporting.dashboard.rendering import PageRoute
from wearwise_reporting.roles import FOR_OPERATORS

SITES_PER_PAGE = 100
MACHINES_PER_FORM = 200
"""A form may have 1,000 fields."""

router = APIRouter(prefix="/fleet", route_class=PageRoute, dependencies=FOR_OPERATORS)


def site_asked_for(request: Request, context: Context) -> str:
    """Give the site that the address names. A fleet with one site may leave it out."""
    name, sites = context.site(request.query_params.get("site")), context.fleet.sites
    if not name and len(sites) == 1:
        return next(iter(sites))
    if not name or name not in sites:
        raise NotFoundError(unknown("site", name, sites))
    return name


def page_of_machines(request: Request, machines: list[Machine]) -> Paged[Machine]:
    """Cut out the page of machines that the address asks for, or the first."""
    number = request.query_params.get("page", "")
    is_a_page = number.isascii() and number.isdigit() and len(number) <= len(str(len(machines)))
    if not is_a_page:
        number = "1"
    return paged(machines, max(int(number), 1), MACHINES_PER_FORM)


@router.get("")
async def sites_page(request: Request, context: Ctx, number: PageNumber = 1) -> Response:
    """List the sites, each with its machines in service."""
    fleet = context.fleet
    if not fleet.machines:
        return redirect(link("", said=request.query_params.get("said")))
    sites = paged(sorted(fleet.sites, key=natural_order), number, SITES_PER_PAGE)
    in_service = {site: in_service_at(fleet, site) for site in sites.entries}
    return form_page(request, "fleet.html", context, sites=sites, in_service=in_service, guess=GUESSED_AGE)


@router.get("/site")
async def site_page(request: Request, context: Ctx) -> Response:
    """Show the form for one site and its machines."""
    site = site_asked_for(request, context)
    machines = machines_at(context.fleet, site)
    return form_page(
        request,
        "fleet_site.html",
        context,
        site=site,
        machines=page_of_machines(request, machines),
        guess=GUESSED_AGE,
        **_site_fields(context.fleet, site),
    )


@router.post("/site")
@refusals_shown_on(site_page)
async def save_site(form: Submitted) -> Response:
    """Save a site's name, fee and time zone, and its machines' fields, which come as `model:ID` and `installed:ID`."""
    site = site_asked_for(form.request, form.context)
    name = form.text("name") or site
    changed = form.changed(_site_fields(form.context.fleet, site))
    rows = _edited_rows(form, site, changed)
    settings = {}
    if "call_out_fee" in changed:
        fee = changed["call_out_fee"]
        settings["sites"] = {site: None if fee is None else {"call_out_fee": fee}}

    def edit(fleet: Fleet) -> FleetChanged:
        """Make it all one change, so that a name which is refused saves nothing else."""
        change = as_change(FleetDocument(NOT_SAVED, rows, (), settings), fleet, merge=True)
        if name == site or site not in fleet.sites:
            return change
        renamed = corrections.rename_site(fleet.after(change), site, name)
        return renamed.model_copy(update={"models": change.models})

    await form.editor.change(edit, f"The site {quoted(site)}")
    return redirect(link("fleet/site", site=name, page=form.request.query_params.get("page"), said="saved"))


def _site_fields(fleet: Fleet, site: str) -> dict[str, object]:
    """Give a site's own fee and time zone. It has a zone of its own if all its machines have that one."""
    zones = {fleet.machines[id_].timezone for id_ in fleet.sites[site]}
    own = fleet.settings.sites.get(site)
    fields: dict[str, object] = {"call_out_fee": own and own.call_out_fee, "timezone": None}
    if len(zones) == 1:
        fields["timezone"] = zones.pop()
    return fields


def _edited_rows(form: Submission, site: str, changed: dict[str, object]) -> list[FleetRow]:
    rows = []
    for machine in machines_at(form.context.fleet, site):
        model, installed = f"model:{machine.machine}", f"installed:{machine.machine}"
        edited = form.changed({model: machine.model, installed: machine.installed})
        fields = {}
        if "timezone" in changed:
            fields["timezone"] = changed["timezone"]
        if model in edited:
            fields["model"] = edited[model]
        if installed in edited:
            fields["installed"] = day_of_installation(form, installed)
        if fields:
            rows.append(edited_row(machine, fields))
    return rows
