"""Previewing and importing an upload. A preview is an import that publishes nothing."""

import asyncio
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from wearwise.bus.editor import FleetEditor
from wearwise.bus.imports import TELEMETRY, Import
from wearwise.errors import ConflictError
from wearwise.fleet.differences import receipt
from wearwise.fleet.document import as_change
from wearwise.fleet.fleet import Fleet
from wearwise.logs import new_correlation_id
from wearwise.uploads import UploadSummary
from wearwise_ingestion import replacing
from wearwise_ingestion.batch import InputBatch
from wearwise_ingestion.files import DataFile
from wearwise_ingestion.kinds import counted_records
from wearwise_ingestion.publisher import Publisher
from wearwise_ingestion.tally import digest, import_name
from wearwise_ingestion.uploads.held import HeldUpload
from wearwise_ingestion.uploads.reading import SAMPLE_ROWS, RecordReader, open_records, read_fleet_file
from wearwise_ingestion.withdrawals import withdrawals

_BACKOFF_SECONDS = 0.5
_SAMPLE_FIELDS = ("machine", "site", "model", "installed")


class Importer:
    """Works on one upload. It is read in a thread, a batch at a time, so that the service goes on answering."""

    def __init__(self, upload: HeldUpload, editor: FleetEditor, publisher: Publisher) -> None:
        self._upload, self._editor, self._publisher = upload, editor, publisher
        self._name = import_name(Path(upload.state.name))

    async def preview(self) -> UploadSummary:
        """Read and check the whole file, and say what an import would bring."""
        fleet = await self._editor.fleet()
        file = await self._open(fleet)
        if file is None:
            return await asyncio.to_thread(self._preview_fleet, fleet)
        reader = RecordReader(file)
        async for _ in self._checked_batches(reader):
            pass
        return reader.findings()

    async def publish(self) -> UploadSummary:
        """Import the file. It is listed among the imports, where Undo takes it back."""
        fleet = await self._editor.fleet()
        file = await self._open(fleet)
        if file is None:
            return await self._publish_fleet(fleet)
        file_digest = await asyncio.to_thread(digest, self._upload.path)
        if self._upload.state.options.replace and file.kind in TELEMETRY:
            notes = await self._withdraw_replaced(file, file_digest)
            file = await self._open(await self._editor.fleet())
            assert file
            file.notes += notes
        entry = Import(
            id=new_correlation_id(), kind=file.kind, name=self._name, digest=file_digest, time=datetime.now(UTC)
        )
        return await self._publish_records(RecordReader(file), entry)

    async def _open(self, fleet: Fleet) -> DataFile | None:
        return await asyncio.to_thread(open_records, self._upload.source(), self._upload.state.options, fleet)

    async def _checked_batches(self, reader: RecordReader) -> AsyncIterator[InputBatch]:
        checked_batches = reader.checked_batches()
        while batch := await asyncio.to_thread(next, checked_batches, None):
            self._upload.state.rows_read = reader.rows_read
            yield batch

    def _preview_fleet(self, fleet: Fleet) -> UploadSummary:
        document, findings = read_fleet_file(self._upload.source(), self._upload.state.options, fleet)
        change = as_change(document, fleet, merge=True)
        listed = [machine.as_listed() for machine in change.machines[:SAMPLE_ROWS]]
        findings.sample = [{name: machine[name] for name in _SAMPLE_FIELDS} for machine in listed]
        findings.accepted, findings.receipt = len(document.machines), receipt(fleet, change)
        return findings

    async def _publish_fleet(self, fleet: Fleet) -> UploadSummary:
        source, options = self._upload.source(), self._upload.state.options
        document, findings = await asyncio.to_thread(read_fleet_file, source, options, fleet)
        findings.accepted = len(document.machines)
        findings.receipt = await self._editor.change(partial(as_change, document, merge=True), self._name)
        return findings

    async def _publish_records(self, reader: RecordReader, entry: Import) -> UploadSummary:
        imports, accepted = self._editor.imports, 0
        await imports.put(entry)
        try:
            async for batch in self._checked_batches(reader):
                while await self._publisher.backpressure():  # noqa: ASYNC110
                    await asyncio.sleep(_BACKOFF_SECONDS)
                if entry.id in (await self._editor.fleet()).undone:
                    raise ConflictError(f"{self._name} was undone before it had all been read.")
                accepted += batch.accepted_count
                await self._publisher.publish(batch, "http", entry.id, imported=entry.id)
        finally:
            if not accepted:
                await imports.forget(entry.id)
        if accepted:
            await imports.put(entry.model_copy(update={"summary": f"{counted_records(accepted, entry.kind)}."}))
        return reader.findings()

    async def _withdraw_replaced(self, file: DataFile, file_digest: str) -> list[str]:
        """Returns a note of what went, if anything did."""
        spans = await asyncio.to_thread(replacing.file_spans, file, file.fleet)
        for earlier in await self._editor.imports.listed(file.fleet):
            if replacing.is_superseded(earlier, file_digest, spans):
                await self._editor.undo(earlier.id)
        records = replacing.withdrawal_records(spans, file.fleet)
        await self._editor.withdraw([each for record in records for each in withdrawals(record, file.fleet)])
        if not spans:
            return []
        return [replacing.what_is_replaced(self._name, spans)]
