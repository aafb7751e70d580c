"""Turning machines' ids, which the services use, into their names in all that people and programs are given."""

import json
import re

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearwise.fleet.fleet import Fleet
from wearwise.schema import M

# Quotes within a JSON string are escaped, so this never matches there.
_MACHINE_FIELD = re.compile(rb'([{,]"machine":)("(?:[^"\\]|\\.)*")')


def json_with_names(content: bytes, fleet: Fleet) -> bytes:
    """Turn each field called `machine` in compact JSON, at any depth, from an id to a name."""

    def named(found: re.Match[bytes]) -> bytes:
        name = fleet.other_names.get(json.loads(found[2]))
        if not name:
            return found[0]
        return found[1] + json.dumps(name).encode()

    if not fleet.other_names:
        return content
    return _MACHINE_FIELD.sub(named, content)


def with_names(record: M, fleet: Fleet) -> M:
    """Copy a record with names in place of its machine ids, for an export or a webhook."""
    if not fleet.other_names:
        return record
    return record.model_validate_json(json_with_names(record.model_dump_json().encode(), fleet))


class NamesInReplies:
    """Middleware that passes every JSON reply through `json_with_names`, with the fleet that its route was given."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        held: list[Message] = []

        async def send_with_names(message: Message) -> None:
            fleet: Fleet | None = scope.get("state", {}).get("fleet")
            if fleet and message["type"] == "http.response.start" and _is_json(message):
                held.append(message)
                return
            if fleet and held:
                start = held.pop()
                message["body"] = json_with_names(message["body"], fleet)
                MutableHeaders(scope=start)["content-length"] = str(len(message["body"]))
                await send(start)
            await send(message)

        await self._app(scope, receive, send_with_names)


def _is_json(start: Message) -> bool:
    """Whether a reply is JSON that is sent in one piece, as its having a length shows."""
    headers = MutableHeaders(scope=start)
    return headers.get("content-type") == "application/json" and "content-length" in headers
