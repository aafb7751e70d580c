"""A stack's HTTP side, as the commands use it."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

import httpx
from pydantic_core import to_json

from wearwise.errors import InputError, WearwiseError, quoted
from wearwise.fleet.differences import FleetReceipt
from wearwise.fleet.fleet import Fleet
from wearwise.messages.fleet import FleetChanged
from wearwise.proxies import proxy_for
from wearwise.settings import Settings

_GIVE_UP_SECONDS = 120
"""How long a stack that has answered may be busy or away before a command gives up on it."""
_REQUEST_SECONDS = 60
_POLL_SECONDS = 0.1
_POLLS_PER_RETRY = 5


class Client:
    """A client of one service.

    Every request is idempotent, so one that meets a restart or backpressure is sent again. `get`, `post` and `put`
    return the reply's JSON, and raise WearwiseError for a refusal.
    """

    def __init__(self, url: str, settings: Settings) -> None:
        token = settings.operator_token or settings.gateway_token or settings.technician_token or settings.viewer_token
        headers = {"Authorization": f"Bearer {token.get_secret_value()}"} if token else {}
        try:
            transport = httpx.HTTPTransport(proxy=proxy_for(httpx.URL(url)))
            self._http = httpx.Client(base_url=url, headers=headers, timeout=_REQUEST_SECONDS, transport=transport)
        except httpx.InvalidURL:
            raise InputError(f"--url {quoted(url)} is not valid. Write it like http://127.0.0.1:8001.") from None
        self._url = url
        self._has_answered = False
        self._last_reason = ""

    def get(self, path: str) -> Any:
        return self._checked(self._request("GET", path))

    def post(self, path: str, body: object) -> Any:
        return self._checked(self._request("POST", path, to_json(body)))

    def put(self, path: str, body: object) -> Any:
        return self._checked(self._request("PUT", path, to_json(body)))

    def fleet(self) -> Fleet:
        """Fetch the stack's fleet. It is empty if the token is a gateway's, which may not read it."""
        response = self._request("GET", "/v1/fleet/snapshot")
        if response.status_code == httpx.codes.FORBIDDEN:
            return Fleet().after(FleetChanged())
        return Fleet().after(FleetChanged.model_validate(self._checked(response)))

    def send_fleet(self, document: object, name: str, *, merge: bool = False) -> FleetReceipt:
        """Send a fleet file's content, to be listed among the imports as `name`."""
        path = f"/v1/fleet?{urlencode({'name': name})}"
        return FleetReceipt(**self._checked(self._request("PATCH" if merge else "POST", path, to_json(document))))

    def wait_for_reports(self, on_wait: Callable[[], None] = lambda: None) -> Any:
        """Poll until everything that was accepted shows in the reports, and return the status."""
        while (status := self.get("/v1/status"))["backlog"]:
            on_wait()
            time.sleep(_POLL_SECONDS)
        return status

    def _request(self, method: str, path: str, body: bytes | None = None) -> httpx.Response:
        deadline = time.monotonic() + _GIVE_UP_SECONDS
        while True:
            try:
                response = self._http.request(method, path, content=body, headers={"Content-Type": "application/json"})
                self._has_answered = True
                if response.status_code not in (429, 503) or time.monotonic() > deadline:
                    return response
                if response.status_code == 503:
                    self._say_why_waiting(response)
            except httpx.TransportError as error:
                if not self._has_answered or time.monotonic() > deadline:
                    raise WearwiseError(
                        f"No stack answers at {self._url} ({error}). Start one with `wearwise up`, or give its --url."
                    ) from None
            time.sleep(_POLLS_PER_RETRY * _POLL_SECONDS)

    def _say_why_waiting(self, response: httpx.Response) -> None:
        """Once for each reason."""
        with suppress(ValueError, KeyError, TypeError):
            reason = response.json()["detail"]
            if reason != self._last_reason:
                print(f"{self._url}: {reason} Trying for up to {_GIVE_UP_SECONDS} s.", file=sys.stderr)
            self._last_reason = reason

    def _checked(self, response: httpx.Response) -> Any:
        try:
            content = response.json()
        except ValueError:
            content = None
        if response.is_success and isinstance(content, dict):
            return content
        detail = content.get("detail") if isinstance(content, dict) else None
        if response.status_code in (401, 403):
            raise InputError(f"{self._url} refused the token. Set WEARWISE_OPERATOR_TOKEN to the stack's.")
        if response.status_code == 404 or not detail:
            raise WearwiseError(f"{response.url} answered {response.status_code}. Check the port in --url.")
        if response.is_client_error:
            raise InputError(f"{self._url}: {detail}")
        raise WearwiseError(f"{self._url}: {detail}")
