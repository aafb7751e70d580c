"""The HTTP routes that take readings, events and the fleet."""

import asyncio
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel

from wearwise.bus.fleet_log import FleetLog
from wearwise.errors import InputError, quoted
from wearwise.files.documents import parse_json
from wearwise.fleet.file import read_fleet
from wearwise.fleet.machine import Machine
from wearwise.messages.fleet import FleetChanged
from wearwise.service.bodies import as_source, read_body
from wearwise.service.web import RETRY_AFTER, allowing, correlation_id, problem
from wearwise_ingestion import shapes
from wearwise_ingestion.decoders import senml
from wearwise_ingestion.intake import Intake
from wearwise_ingestion.outlet import Outlet

MAX_RECORDS = 100_000
"""In one request."""


class Rejected(BaseModel):
    index: int
    reason: str


class Receipt(BaseModel):
    accepted: int
    rejected: list[Rejected]


class FleetReceipt(BaseModel):
    added: list[str]
    changed: list[str]
    machines: int


router = APIRouter(prefix="/v1")


def _post(path: str, shape: type[BaseModel], *, by_gateway: bool = True) -> Callable[..., Any]:
    return router.post(
        path,
        status_code=202,
        dependencies=[allowing("gateway") if by_gateway else allowing()],
        responses={429: problem("The backlog is past its limit; see Retry-After.")},
        openapi_extra=shapes.one_or_many(shape),
    )


async def _take(
    request: Request,
    records: Sequence[Any],
    add: Callable[[Intake, Any], str | None],
    withdrawn: bool | None = None,
) -> Receipt:
    outlet: Outlet = request.app.state.outlet
    if refusal := await outlet.refusal():
        raise HTTPException(*refusal, RETRY_AFTER)
    intake = Intake(await _fleet_log(request).current(), datetime.now(UTC))
    rejected = [
        Rejected(index=index, reason=reason) for index, each in enumerate(records) if (reason := add(intake, each))
    ]
    await outlet.publish(intake, "http", correlation_id(request), withdrawn=withdrawn)
    return Receipt(accepted=intake.reading_count + len(intake.events), rejected=rejected)


@_post("/readings", shapes.Reading)
async def post_readings(request: Request) -> Receipt:
    """One reading, an array of them, or a SenML pack. The reply comes once Redis holds them."""
    records = await _records(request)
    if "senml" in request.headers.get("content-type", "") or senml.is_pack(records):
        return await _take(request, list(senml.samples(records)), Intake.sample)
    return await _take(request, records, Intake.reading)


@_post("/senml", shapes.SenmlRecord)
async def post_senml(request: Request) -> Receipt:
    """A SenML pack. Records that measure nothing of use are neither accepted nor rejected."""
    return await _take(request, list(senml.samples(await _records(request))), Intake.sample)


@_post("/events", shapes.Event)
async def post_events(request: Request) -> Receipt:
    """One event or an array of them. The same event sent twice is one event."""
    return await _take(request, await _records(request), Intake.event)


@_post("/events/withdraw", shapes.Event, by_gateway=False)
async def withdraw_events(request: Request) -> Receipt:
    """Take back wrong events. They stay withdrawn if they are sent again, so that a log can be imported anew."""
    return await _take(request, await _records(request), Intake.event, withdrawn=True)


@_post("/events/restore", shapes.Event, by_gateway=False)
async def restore_events(request: Request) -> Receipt:
    """Undo a withdrawal."""
    return await _take(request, await _records(request), Intake.event, withdrawn=False)


@router.get("/fleet", dependencies=[allowing("viewer")])
async def get_fleet(request: Request) -> dict[str, Any]:
    """The machines, models and settings, as a fleet file in JSON."""
    fleet = await _fleet_log(request).current()
    return {
        **fleet.settings.model_dump(mode="json"),
        "models": [model.model_dump(mode="json", exclude_unset=True) for model in fleet.models.values()],
        "machines": [machine.model_dump(mode="json", exclude_none=True) for machine in fleet.machines.values()],
    }


@router.post("/fleet", status_code=202, dependencies=[allowing()], openapi_extra=shapes.one_or_many(Machine))
async def post_fleet(request: Request) -> FleetReceipt:
    """Add or change machines: one, an array, or a whole fleet file in any format. Those not listed stay."""
    fleet = await _fleet_log(request).current()
    with as_source(await read_body(request), "the body") as source:
        change = await asyncio.to_thread(read_fleet, source, known=fleet)
    news = await _fleet_log(request).change(change, correlation_id(request)) or FleetChanged()
    names = [machine.machine for machine in news.machines]
    return FleetReceipt(
        added=[name for name in names if name not in fleet.machines],
        changed=[name for name in names if name in fleet.machines],
        machines=len(fleet.after(news).machines),
    )


def _fleet_log(request: Request) -> FleetLog:
    fleet_log: FleetLog = request.app.state.fleet_log
    return fleet_log


async def _records(request: Request) -> list[Any]:
    body = await read_body(request)
    too_many = HTTPException(413, f"The body has more than the limit of {MAX_RECORDS:,} records. Send it in parts.")
    if body.count(b"{") + body.count(b"[") > 2 * MAX_RECORDS:  # Known before any is built.
        raise too_many
    document = parse_json(body, "the body")
    if not isinstance(document, dict | list):
        raise InputError(f"The body is {quoted(document)}. Send a JSON object, or an array of them.")
    if isinstance(document, list) and len(document) > MAX_RECORDS:
        raise too_many
    return document if isinstance(document, list) else [document]
