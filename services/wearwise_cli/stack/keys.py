"""Every key of a store: those that the services declare, the streams, and the store's own."""

from collections.abc import Iterable

from wearwise.bus.bus import Bus
from wearwise.bus.keys import Keys, scan
from wearwise.bus.topics import FLEET, TOPICS
from wearwise.logs import new_correlation_id
from wearwise.messages.fleet import FleetChanged
from wearwise_ingestion import keys as ingestion
from wearwise_optimization import keys as optimization
from wearwise_reliability import keys as reliability
from wearwise_reporting import keys as reporting

_OWN = (
    Keys("kept", "store", None, ("start-file", "imports", "import-edits")),
    Keys("kept", "store", None, ("spans:*",)),
    Keys("temporary", "store", None, ("version", "services", "migration", "migration-lock", "migration-backup")),
    Keys("temporary", "store", None, ("warnings", "dead-work", "restoring")),
    Keys("temporary", "queue:*", None, ("*",)),
)
BEFORE_THE_STREAMS = (*ingestion.KEYS, *reporting.KEYS, *optimization.KEYS, *_OWN)
AFTER_THE_STREAMS = reliability.KEYS
"""A backup reads each key before those that it feeds, so what moves on meanwhile is caught twice and never missed."""
KEYS = (*BEFORE_THE_STREAMS, *AFTER_THE_STREAMS)


def start_file_key(bus: Bus) -> str:
    return bus.key("store", "start-file")


def kept_streams(bus: Bus) -> list[str]:
    """Those whose entries cannot be made again, in the order that work flows through them."""
    streams = [stream for topic in TOPICS if not topic.derived for stream in bus.streams(topic)]
    return [*streams, f"{bus.settings.prefix}:dead-letters"]


async def undeclared(bus: Bus) -> list[str]:
    """The keys in the store that nothing declares, and that a backup would therefore miss."""
    streams = {*kept_streams(bus), *(stream for topic in TOPICS for stream in bus.streams(topic))}
    others = (key for key in await _stored(bus) if key not in streams)
    return [key for key in others if not any(keys.includes(bus, key) for keys in KEYS)]


async def drop(bus: Bus, declared: Iterable[Keys]) -> None:
    """Delete every stored key that one of these declarations covers."""
    stored = await _stored(bus)
    await bus.run(("DEL", key) for keys in declared for key in stored if keys.includes(bus, key))


async def rebuild(bus: Bus) -> str:
    """Drop all that is derived, and ask the services to make it again. Returns the request's correlation id."""
    await drop(bus, (keys for keys in KEYS if keys.role == "derived"))
    request = FleetChanged(correlation_id=new_correlation_id())
    await bus.publish(FLEET, request)
    return request.correlation_id


async def _stored(bus: Bus) -> list[str]:
    return await scan(bus, f"{bus.settings.prefix}:*")
