"""The tokens of each role, and the secrets derived from them. All are compared in constant time."""

import hmac
import time
from typing import Literal, NamedTuple
from urllib.parse import quote, unquote

from pydantic import SecretStr

from wearwise.errors import InputError
from wearwise.settings import ServiceName, Settings

Role = Literal["gateway", "viewer", "technician", "operator"]

INCLUDED_ROLES: dict[Role, set[Role]] = {
    "gateway": {"gateway"},
    "viewer": {"viewer"},
    "technician": {"viewer", "technician"},
    "operator": {"gateway", "viewer", "technician", "operator"},
}
"""A gateway sends telemetry and events. A viewer reads. A technician also reports faults and closes jobs."""

MIN_TOKEN_LENGTH = 16
SESSION_SECONDS = 14 * 86400
_MAX_EXPIRY_DIGITS = 11


class Caller(NamedTuple):
    """Who is asking. `name` is the one that they gave at sign-in, or empty."""

    role: Role
    name: str = ""


class Tokens:
    """The roles' tokens, and the signed sessions made from them.

    With no token set, which only loopback allows, everyone is an operator.
    """

    def __init__(self, settings: Settings) -> None:
        given: dict[Role, SecretStr | None] = {
            "gateway": settings.gateway_token,
            "viewer": settings.viewer_token,
            "technician": settings.technician_token,
            "operator": settings.operator_token,
        }
        self._tokens = {role: token.get_secret_value().encode() for role, token in given.items() if token}
        self._settings = settings

    @property
    def is_open(self) -> bool:
        return not self._tokens

    def check_ready(self, service: ServiceName) -> None:
        """Refuse to start with tokens that would let anyone in, or no one."""
        for role, token in self._tokens.items():
            if len(token) < MIN_TOKEN_LENGTH:
                raise InputError(
                    f"WEARWISE_{role.upper()}_TOKEN has {len(token)} characters. Use at least {MIN_TOKEN_LENGTH}: "
                    "`openssl rand -hex 24` makes a good one."
                )
        if len(set(self._tokens.values())) < len(self._tokens):
            raise InputError("Two of the WEARWISE_*_TOKEN variables are the same. Give each role its own token.")
        enough: dict[str, set[Role]] = {"ingestion": {"gateway", "operator"}, "reporting": {"operator"}}
        needs_one = self._tokens or not self._settings.on_loopback
        if needs_one and not enough.get(service, {"viewer", "operator"}) & self._tokens.keys():
            raise InputError(
                f"{service} will not listen on {self._settings.host} with no token for it. "
                "Set WEARWISE_OPERATOR_TOKEN, and WEARWISE_GATEWAY_TOKEN for the plugs."
            )

    def role_of_token(self, token: str) -> Role | None:
        """Return the role that has this token, if any. Every token is compared, so that timing tells nothing."""
        offered = token.encode(errors="replace")
        matches = [role for role, held in self._tokens.items() if hmac.compare_digest(offered, held)]
        return matches[0] if matches else None

    def caller_of_session(self, cookie: str) -> Caller | None:
        """None if the cookie has expired, or was not made by `new_session` with today's tokens."""
        expires, _, rest = cookie.partition(".")
        is_a_time = expires.isascii() and expires.isdigit() and len(expires) <= _MAX_EXPIRY_DIGITS
        if not is_a_time or int(expires) <= time.time():
            return None
        name = unquote(rest.partition(".")[2])
        for role in self._tokens:
            caller = Caller(role, name)
            if hmac.compare_digest(cookie.encode(), self._session(caller, int(expires)).encode()):
                return caller
        return None

    def new_session(self, caller: Caller) -> str:
        """A cookie's value, signed with the role's token, so that changing the token signs everyone out."""
        return self._session(caller, int(time.time()) + SESSION_SECONDS)

    def feed_key(self) -> str:
        """Opens the calendar feed and nothing else, since calendar apps can only put a secret in the address."""
        return hmac.new(self._tokens.get("operator", b""), b"calendar", "sha256").hexdigest()[:32]

    def _session(self, caller: Caller, expires: int) -> str:
        """`EXPIRES.SIGNATURE`, and then `.NAME` if there is one."""
        name = f".{quote(caller.name, safe='')}" if caller.name else ""
        signature = hmac.new(self._tokens[caller.role], f"session {expires}{name}".encode(), "sha256").hexdigest()
        return f"{expires}.{signature}{name}"
