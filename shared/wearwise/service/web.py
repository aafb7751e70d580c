"""The HTTP side that all four services share."""

import re
from collections.abc import Awaitable, Callable
from importlib.metadata import version
from typing import Annotated, Any

import structlog
from fastapi import Depends, FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from redis.exceptions import RedisClusterException, RedisError
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearwise.bus.redis_errors import known_cause
from wearwise.errors import InputError
from wearwise.logs import new_correlation_id
from wearwise.schema import describe
from wearwise.service.access import Access
from wearwise.service.bodies import MAX_BODY_BYTES, MAX_UPLOAD_BYTES, too_large
from wearwise.service.tokens import Role

RETRY_AFTER = {"Retry-After": "2"}

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; img-src 'self'; style-src 'self'; script-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_CORRELATION_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_BEARER = HTTPBearer(auto_error=False, description="Needed once any token is set.")

log = structlog.get_logger()


def problem(description: str) -> dict[str, Any]:
    """A refusal as OpenAPI shows it. It is JSON even on a route that serves files."""
    schema = {"type": "object", "required": ["detail"], "properties": {"detail": {"type": "string"}}}
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def allowing(*roles: Role) -> Any:
    """A route's dependency: it lets in these roles, those that include them, and operators."""

    async def check(request: Request, _: Annotated[object, Depends(_BEARER)]) -> None:
        request.app.state.access.require(request, roles)

    return Depends(check)


def correlation_id(request: Request) -> str:
    """Return the id that ties together the logs of all the work that this request causes."""
    return str(request.state.correlation_id)


def new_app(service: str, description: str) -> FastAPI:
    """Create a service's app, with `/healthz`, `/metrics`, the security checks and the replies to errors.

    Whoever runs it sets `state.access` and `state.bus`.
    """
    app = FastAPI(
        title=f"wearwise {service}",
        description=description,
        version=version("wearwise"),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        responses={"4XX": problem("The request is refused."), 503: problem("Redis is down or full.")},
    )
    app.state.before_metrics = None
    app.state.upload_path = None
    app.add_middleware(_SecurityMiddleware)
    app.add_exception_handler(InputError, _bad_input)
    app.add_exception_handler(RequestValidationError, _bad_input)
    app.add_exception_handler(RedisError, _unavailable)
    app.add_exception_handler(RedisClusterException, _unavailable)

    @app.get("/healthz", summary="Whether the service is up and Redis takes its writes")
    async def healthz() -> dict[str, str]:
        await app.state.bus.check()
        return {"status": "ok"}

    @app.get("/metrics", summary="Prometheus metrics", dependencies=[allowing("viewer")], response_class=Response)
    async def metrics() -> Response:
        refresh: Callable[[], Awaitable[None]] | None = app.state.before_metrics
        if refresh:
            await refresh()
        return Response(generate_latest(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return app


async def _bad_input(_request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        return JSONResponse({"detail": describe(error.errors()[0])}, 422)
    assert isinstance(error, InputError)
    return JSONResponse({"detail": str(error)}, error.http_status)


async def _unavailable(request: Request, error: Exception) -> Response:
    cause = known_cause(error, request.app.state.bus.settings) or "Redis is down or full. Send this again in a moment."
    log.warning("a request failed for want of Redis", error=str(error), reason=cause)
    return JSONResponse({"detail": cause}, 503, RETRY_AFTER)


class _SecurityMiddleware:
    """Checks the host and origin, caps the body, and adds the security headers and the correlation id."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = Request(scope)
        offered = request.headers.get("x-correlation-id", "")
        request.state.correlation_id = offered if _CORRELATION_ID.fullmatch(offered) else new_correlation_id()
        received, limit = 0, _body_limit(request)

        async def capped_receive() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise too_large(limit)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in (*_HEADERS.items(), ("X-Correlation-ID", request.state.correlation_id)):
                    headers.setdefault(name, value)
            await send(message)

        app = self._app
        if scope["path"] != "/healthz" and (refusal := _refusal(request)):
            app = JSONResponse({"detail": refusal.detail}, refusal.status_code)
        return await app(scope, capped_receive, send_with_headers)


def _refusal(request: Request) -> HTTPException | None:
    access: Access = request.app.state.access
    if refusal := access.refusal(request):
        return HTTPException(*refusal)
    limit = _body_limit(request)
    if int(request.headers.get("content-length", 0)) > limit:
        return too_large(limit)
    return None


def _body_limit(request: Request) -> int:
    """A service may have one route that takes whole files, and writes them to disk as they come."""
    if request.scope["path"] == request.app.state.upload_path:
        return MAX_UPLOAD_BYTES
    return MAX_BODY_BYTES
