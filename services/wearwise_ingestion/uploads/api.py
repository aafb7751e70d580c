"""The routes by which reporting hands over an upload and follows it. They are no part of the public interface."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request

from wearwise.errors import ConflictError
from wearwise.service.editing import Editing, body_of
from wearwise.service.web import allowing
from wearwise.uploads import Upload, UploadOptions
from wearwise_ingestion.uploads.held import HeldUpload, HeldUploads
from wearwise_ingestion.uploads.importer import Importer

_WAIT_SECONDS = 1
"""How long an answer waits for the work to end, so that a small file never shows a progress bar."""
_LONGEST_FILE_NAME = 255

router = APIRouter(prefix="/v1/uploads", dependencies=[allowing()])


async def _held(request: Request, id: str) -> HeldUpload:
    uploads: HeldUploads = request.app.state.uploads
    return uploads.get(id)


Held = Annotated[HeldUpload, Depends(_held)]


@router.post("")
async def hold(request: Request, name: Annotated[str, Query(min_length=1, max_length=_LONGEST_FILE_NAME)]) -> Upload:
    """The body is the file. Nothing is read until a preview is asked for."""
    uploads: HeldUploads = request.app.state.uploads
    return (await uploads.add(name, request.stream())).state


@router.get("/{id}")
async def follow(upload: Held) -> Upload:
    await upload.wait(_WAIT_SECONDS)
    return upload.state


@router.post("/{id}/preview")
async def preview(request: Request, editor: Editing, upload: Held) -> Upload:
    """The body is the options, which hold for the import too."""
    options = await body_of(request, UploadOptions)
    if upload.state.is_busy or upload.state.stage == "imported":
        raise ConflictError(f"{upload.state.name} is being read, or has been imported. Go back and reload the page.")
    upload.state.options = options
    upload.start("reading", Importer(upload, editor, request.app.state.publisher).preview)
    return upload.state


@router.post("/{id}/import")
async def publish(request: Request, editor: Editing, upload: Held) -> Upload:
    """Only after a preview that found no fault, so a second press does nothing."""
    if upload.state.stage == "previewed":
        upload.start("importing", Importer(upload, editor, request.app.state.publisher).publish)
    return upload.state


@router.delete("/{id}")
async def discard(request: Request, upload: Held) -> Upload:
    request.app.state.uploads.remove(upload.state.id)
    return upload.state
