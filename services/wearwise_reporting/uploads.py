"""Handing a file to ingestion, which alone knows the formats, and following it there."""

import asyncio
from collections.abc import AsyncIterable
from http import HTTPStatus
from typing import TYPE_CHECKING, Any

from fastapi import HTTPException

from wearwise.bus import presence
from wearwise.bus.bus import Bus
from wearwise.errors import InputError, NotFoundError
from wearwise.uploads import Upload, UploadOptions

if TYPE_CHECKING:
    import httpx

_CONNECT_SECONDS, _ANSWER_SECONDS = 2, 60
_POLL_SECONDS = 0.05


class UploadClient:
    """The client of ingestion's `/v1/uploads`.

    Replicas are found in the list of running services. Only the one that took a file has it, so each is asked in
    turn.
    """

    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    async def start(self, name: str, content: bytes | AsyncIterable[bytes], options: UploadOptions) -> Upload:
        """Hand the file over, and begin its preview."""
        held = await self._request("POST", "", params={"name": name}, content=content)
        return await self.preview(held.id, options)

    async def preview(self, id_: str, options: UploadOptions) -> Upload:
        """Begin reading the file with these options, importing nothing."""
        return await self._request("POST", f"/{id_}/preview", content=options.model_dump_json())

    async def publish(self, id_: str) -> Upload:
        """Begin importing the file, with the options of its last preview."""
        return await self._request("POST", f"/{id_}/import")

    async def discard(self, id_: str) -> None:
        """Delete the file."""
        await self._request("DELETE", f"/{id_}")

    async def get(self, id_: str) -> Upload:
        """Fetch an upload's state. If it is being read, this waits a moment for the end."""
        return await self._request("GET", f"/{id_}")

    async def finished(self, upload: Upload) -> Upload:
        """Wait until a preview or an import has ended. If it failed, discard it and raise InputError with why."""
        while (upload := await self.get(upload.id)).is_busy:  # noqa: ASYNC110
            await asyncio.sleep(_POLL_SECONDS)
        if upload.stage == "failed":
            await self.discard(upload.id)
            raise InputError(upload.problem)
        return upload

    async def _request(self, method: str, path: str, **options: Any) -> Upload:
        """Send a request to each replica until one knows the upload. `options` are httpx's."""
        import httpx

        headers = {}
        if token := self._bus.settings.operator_token:
            headers["Authorization"] = f"Bearer {token.get_secret_value()}"
        replicas = [each.url for each in await presence.running(self._bus) if each.name == "ingestion"]
        timeout = httpx.Timeout(_ANSWER_SECONDS, connect=_CONNECT_SECONDS)
        answered = False
        # The services speak plain HTTP, so loading certificates would only take time.
        async with httpx.AsyncClient(headers=headers, timeout=timeout, trust_env=False, verify=False) as client:
            for url in replicas:
                try:
                    response = await client.request(method, f"{url}/v1/uploads{path}", **options)
                except (httpx.ConnectError, httpx.ConnectTimeout):
                    continue
                except httpx.TransportError:
                    raise HTTPException(503, "The ingestion service broke off. Try again in a moment.") from None
                answered = True
                if response.status_code != HTTPStatus.NOT_FOUND:
                    return _upload(response)
        if answered:
            raise NotFoundError("That file is no longer held. If it is not among the imports, upload it again.")
        raise HTTPException(
            503,
            "The ingestion service, which reads files, cannot be reached. Check that it is running, "
            "and that its WEARWISE_ADVERTISED_HOST is an address that the reporting service can reach.",
        )


def _upload(response: "httpx.Response") -> Upload:
    if response.status_code in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        raise HTTPException(503, "The ingestion service refused the file. Give it the same WEARWISE_OPERATOR_TOKEN.")
    if response.is_server_error:
        raise HTTPException(503, "The ingestion service cannot take the file just now. Try again in a moment.")
    if response.is_error:
        raise InputError(response.json()["detail"])
    return Upload.model_validate_json(response.content)
