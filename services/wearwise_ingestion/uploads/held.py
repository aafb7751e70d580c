"""The uploads that this replica holds, each in a temporary folder until it is imported or an hour old.

They are never put in Redis, whose files would keep a payment export's customers on disk.
"""

import asyncio
import secrets
import shutil
import tempfile
import time
from collections.abc import AsyncIterable, Awaitable, Callable
from pathlib import Path

import structlog

from wearwise.bus.redis_errors import is_outage
from wearwise.errors import InputError, NotFoundError
from wearwise.files.source import Source
from wearwise.uploads import Stage, Upload, UploadSummary

MAX_HELD = 4
"""Files on disk. A further one takes the place of the oldest that is not being read."""
HELD_SECONDS = 3600
_SWEEP_SECONDS = 60

log = structlog.get_logger()


class HeldUpload:
    """One file, and the preview or import that is running on it."""

    def __init__(self, name: str) -> None:
        self.state = Upload(id=secrets.token_hex(16), name=name)
        self.path = Path(tempfile.mkdtemp(prefix="wearwise-")) / "upload"
        self.touched = time.monotonic()
        self._task: asyncio.Task[None] | None = None

    def source(self) -> Source:
        """The file, for one pass whose progress shows in `state`."""
        size = max(self.path.stat().st_size, 1)

        def advance(read: int) -> None:
            self.state.progress = read / size

        return Source(self.path, self.state.name, progress_callbacks=[advance])

    def start(self, stage: Stage, work: Callable[[], Awaitable[UploadSummary]]) -> None:
        """Run `work` in the background. `stage` is `reading` for a preview, or `importing`."""
        self.state.stage, self.state.problem = stage, ""
        self.state.progress = self.state.rows_read = 0
        self._task = asyncio.create_task(self._run(work))

    async def wait(self, seconds: float) -> None:
        """Wait until the work has ended, or `seconds` have passed."""
        if self._task:
            await asyncio.wait([self._task], timeout=seconds)

    def remove(self) -> None:
        """Stop any work on the file, and delete it."""
        if self._task:
            self._task.cancel()
        self._delete_file()

    async def _run(self, work: Callable[[], Awaitable[UploadSummary]]) -> None:
        state = self.state
        try:
            state.findings = await work()
        except Exception as error:
            state.stage, state.findings, state.problem = "failed", None, _problem(error)
        else:
            state.stage = "imported" if state.stage == "importing" else "previewed"
        if state.stage == "imported":
            self._delete_file()
        self.touched = time.monotonic()

    def _delete_file(self) -> None:
        shutil.rmtree(self.path.parent, ignore_errors=True)


class HeldUploads:
    """All the uploads of this replica, by id."""

    def __init__(self) -> None:
        self._held: dict[str, HeldUpload] = {}

    async def add(self, name: str, content: AsyncIterable[bytes]) -> HeldUpload:
        """Write a file to disk as its chunks arrive, and hold it."""
        self._make_room()
        upload = HeldUpload(name)
        try:
            with upload.path.open("wb") as file:
                async for chunk in content:
                    file.write(chunk)
        except BaseException as error:
            upload.remove()
            if isinstance(error, OSError):
                raise InputError(f"{name} cannot be held: {error.strerror}. Use `wearwise send`.") from None
            raise
        self._held[upload.state.id] = upload
        return upload

    def get(self, id_: str) -> HeldUpload:
        if id_ not in self._held:
            raise NotFoundError("This replica does not hold that upload.")
        return self._held[id_]

    def remove(self, id_: str) -> None:
        self.get(id_).remove()
        del self._held[id_]

    async def expire(self) -> None:
        """Keep removing uploads that have been idle for too long. When cancelled, remove them all."""
        try:
            while True:
                await asyncio.sleep(_SWEEP_SECONDS)
                for id_, upload in list(self._held.items()):
                    if not upload.state.is_busy and time.monotonic() - upload.touched > HELD_SECONDS:
                        self.remove(id_)
        finally:
            for id_ in list(self._held):
                self.remove(id_)

    def _make_room(self) -> None:
        on_disk = [each.state for each in self._held.values() if each.state.stage != "imported"]
        if len(on_disk) < MAX_HELD:
            return
        idle = [each.id for each in on_disk if not each.is_busy]
        if not idle:
            raise InputError(f"{MAX_HELD} other files are being read. Upload this one when they have finished.")
        self.remove(idle[0])


def _problem(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if is_outage(error):
        return "The store cannot be reached just now. Read the file again in a moment: nothing counts twice."
    log.exception("an upload failed")
    return "The file could not be read, through a fault in wearwise. The log of the ingestion service has the details."
