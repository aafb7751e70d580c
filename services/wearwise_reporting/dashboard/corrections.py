"""The forms that put a mistake right: Undo, and renaming, moving, replacing or deleting a machine."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from wearwise.service.editing import Editing
from wearwise.service.web import allowing
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.forms import Text, settled
from wearwise_reporting.dashboard.pages import Outcome, show_imports
from wearwise_reporting.dashboard.rendering import PageRoute, link, machine_link, see

router = APIRouter(prefix="/corrections", route_class=PageRoute, dependencies=[allowing()])


@router.post("/undo")
async def undo(request: Request, context: Ctx, editor: Editing, id: Text) -> Response:
    entry, receipt = await editor.imports.get(id), await editor.undo(id)
    await settled(context)
    summary = f"Undone: {entry.name}." + (f" {receipt.summary}" if entry.kind == "fleet" else "")
    return await show_imports(request, context, Outcome(summary, changes=receipt.sentences()))


@router.post("/rename")
async def rename(context: Ctx, editor: Editing, machine: Text, to: Text) -> Response:
    await editor.rename(machine, to)
    return await _show(context, machine, "renamed")


@router.post("/move")
async def move(context: Ctx, editor: Editing, machine: Text, to: Text) -> Response:
    await editor.move(machine, to)
    return await _show(context, machine, "moved")


@router.post("/replace")
async def replace(
    context: Ctx, editor: Editing, machine: Text, installed: Annotated[date, Form()], model: Text = ""
) -> Response:
    await editor.replace(machine, installed, model or None)
    successor = (await editor.fleet()).successor(machine)
    return await _show(context, successor.machine if successor else machine, "replaced")


@router.post("/delete")
async def delete(context: Ctx, editor: Editing, machine: Text) -> Response:
    await editor.delete(machine)
    await settled(context)
    return see(link("", said="deleted"))


async def _show(context: Context, machine: str, said: str) -> Response:
    await settled(context)
    return see(machine_link(await context.fleet_log.current(), machine, said=said))
