"""The signed codes on QR labels.

A code is `ID.SIGNATURE`, both in URL-safe Base64. The id is that of the first machine in its place, so a label outlasts
a rename, a move and a replacement. The signature is an HMAC of the id and of a nonce, and revoking changes the nonce.
"""

import hmac
import secrets
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence

from wearwise.bus.bus import Bus
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine

_SECRET = "secret"
_SECRET_BYTES = 32
_NONCE_BYTES = 8
_SIGNATURE_BYTES = 12
"""Far too many to guess, and few enough for a QR code that scans when it is scuffed."""


class LabelCodes:
    """Makes, checks and revokes the codes.

    The secret and the nonces are one hash in Redis, so that replicas share them and backups keep them.
    """

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._key = bus.key("labels", "reporting", "signing")

    async def codes(self, machines: Sequence[str], fleet: Fleet) -> dict[str, str]:
        """Give each machine's code, by its id. The first call ever makes the secret."""
        await self._bus.redis.hsetnx(self._key, _SECRET, secrets.token_hex(_SECRET_BYTES))
        firsts = [fleet.lineage(id_)[0] for id_ in machines]
        secret, *nonces = await self._bus.redis.hmget(self._key, [_SECRET, *map(_nonce_field, firsts)])
        return {id_: _code(first, secret, nonce) for id_, first, nonce in zip(machines, firsts, nonces, strict=True)}

    async def machine_of(self, code: str, fleet: Fleet) -> Machine | None:
        """Find the machine that a code is for. None if it is forged or revoked, or the machine was deleted."""
        try:
            first = urlsafe_b64decode(code.partition(".")[0] + "==").decode()
        except ValueError:
            return None
        secret, nonce = await self._bus.redis.hmget(self._key, [_SECRET, _nonce_field(first)])
        if not (secret and hmac.compare_digest(code.encode(errors="replace"), _code(first, secret, nonce).encode())):
            return None
        if not any(id_ in fleet.machines for id_ in fleet.lineage(first)):
            return None
        return fleet.in_place_at(fleet.newest(first), fleet.now())

    async def revoke(self, machines: Sequence[str], fleet: Fleet) -> None:
        """Stop these machines' printed labels from working. `codes` then gives new ones."""
        nonces = {_nonce_field(fleet.lineage(id_)[0]): secrets.token_hex(_NONCE_BYTES) for id_ in machines}
        if nonces:
            await self._bus.redis.hset(self._key, mapping=nonces)


def _nonce_field(id_: str) -> str:
    return f"machine:{id_}"


def _code(id_: str, secret: bytes, nonce: bytes | None) -> str:
    signature = hmac.digest(secret, (nonce or b"") + b":" + id_.encode(), "sha256")[:_SIGNATURE_BYTES]
    return b".".join(urlsafe_b64encode(each).rstrip(b"=") for each in (id_.encode(), signature)).decode()
