"""Signing in and out."""

from fastapi import APIRouter, Request, Response

from wearwise.files.text import one_line
from wearwise.fleet.fleet import Fleet
from wearwise.service.access import SESSION_COOKIE
from wearwise.service.tokens import SESSION_SECONDS, Caller, Tokens
from wearwise_reporting.dashboard.forms import Text
from wearwise_reporting.dashboard.links import link, redirect
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.rate_limit import RateLimit, client_address, minutes

WRONG_TOKENS = RateLimit("sign-in", count=10, seconds=15 * 60)
"""From one address."""
MAX_NAME_CHARACTERS = 60

router = APIRouter(route_class=PageRoute)


@router.get("/sign-in")
async def sign_in_page(request: Request, label: str = "") -> Response:
    """Show the form. `label` is the code of the QR label that was scanned, to go back to."""
    if request.app.state.access.tokens.is_open:
        return redirect("/")
    return _form(request, 200, "", label)


@router.post("/sign-in")
async def sign_in(request: Request, token: Text = "", name: Text = "", label: Text = "") -> Response:
    """Exchange a token for a session cookie.

    An attempt is counted before its token is looked at, so that past the rate limit the right one fails too.
    """
    tokens: Tokens = request.app.state.access.tokens
    bus, address = request.app.state.bus, client_address(request)
    name = one_line(name)[:MAX_NAME_CHARACTERS].strip()
    if wait := await WRONG_TOKENS.acquire(bus, address):
        refusal = _form(request, 429, name, label, f"Too many wrong tokens. Try again in {minutes(wait)} min.")
        refusal.headers["Retry-After"] = str(wait)
        return refusal
    role = tokens.role_of_token(token.strip())
    if role is None or role == "gateway":
        return _form(request, 401, name, label, "That is not the token of an operator, a technician or a viewer.")
    await WRONG_TOKENS.release(bus, address)
    response = redirect(link("report", label) if label else "/")
    secure = request.headers.get("origin", str(request.url)).startswith("https:")
    session = tokens.new_session(Caller(role, name))
    response.set_cookie(SESSION_COOKIE, session, SESSION_SECONDS, httponly=True, secure=secure)
    return response


@router.post("/sign-out")
async def sign_out() -> Response:
    response = redirect("/sign-in")
    response.delete_cookie(SESSION_COOKIE)
    return response


def _form(request: Request, status: int, name: str, label: str, refusal: str | None = None) -> Response:
    values = {"name": name, "label": label, "refusal": refusal, "longest": MAX_NAME_CHARACTERS}
    return page(request, "sign_in.html", Fleet(), status, **values)
