"""The HTTP routes that list imports, undo them, and withdraw telemetry."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Path, Request
from pydantic import BaseModel, Field

from wearwise.bus.imports import Import, ListedImport
from wearwise.errors import ConflictError, NotFoundError, quoted
from wearwise.fleet.checks import RejectedError
from wearwise.fleet.differences import FleetReceipt
from wearwise.schema import Name, Schema
from wearwise.service.editing import Editing, body_of
from wearwise.service.web import allowing
from wearwise_ingestion import openapi
from wearwise_ingestion.api import Receipt, Rejected, read_records
from wearwise_ingestion.kinds import InputKind, counted_records
from wearwise_ingestion.withdrawals import withdrawals

ImportId = Annotated[str, Path(pattern=r"^[0-9a-f]{16}$", description="Sixteen random hexadecimal digits.")]

router = APIRouter(prefix="/v1")


class ImportList(BaseModel):
    imports: list[ListedImport]


class ImportedFile(Schema):
    kind: InputKind
    name: Name
    digest: Name | None = None
    accepted: Annotated[int, Field(ge=0)] | None = Field(None, description="Given once it has all been sent.")


@router.post(
    "/readings/withdraw",
    status_code=202,
    dependencies=[allowing()],
    openapi_extra=openapi.one_or_many(openapi.Withdrawal),
)
async def withdraw_readings(request: Request, editor: Editing) -> Receipt:
    """Forget the telemetry received so far for a span of time, closed days included."""
    records, fleet = await read_records(request), await editor.fleet()
    found, rejected = [], []
    for index, record in enumerate(records):
        try:
            found += withdrawals(record, fleet)
        except RejectedError as error:
            rejected.append(Rejected(index=index, reason=str(error)))
    await editor.withdraw(found)
    return Receipt(accepted=len(records) - len(rejected), rejected=rejected)


@router.get("/imports", dependencies=[allowing("viewer")])
async def list_imports(editor: Editing) -> ImportList:
    """Files that were sent, and changes to the fleet: the newest first."""
    return ImportList(imports=await editor.imports.listed(await editor.fleet()))


@router.put("/imports/{id}", dependencies=[allowing("gateway")], openapi_extra=openapi.one(ImportedFile))
async def put_import(request: Request, editor: Editing, id: ImportId) -> Import:
    """List a file, so that what is then posted with `?import=ID` can be undone. With `accepted` 0, it is unlisted."""
    file = await body_of(request, ImportedFile)
    entry = Import(id=id, kind=file.kind, name=file.name, digest=file.digest, time=datetime.now(UTC))
    with suppress(NotFoundError):
        entry = await editor.imports.get(id)
    if (entry.kind, entry.name) != (file.kind, file.name):
        raise ConflictError(f"import {id} is {quoted(entry.name)}. Choose another id.")
    if file.accepted is not None:
        entry = entry.model_copy(update={"summary": f"{counted_records(file.accepted, file.kind)}."})
    if file.accepted == 0:
        await editor.imports.forget(id)
    else:
        await editor.imports.put(entry)
    return entry


@router.post("/imports/{id}/undo", status_code=202, dependencies=[allowing()])
async def undo_import(editor: Editing, id: str) -> FleetReceipt:
    """Take back what it brought. Of readings, the whole of each machine's span goes, whatever sent it."""
    return await editor.undo(id)
