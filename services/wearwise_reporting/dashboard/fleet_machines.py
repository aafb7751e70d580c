"""The forms that add machines, correct one, and put a plug on one."""

from datetime import date
from typing import Any

from fastapi import APIRouter, Request, Response

from wearwise.errors import InputError, quoted
from wearwise.fleet.document import FleetRow
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import ListedMachine, Machine
from wearwise.fleet.names import folded
from wearwise.uploads import GUESSED_AGE
from wearwise.words import counted, natural_order
from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.forms import (
    NOT_SAVED,
    Submission,
    Submitted,
    form_page,
    redirect_when_reported,
    refusals_shown_on,
)
from wearwise_reporting.dashboard.links import link, machine_link, redirect
from wearwise_reporting.dashboard.name_lists import expand_names
from wearwise_reporting.dashboard.rendering import PageRoute
from wearwise_reporting.roles import FOR_OPERATORS

_DETAILS = ListedMachine.model_fields.keys() - {"machine", "site", "retired"}

router = APIRouter(prefix="/fleet", route_class=PageRoute, dependencies=FOR_OPERATORS)


def machines_at(fleet: Fleet, site: str) -> list[Machine]:
    """List a site's machines, with those in service first, and W2 before W10."""
    machines = (fleet.machines[id_] for id_ in fleet.sites.get(site, ()))
    return sorted(machines, key=lambda machine: (bool(machine.retired), natural_order(machine.name)))


def in_service_at(fleet: Fleet, site: str) -> list[Machine]:
    """List a site's machines that have no day of retirement."""
    return [machine for machine in machines_at(fleet, site) if not machine.retired]


def edited_row(machine: Machine, fields: dict[str, Any]) -> FleetRow:
    """Make the row that changes a machine's `fields`. A day of installation removes the note that it was a guess."""
    if "installed" in fields and machine.notes == GUESSED_AGE:
        fields = {"notes": None} | fields
    named = {"machine": machine.name, "site": machine.site}
    return FleetRow(f"{NOT_SAVED}: {machine.name}", named | fields, machine.machine)


def day_of_installation(form: Submission, name: str) -> date:
    """Read the day in the field `name`, which must not be empty."""
    day = form.day(name)
    if day is None:
        raise InputError(f"{NOT_SAVED}: the day of installation is missing. A guess at the year will do.")
    return day


@router.get("/add")
async def add_page(request: Request, context: Ctx) -> Response:
    site = context.site(request.query_params.get("site")) or next(iter(context.fleet.sites), "")
    return form_page(request, "fleet_add.html", context, site=site, there=machines_at(context.fleet, site))


@router.post("/add")
@refusals_shown_on(add_page)
async def add(form: Submitted) -> Response:
    """Add the machines that `names` lists, all of one model at one site."""
    names, site = expand_names(form.text("names")), form.text("site")
    shared = {"site": site or None, "model": form.text("model"), "installed": day_of_installation(form, "installed")}
    rows = [FleetRow(NOT_SAVED, {"machine": name, **shared}, is_new=True) for name in names]
    await form.patch(f"Adding {counted(len(rows), 'machine')} at {quoted(site)}", rows)
    return redirect(link("fleet/add", site=site, said="added"))


@router.get("/machine")
async def machine_page(request: Request, context: Ctx) -> Response:
    return form_page(request, "fleet_machine.html", context, machine=_machine(request, context.fleet))


@router.post("/machine")
@refusals_shown_on(machine_page)
async def correct(form: Submitted) -> Response:
    """Rename, move, replace, retire, delete or edit a machine. `action` says which of the page's forms was sent."""
    fleet, editor = form.context.fleet, form.editor
    machine = _machine(form.request, fleet)
    shown = machine.machine
    match said := form.text("action"):
        case "renamed":
            await editor.rename(machine.machine, form.text("name"))
        case "moved":
            await editor.move(machine.machine, form.text("site"))
        case "replaced":
            await editor.replace(machine.machine, day_of_installation(form, "new_installed"), form.text("new_model"))
            shown = ((await editor.fleet()).successor(machine.machine) or machine).machine
        case "retired":
            row = edited_row(machine, {"retired": _day_of_retirement(form, machine)})
            await form.patch(f"The retirement of {fleet.described(machine)}", [row])
        case "deleted":
            await editor.delete(machine.machine)
            return redirect(link("fleet", said=said))
        case "saved":
            row = edited_row(machine, _details(form, machine))
            await form.patch(f"The details of {fleet.described(machine)}", [row])
        case _:
            raise InputError(f"{NOT_SAVED}: action {quoted(said)} is unknown. Use one of the page's buttons.")
    return await redirect_when_reported(form.context, machine_link(await editor.fleet(), shown, said=said))


@router.get("/plug")
async def plug_page(request: Request, context: Ctx) -> Response:
    """Show the machines that an unknown `device` can be put on."""
    fleet, device = context.fleet, request.query_params.get("device", "")
    choices = {site: in_service_at(fleet, site) for site in fleet.sites}
    return form_page(request, "fleet_plug.html", context, device=device, choices=choices)


@router.post("/plug")
@refusals_shown_on(plug_page)
async def put_plug(form: Submitted) -> Response:
    """Put a plug on a machine, beside its other plugs or `alone`. One that moves needs the day `since` when."""
    fleet, device = form.context.fleet, form.text("device")
    if not device or "|" in device or not form.text("machine"):
        raise InputError(f"{NOT_SAVED}: give one plug's name, with no | in it, and choose its machine.")
    machine = fleet.with_id(form.text("machine"))
    kept = []
    if not form.text("alone"):
        kept = [each for each in machine.devices if folded(each) != folded(device)]
    fields = {"device": "|".join([*kept, device]), "device_from": form.day("since")}
    holder = fleet.find(device)
    if holder and holder is not machine and not holder.retired and not fields["device_from"]:
        raise InputError(
            f"{NOT_SAVED}: {quoted(device)} belongs to {fleet.described(holder)}. Give the day that it moved."
        )
    if kept and not fields["device_from"]:
        fields["device_from"] = machine.device_from
    await form.patch(f"Putting {quoted(device)} on {fleet.described(machine)}", [edited_row(machine, fields)])
    return await redirect_when_reported(form.context, machine_link(fleet, machine.machine, said="plugged"))


def _machine(request: Request, fleet: Fleet) -> Machine:
    return fleet.with_id(request.query_params.get("id", ""))


def _details(form: Submission, machine: Machine) -> dict[str, Any]:
    changed = form.changed({name: getattr(machine, name) for name in _DETAILS})
    if "installed" in changed:
        changed["installed"] = day_of_installation(form, "installed")
    return changed


def _day_of_retirement(form: Submission, machine: Machine) -> date | None:
    day = form.day("retired")
    if day and day < machine.installed:
        raise InputError(f"{NOT_SAVED}: {day} is before it was installed, on {machine.installed}. Give a later day.")
    return day
