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


def _records_route(path: str, body: type[BaseModel], roles: Sequence[Role] = ("gateway",)) -> Callable[..., Any]:
    """A decorator for a POST route that takes one `body` or an array of them."""
    return router.post(
        path,
        status_code=202,
        dependencies=[allowing(*roles)],
        responses={429: problem("The backlog is past its limit; see Retry-After.")},
        openapi_extra=openapi.one_or_many(body),
    )


async def _ingest(
    request: Request,
    records: Sequence[Any],
    kind: Literal["samples", InputKind],
    withdrawn: bool | None = None,
) -> Receipt:
    """Check the records, publish those that pass, and say why the others failed.

    `withdrawn` is for events: True takes them back, and False restores them.
    """
    publisher: Publisher = request.app.state.publisher
    if refusal := await publisher.backpressure():
        raise HTTPException(refusal.status, refusal.reason, RETRY_AFTER)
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
    return Receipt(accepted=batch.accepted_count, rejected=rejected)


@_records_route("/readings", openapi.Reading)
async def post_readings(request: Request) -> Receipt:
    """One reading, an array of them, or a SenML pack. The reply comes once Redis holds them."""
    records = await read_records(request)
    if "senml" in request.headers.get("content-type", "") or senml.is_pack(records):
        return await _ingest(request, list(senml.samples(records)), "samples")
    return await _ingest(request, records, "readings")


@_records_route("/senml", openapi.SenmlRecord)
async def post_senml(request: Request) -> Receipt:
    """A SenML pack. Records that measure nothing of use are neither accepted nor rejected."""
    return await _ingest(request, list(senml.samples(await read_records(request))), "samples")


@_records_route("/cycles", KINDS["cycles"].body)
async def post_cycles(request: Request) -> Receipt:
    """One start or an array of them. A start that another source saw too counts once."""
    try:
        records = await read_records(request)
    except InputError as error:
        raise type(error)(without_excerpt(str(error))) from None
    return await _ingest(request, records, "cycles")


@_records_route("/counts", KINDS["counts"].body)
async def post_counts(request: Request) -> Receipt:
    """One count or an array of them."""
    return await _ingest(request, await read_records(request), "counts")


@_records_route("/statuses", KINDS["statuses"].body)
async def post_statuses(request: Request, site: str | None = None, timezone: str | None = None) -> Receipt:
    """One status, an array of them, or a vendor's reply as it came.

    `site` stands in for each record's own. `timezone` is for times with no zone, if they are not local.
    """
    received = datetime.now(UTC)
    local = zone(timezone) if timezone else None
    records = [vendor_status(each, received) or each for each in await read_records(request)]
    for record in records:
        if isinstance(record, dict):
            _set_site_and_zone(record, site, local)
    return await _ingest(request, records, "statuses")


def _set_site_and_zone(record: dict[str, Any], site: str | None, local: tzinfo | None) -> None:
    if site:
        record["site"] = site
    if local:
        with suppress(ValueError):  # Its rejection will give the reason.
            time = as_time(record.get("time"))
            record["time"] = time.replace(tzinfo=time.tzinfo or local)


@_records_route("/events", openapi.Event, roles=("gateway", "technician"))
async def post_events(request: Request) -> Receipt:
    """One event or an array of them. The same event sent twice is one event."""
    records = await read_records(request)
    if request.app.state.access.role(request) == "technician":
        for record in records:
            if isinstance(record, dict):
                _sign_as_technician(record)
    return await _ingest(request, records, "events")


def _sign_as_technician(event: dict[str, Any]) -> None:
    if event_kind(event.get("kind")) == "retirement":
        raise HTTPException(403, "The technician's token does not allow a retirement. Use the operator's.")
    event["by"] = event.get("by") or "technician"


@_records_route("/events/withdraw", openapi.Event, roles=())
async def withdraw_events(request: Request) -> Receipt:
    """Take back wrong events. They stay withdrawn if they are sent again, so that a log can be imported anew."""
    return await _ingest(request, await read_records(request), "events", withdrawn=True)


@_records_route("/events/restore", openapi.Event, roles=())
async def restore_events(request: Request) -> Receipt:
    """Undo a withdrawal."""
    return await _ingest(request, await read_records(request), "events", withdrawn=False)


async def read_records(request: Request) -> list[Any]:
    """Parse the body as a list of records. One object is a list of one."""
    body = await read_body(request)
    too_many = HTTPException(413, f"The body has more than the limit of {MAX_RECORDS:,} records. Send it in parts.")
    if body.count(b"{") + body.count(b"[") > 2 * MAX_RECORDS:  # Known before any is built.
        raise too_many
    document = parse_json(body, "the body")
    if isinstance(document, dict):
        return [document]
    if not isinstance(document, list):
        raise InputError(f"The body is {quoted(document)}. Send a JSON object, or an array of them.")
    if len(document) > MAX_RECORDS:
        raise too_many
    return document
