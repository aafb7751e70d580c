"""The HTTP routes that take readings, cycles, counts, statuses and events."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel

from wearwise.bus.imports import Imports
from wearwise.errors import ConflictError, InputError, quoted
from wearwise.files.documents import parse_json
from wearwise.files.times import as_time, zone
from wearwise.fleet.events import event_kind
from wearwise.service.bodies import read_body
from wearwise.service.tokens import Role
from wearwise.service.web import RETRY_AFTER, allowing, correlation_id, problem
from wearwise_ingestion import openapi
from wearwise_ingestion.decoders import senml
from wearwise_ingestion.feeds.registry import vendor_status
from wearwise_ingestion.kinds import InputKind
from wearwise_ingestion.publisher import Publisher
from wearwise_ingestion.use.checks import without_excerpt
from wearwise_ingestion.use.kinds import KINDS

MAX_RECORDS = 100_000
"""In one request."""


class Rejected(BaseModel):
    index: int
    reason: str


class Receipt(BaseModel):
    accepted: int
    rejected: list[Rejected]


router = APIRouter(prefix="/v1")


def _post(path: str, body: type[BaseModel], roles: Sequence[Role] = ("gateway",)) -> Callable[..., Any]:
    return router.post(
        path,
        status_code=202,
        dependencies=[allowing(*roles)],
        responses={429: problem("The backlog is past its limit; see Retry-After.")},
        openapi_extra=openapi.one_or_many(body),
    )


async def _take(
    request: Request,
    records: Sequence[Any],
    kind: Literal["samples", InputKind],
    withdrawn: bool | None = None,
) -> Receipt:
    publisher: Publisher = request.app.state.publisher
    if refusal := await publisher.backpressure():
        raise HTTPException(*refusal, RETRY_AFTER)
    fleet = await request.app.state.fleet_log.current()
    imported = request.query_params.get("import")
    if imported in fleet.undone:
        raise ConflictError(f"import {quoted(imported)} has been undone. Send the file again, as a new one.")
    if imported:
        await Imports(request.app.state.bus).get(imported)
    batch = publisher.new_batch(fleet, datetime.now(UTC))
    if kind == "samples":
        reasons = {index: reason for index, reason in enumerate(map(batch.add_sample, records)) if reason}
    else:
        reasons = batch.add_records(records, kind)
    rejected = [Rejected(index=index, reason=reason) for index, reason in reasons.items()]
    await publisher.publish(batch, "http", correlation_id(request), withdrawn=withdrawn, imported=imported)
    return Receipt(accepted=batch.reading_count + batch.use_count + len(batch.events), rejected=rejected)


@_post("/readings", openapi.Reading)
async def post_readings(request: Request) -> Receipt:
    """One reading, an array of them, or a SenML pack. The reply comes once Redis holds them."""
    records = await read_records(request)
    if "senml" in request.headers.get("content-type", "") or senml.is_pack(records):
        return await _take(request, list(senml.samples(records)), "samples")
    return await _take(request, records, "readings")


@_post("/senml", openapi.SenmlRecord)
async def post_senml(request: Request) -> Receipt:
    """A SenML pack. Records that measure nothing of use are neither accepted nor rejected."""
    return await _take(request, list(senml.samples(await read_records(request))), "samples")


@_post("/cycles", KINDS["cycles"].body)
async def post_cycles(request: Request) -> Receipt:
    """One start or an array of them. A start that another source saw too counts once."""
    try:
        records = await read_records(request)
    except InputError as error:
        raise type(error)(without_excerpt(str(error))) from None
    return await _take(request, records, "cycles")


@_post("/counts", KINDS["counts"].body)
async def post_counts(request: Request) -> Receipt:
    """One count or an array of them."""
    return await _take(request, await read_records(request), "counts")


@_post("/statuses", KINDS["statuses"].body)
async def post_statuses(request: Request, site: str | None = None, timezone: str | None = None) -> Receipt:
    """One status, an array of them, or a vendor's reply as it came.

    `site` stands in for each record's own. `timezone` is for times with no zone, if they are not local.
    """
    received, local = datetime.now(UTC), zone(timezone) if timezone else None
    records = [vendor_status(each, received) or each for each in await read_records(request)]
    placed = [_placed(each, site, local) if isinstance(each, dict) else each for each in records]
    return await _take(request, placed, "statuses")


def _placed(record: dict[str, Any], site: str | None, local: tzinfo | None) -> dict[str, Any]:
    if site:
        record["site"] = site
    if local:
        with suppress(ValueError):  # Its rejection will give the reason.
            time = as_time(record.get("time"))
            record["time"] = time.replace(tzinfo=time.tzinfo or local)
    return record


@_post("/events", openapi.Event, roles=("gateway", "technician"))
async def post_events(request: Request) -> Receipt:
    """One event or an array of them. The same event sent twice is one event."""
    records = await read_records(request)
    if request.app.state.access.role(request) == "technician":
        records = [_from_a_technician(each) if isinstance(each, dict) else each for each in records]
    return await _take(request, records, "events")


def _from_a_technician(event: dict[str, Any]) -> dict[str, Any]:
    if event_kind(event.get("kind")) == "retirement":
        raise HTTPException(403, "The technician's token does not allow a retirement. Use the operator's.")
    return event | {"by": event.get("by") or "technician"}


@_post("/events/withdraw", openapi.Event, roles=())
async def withdraw_events(request: Request) -> Receipt:
    """Take back wrong events. They stay withdrawn if they are sent again, so that a log can be imported anew."""
    return await _take(request, await read_records(request), "events", withdrawn=True)


@_post("/events/restore", openapi.Event, roles=())
async def restore_events(request: Request) -> Receipt:
    """Undo a withdrawal."""
    return await _take(request, await read_records(request), "events", withdrawn=False)


async def read_records(request: Request) -> list[Any]:
    """The body's one object, or its array."""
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
