"""What a route needs in order to change the fleet."""

from typing import Annotated

from fastapi import Depends, Request

from wearwise.bus.editor import FleetEditor
from wearwise.files.documents import parse_json
from wearwise.schema import M, validate
from wearwise.service.bodies import read_body
from wearwise.service.web import correlation_id


async def _editor(request: Request) -> FleetEditor:
    state = request.app.state
    return FleetEditor(state.bus, state.fleet_log, correlation_id(request), state.access.author(request))


Editing = Annotated[FleetEditor, Depends(_editor)]


async def body_of(request: Request, schema: type[M]) -> M:
    """The body as JSON, whatever its Content-Type says."""
    return validate(schema, parse_json(await read_body(request), "the body"), "the body")
