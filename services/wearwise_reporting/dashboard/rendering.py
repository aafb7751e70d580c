"""Rendering a template as a page, and showing errors as pages."""

from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.routing import APIRoute
from redis.exceptions import RedisClusterException, RedisError

from wearwise.bus.redis_errors import known_cause
from wearwise.errors import InputError, quoted
from wearwise.fleet.fleet import Fleet
from wearwise.schema import describe
from wearwise.service.web import RETRY_AFTER
from wearwise_reporting.dashboard.flash import FLASH_MESSAGES
from wearwise_reporting.dashboard.links import redirect
from wearwise_reporting.dashboard.locales import Formats, formats_for
from wearwise_reporting.dashboard.templating import TEMPLATES

STATIC = Path(__file__).parent / "static"


def formats_of(request: Request, fleet: Fleet) -> Formats:
    """Choose how money and dates are written for this request."""
    return formats_for(fleet.settings.locale, request.headers.get("accept-language", ""))


def page(request: Request, template: str, fleet: Fleet, status: int = 200, **values: Any) -> HTMLResponse:
    """Render a template with `values`, and with what every page needs: the fleet, formats and the caller's rights."""
    access = request.app.state.access
    role = access.role(request)
    # Babel keeps each locale that it has loaded, so a stranger's browser does not get to ask for one.
    formats = formats_of(request, fleet) if role else Formats()
    return HTMLResponse(
        TEMPLATES.get_template(template).render(
            fleet=fleet,
            formats=formats,
            path=request.url.path,
            said=FLASH_MESSAGES.get(request.query_params.get("said", "")),
            may_read=access.has_role(request, "viewer"),
            may_work=access.has_role(request, "technician"),
            may_write=role == "operator",
            signed_in=role is not None and not access.tokens.is_open,
            **values,
        ),
        status,
    )


def public_page(template: str, status: int, **values: Any) -> HTMLResponse:
    """Render a template that anyone may see. It is given only `values`: no fleet, no role and no locale."""
    return HTMLResponse(TEMPLATES.get_template(template).render(**values), status)


class PageRoute(APIRoute):
    """A route whose errors are shown as pages, and not as JSON. A caller with no token is sent to sign in."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_as_page(request: Request) -> Response:
            try:
                return await handle(request)
            except InputError as error:
                status, message = error.http_status, str(error)
            except RequestValidationError as error:
                status, message = 400, describe(error.errors()[0])
            except HTTPException as error:
                if error.status_code == 401:
                    return redirect("/sign-in")
                status, message = error.status_code, error.detail
            except (RedisError, RedisClusterException) as error:
                status, message = 503, _outage_message(request, error)
            response = self.problem_page(request, status, message)
            if status == 503:
                response.headers.update(RETRY_AFTER)
            return response

        return handle_as_page

    def problem_page(self, request: Request, status: int, message: str) -> Response:
        """Render the page that says why a request was refused."""
        return page(request, "problem.html", Fleet(), status, message=message)


async def no_such_page(request: Request, _error: Exception) -> Response:
    """Answer for an address that no route takes: with a page for people, and JSON for programs."""
    if request.method != "GET" or request.url.path.startswith(("/v1/", "/static/")):
        return JSONResponse({"detail": f"No route has the address {quoted(request.url.path)}. See /openapi.json."}, 404)
    if request.app.state.access.role(request) is None:
        return redirect("/sign-in")
    return page(request, "problem.html", Fleet(), 404, message="There is no page at this address.")


def _outage_message(request: Request, error: Exception) -> str:
    """Say that Redis is out. The cause may name its rules or a path, so only those who have signed in get it."""
    state = request.app.state
    if state.access.role(request) and (cause := known_cause(error, state.bus.settings)):
        return cause
    return "The store cannot be reached just now. Try again in a moment."
