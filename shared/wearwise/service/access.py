"""Who is asking, and whether the request comes from where it should."""

import ipaddress
import socket
from collections.abc import Collection
from urllib.parse import urlsplit

from fastapi import HTTPException, Request

from wearwise.errors import quoted
from wearwise.service.tokens import INCLUDED_ROLES, Caller, Role, Tokens
from wearwise.settings import Settings

SESSION_COOKIE = "wearwise_session"
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


class Access:
    """Authentication, authorisation by role, and the checks against DNS rebinding and CSRF."""

    def __init__(self, settings: Settings) -> None:
        self.tokens = Tokens(settings)
        public_host = urlsplit(settings.public_url or "").hostname
        named = (*settings.allowed_hosts.split(","), settings.advertised_host, public_host, settings.host)
        self._hosts = {"localhost", socket.gethostname().lower(), *(name.strip().lower() for name in named if name)}

    def caller(self, request: Request) -> Caller | None:
        """Identify the caller by the request's bearer token, or else by its session cookie. None if neither is good."""
        if self.tokens.is_open:
            return Caller("operator")
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return self.tokens.caller_of_session(request.cookies.get(SESSION_COOKIE, ""))
        role = self.tokens.role_of_token(token.strip())
        return role and Caller(role)

    def role(self, request: Request) -> Role | None:
        caller = self.caller(request)
        return caller.role if caller else None

    def has_role(self, request: Request, role: Role) -> bool:
        """Whether the caller has this role, or one that includes it."""
        held = self.role(request)
        return held is not None and role in INCLUDED_ROLES[held]

    def author(self, request: Request) -> str | None:
        """Whom to record as having done it: the name given at sign-in, or else the role. No one, with no tokens."""
        caller = self.caller(request)
        if caller is None or self.tokens.is_open:
            return None
        return caller.name or caller.role

    def require(self, request: Request, roles: Collection[Role]) -> None:
        """Refuse a caller who has none of `roles`, and is no operator."""
        held = self.role(request)
        if held is None:
            raise HTTPException(401, "Send a token: `Authorization: Bearer TOKEN`.", {"WWW-Authenticate": "Bearer"})
        if INCLUDED_ROLES[held].isdisjoint({*roles, "operator"}):
            raise HTTPException(403, f"The {held}'s token does not allow this. Use the operator's.")

    def refusal(self, request: Request) -> tuple[int, str] | None:
        """Why a request looks like another site's doing: DNS rebinding, or cross-site request forgery (CSRF)."""
        host = request.headers.get("host", "")
        if not self._is_ours(host):
            return 400, f"The host {quoted(host)} is not one of this service's names. Add it to WEARWISE_ALLOWED_HOSTS."
        if request.method in SAFE_METHODS:
            return None
        site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
        if _is_cross_site(site, origin, host):
            return 403, "A page of another site may not change anything here."
        return None

    def _is_ours(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._hosts or bool(ipaddress.ip_address(name))
        except ValueError:
            return False


def _is_cross_site(fetch_site: str | None, origin: str | None, host: str) -> bool:
    """Go by the Sec-Fetch-Site header, or in an older browser by Origin. A program sends neither."""
    if fetch_site:
        return fetch_site not in ("same-origin", "none")
    if origin:
        return origin.partition("://")[2] != host
    return False
