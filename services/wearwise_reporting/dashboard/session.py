"""Signing in and out."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from wearwise.fleet.fleet import Fleet
from wearwise.service.access import SESSION_COOKIE
from wearwise.service.tokens import SESSION_SECONDS, Caller, Tokens
from wearwise_reporting.dashboard.rendering import PageRoute, page, see

router = APIRouter(route_class=PageRoute)


@router.get("/sign-in")
async def sign_in_page(request: Request) -> Response:
    return (
        see("/") if request.app.state.access.tokens.is_open else page(request, "sign_in.html", Fleet(), refused=False)
    )


@router.post("/sign-in")
async def sign_in(request: Request, token: Annotated[str, Form()] = "") -> Response:
    tokens: Tokens = request.app.state.access.tokens
    role = tokens.role_of_token(token.strip())
    if role is None or role == "gateway":
        return page(request, "sign_in.html", Fleet(), 401, refused=True)
    response = see("/")
    secure = request.headers.get("origin", str(request.url)).startswith("https:")
    response.set_cookie(SESSION_COOKIE, tokens.new_session(Caller(role)), SESSION_SECONDS, httponly=True, secure=secure)
    return response


@router.post("/sign-out")
async def sign_out() -> Response:
    response = see("/sign-in")
    response.delete_cookie(SESSION_COOKIE)
    return response
