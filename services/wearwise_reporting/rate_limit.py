"""Rate limits over a fixed window, counted in Redis so that replicas share them."""

import hashlib
import math
from dataclasses import dataclass

from fastapi import Request

from wearwise.bus.bus import Bus, script

# Returns 0 if the attempt is within the limit, and otherwise the seconds until the window ends.
_ACQUIRE = """
local count = redis.call('INCR', KEYS[1])
if redis.call('TTL', KEYS[1]) < 0 then redis.call('EXPIRE', KEYS[1], ARGV[2]) end
if count <= tonumber(ARGV[1]) then return 0 end
return math.max(redis.call('TTL', KEYS[1]), 1)
"""
_RELEASE = "if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('DECR', KEYS[1]) end"


@dataclass(frozen=True)
class RateLimit:
    """A fixed window of `seconds`, from a subject's first attempt, in which it may make `count` of them."""

    name: str
    count: int
    seconds: int

    async def acquire(self, bus: Bus, subject: str) -> int:
        """Count an attempt. Returns 0 if it may go ahead, and otherwise the seconds to wait."""
        return int(await bus.call(script(_ACQUIRE, [self._key(bus, subject)], [self.count, self.seconds])))

    async def release(self, bus: Bus, subject: str) -> None:
        """Take back an attempt that is not to count after all."""
        await bus.call(script(_RELEASE, [self._key(bus, subject)]))

    def _key(self, bus: Bus, subject: str) -> str:
        """Name a subject's counter by a digest, so that no visitor's address is stored as it is."""
        return bus.key("limits", "reporting", "attempts", self.name, hashlib.sha256(subject.encode()).hexdigest()[:16])


def client_address(request: Request) -> str:
    """Give the IP address that a request came from, or an empty string if it is not known."""
    return request.client.host if request.client else ""


def minutes(seconds: int) -> int:
    """Turn seconds into whole minutes, rounded up."""
    return math.ceil(seconds / 60)
