"""The HTTP routes that read and change the fleet."""

import asyncio
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request

from wearwise.errors import NotFoundError
from wearwise.fleet.differences import FleetReceipt, receipt
from wearwise.fleet.document import as_change
from wearwise.fleet.file import read_fleet_document
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Day, ListedMachine
from wearwise.messages.fleet import FleetChanged
from wearwise.schema import MAX_NAME_LENGTH, Name, Schema
from wearwise.service.bodies import as_source, read_body
from wearwise.service.editing import Editing, body_of
from wearwise.service.web import allowing
from wearwise_ingestion import openapi

FileName = Annotated[str, Query(max_length=MAX_NAME_LENGTH, description="What the list of imports calls it.")]
Site = Annotated[str | None, Query(description="Needed where two machines share the name.")]

router = APIRouter(prefix="/v1")
_WRITING: dict[str, Any] = {"status_code": 202, "dependencies": [allowing()]}


class Target(Schema):
    to: Name


class Replacement(Schema):
    installed: Day
    model: Name | None = None


@router.get("/fleet", dependencies=[allowing("viewer")])
async def get_fleet(editor: Editing) -> dict[str, Any]:
    """The machines, models and settings, as a fleet file in JSON."""
    fleet = await editor.fleet()
    document = {
        **fleet.settings.model_dump(mode="json"),
        "models": [model.model_dump(mode="json", exclude_unset=True) for model in fleet.models.values()],
        "machines": [machine.as_listed(exclude_none=True) for machine in fleet.machines.values()],
    }
    if words := fleet.words.model_dump(mode="json", exclude_defaults=True):
        document["words"] = words
    return document


@router.get("/fleet/snapshot", dependencies=[allowing("viewer")], include_in_schema=False)
async def get_snapshot(editor: Editing) -> FleetChanged:
    """The fleet with its ids and its past, for the commands."""
    return (await editor.fleet()).snapshot()


@router.post("/fleet", openapi_extra=openapi.one_or_many(ListedMachine), **_WRITING)
async def post_fleet(request: Request, editor: Editing, name: FileName = "POST /v1/fleet") -> FleetReceipt:
    """Add or change machines: one, an array, or a fleet file in any format. Any setting replaces all the settings."""
    return await _change_fleet(request, editor, name, merge=False)


@router.patch("/fleet", openapi_extra=openapi.one_or_many(ListedMachine), **_WRITING)
async def patch_fleet(request: Request, editor: Editing, name: FileName = "PATCH /v1/fleet") -> FleetReceipt:
    """As POST, but it changes only the settings and the fields of models that it names. `null` clears a value."""
    return await _change_fleet(request, editor, name, merge=True)


async def _change_fleet(request: Request, editor: Editing, name: str, *, merge: bool) -> FleetReceipt:
    has_machines = bool((await editor.fleet()).machines)
    with as_source(await read_body(request), "the body") as source:
        document = await asyncio.to_thread(read_fleet_document, source, partial=has_machines)
    return await editor.change(partial(as_change, document, merge=merge), name)


@router.post("/machines/{id:path}/rename", openapi_extra=openapi.one(Target), **_WRITING)
async def rename_machine(request: Request, editor: Editing, id: str, site: Site = None) -> FleetReceipt:
    """Its history and its orders follow."""
    to, fleet = (await body_of(request, Target)).to, await editor.fleet()
    try:
        machine = fleet.named(id, site)
    except NotFoundError:
        if _was_renamed(fleet, id, to, site):
            return receipt(fleet, FleetChanged())
        raise
    return await editor.rename(machine.machine, to)


@router.post("/machines/{id:path}/move", openapi_extra=openapi.one(Target), **_WRITING)
async def move_machine(request: Request, editor: Editing, id: str, site: Site = None) -> FleetReceipt:
    """To another site, with its history."""
    to = (await body_of(request, Target)).to
    return await editor.move((await editor.fleet()).named(id, site).machine, to)


@router.post("/machines/{id:path}/replace", openapi_extra=openapi.one(Replacement), **_WRITING)
async def replace_machine(request: Request, editor: Editing, id: str, site: Site = None) -> FleetReceipt:
    """A new machine takes the name and the plug. The old one is retired, and still counts in learning."""
    new = await body_of(request, Replacement)
    return await editor.replace((await editor.fleet()).named(id, site).machine, new.installed, new.model)


@router.delete("/machines/{id:path}", **_WRITING)
async def delete_machine(editor: Editing, id: str, site: Site = None) -> FleetReceipt:
    """For one entered by mistake. It counts for nothing, and a later machine of its name starts afresh."""
    return await editor.delete((await editor.fleet()).named(id, site).machine)


def _was_renamed(fleet: Fleet, name: str, to: str, site: str | None) -> bool:
    return any(name in machine.former_names for machine in fleet.names.named(to, site))
