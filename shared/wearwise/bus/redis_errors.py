"""Telling a fault of Redis from one of the work in hand, and saying what it is."""

from redis import exceptions

from wearwise.bus.permissions import acl_rules
from wearwise.disk import full_disk
from wearwise.settings import Settings

_PASSING_REPLIES = ("OOM", "maxmemory", "LOADING", "MISCONF", "READONLY", "TRYAGAIN", "CLUSTERDOWN", "BUSY ")
_REFUSALS = ("NOPERM", "ACL failure", "The user executing the script")


def is_outage(error: BaseException) -> bool:
    """Whether the fault lies with Redis or the way to it, and not with the work in hand."""
    if isinstance(error, exceptions.OutOfMemoryError | exceptions.ReadOnlyError | exceptions.ClusterError):
        return True
    if isinstance(error, exceptions.ResponseError):
        return is_refusal(error) or any(reply in str(error) for reply in _PASSING_REPLIES)
    return isinstance(error, exceptions.ConnectionError | exceptions.TimeoutError | exceptions.RedisClusterException)


def is_refusal(error: BaseException) -> bool:
    """Whether Redis's access control list (ACL) forbids the command, in a script or outside one."""
    if isinstance(error, exceptions.NoPermissionError):
        return True
    return isinstance(error, exceptions.ResponseError) and any(reply in str(error) for reply in _REFUSALS)


def known_cause(error: BaseException, settings: Settings) -> str | None:
    """The cause of an outage and its remedy, where they can be told. It quotes no key and no value."""
    if is_refusal(error):
        return f"Redis's ACL is too narrow. Give wearwise's user the rules {acl_rules(settings.prefix)}."
    if "MISCONF" in str(error):
        return "Redis cannot write to its disk, which is probably full. Free some space there."
    if isinstance(error, exceptions.ReadOnlyError):
        return "Redis is a read-only replica. Name the primary in WEARWISE_REDIS_URL."
    if settings.redis_url and settings.redis_url.get_secret_value().startswith("unix:"):
        return full_disk(settings.data / "redis")
    return None
