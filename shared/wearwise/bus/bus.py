"""The connection to Redis, the names of its keys, and publishing."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from contextlib import asynccontextmanager
from typing import Any, TypeVar
from urllib.parse import urlsplit

import structlog
from faststream.redis import RedisBroker, RedisClusterBroker
from pydantic import BaseModel
from redis import exceptions
from redis.asyncio.connection import parse_url

from wearwise.bus.permissions import require_permissions
from wearwise.bus.redis_errors import is_outage, is_refusal, known_cause
from wearwise.bus.topics import PARTITIONS, TOPICS, M, Topic
from wearwise.errors import InputError, WearwiseError
from wearwise.settings import Settings

STORE_VERSION = 2
"""Of everything kept in Redis. A release that changes any of it raises this, and migrates."""

Command = Sequence[Any]
T = TypeVar("T")

_TIMEOUT_SECONDS = 5
_RETRY_SECONDS = 0.5
_SHUTDOWN_SECONDS = 2
"""How long handlers are given to finish when a service stops."""
_MAX_CONNECTIONS = 1000

log = structlog.get_logger()


class UnavailableError(WearwiseError):
    """Redis cannot be reached, or is not taking writes."""


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """FastStream logs an outage as a traceback for each stream, where `retry_during_outage` says it once."""
    return not (record.exc_info and record.exc_info[1] and is_outage(record.exc_info[1]))


_broker_log = logging.getLogger(__name__)
_broker_log.addFilter(_is_worth_logging)


async def retry_during_outage(work: Callable[[], Awaitable[T]]) -> T:
    """Run idempotent `work`, and repeat it for as long as it fails because Redis is unavailable."""
    warned = False
    while True:
        try:
            return await work()
        except Exception as error:
            if not is_outage(error):
                raise
            if not warned:
                log.warning("waiting for Redis", error=str(error))
            warned = True
        await asyncio.sleep(_RETRY_SECONDS)


def script(source: str, keys: Sequence[str], arguments: Iterable[Any] = ()) -> Command:
    """A Lua script as a command. Its keys must share a `{tag}`, so that it runs on a cluster too."""
    return ("EVAL", source, len(keys), *keys, *arguments)


class Bus:
    """The connection to one Redis or a cluster, which are told apart on connecting."""

    def __init__(self, settings: Settings, broker: RedisBroker, redis: Any) -> None:
        self.settings = settings
        self.broker = broker
        self.redis = redis
        self.clustered = isinstance(broker, RedisClusterBroker)

    def key(self, tag: str | int, *names: str) -> str:
        """Return a key's full name. Keys with one hash `tag` (a name, or a partition's number) lie on one node."""
        return ":".join((self.settings.prefix, f"{{{tag}}}", *names))

    def streams(self, topic: Topic[Any]) -> list[str]:
        """Return the keys of a topic's streams: one for each partition, or only one."""
        if topic.by_machine:
            return [self.key(partition, topic.name) for partition in range(PARTITIONS)]
        return [f"{self.settings.prefix}:{topic.name}"]

    async def call(self, command: Command) -> Any:
        """Send one command, and return its reply."""
        return await self.redis.execute_command(*command)

    async def run(self, commands: Iterable[Command], *, raising: bool = True) -> list[Any]:
        """Pipeline the commands, in one round trip to each node, and return their replies. They are not atomic.

        Without `raising`, a command that fails has its error as its reply.
        """
        pipeline = self.redis.pipeline(transaction=False)
        for command in commands:
            pipeline.execute_command(*command)
        replies: list[Any] = await pipeline.execute(raise_on_error=raising)
        return replies

    async def info(self, section: str) -> list[dict[str, Any]]:
        """A section of INFO, from each primary node."""
        if self.clustered:
            return [await self.redis.info(section, target_nodes=node) for node in self.redis.get_primaries()]
        return [await self.redis.info(section)]

    async def check(self) -> None:
        """Raises unless Redis takes writes, and allows every command. Deleting an absent key writes nothing."""
        await self.redis.delete(self.key("store", "probe"))
        await require_permissions(self.redis, self.settings.prefix)

    async def publish(self, topic: Topic[M], message: M, partition: int = 0) -> None:
        await self.publish_all(topic, [(partition, message)])

    async def publish_all(self, topic: Topic[M], messages: Iterable[tuple[int, M]]) -> None:
        """Returns once Redis holds them all. Each comes with its partition: 0 for a topic that has one."""
        streams = self.streams(topic)
        if self.clustered:
            await asyncio.gather(*(self._send(message, streams[partition]) for partition, message in messages))
            return
        pipeline = self.redis.pipeline(transaction=False)
        for partition, message in messages:
            await self._send(message, streams[partition], pipeline=pipeline)
        await pipeline.execute()

    async def _send(self, message: BaseModel, stream: str, **options: Any) -> None:
        correlation_id = getattr(message, "correlation_id", None)
        await self.broker.publish(
            message.model_dump_json().encode(), stream=stream, correlation_id=correlation_id, **options
        )

    async def declare(self) -> None:
        """Refuse a newer store, and make every group at 0, so that none misses what came before it started."""
        key = self.key("store", "version")
        version = await self.redis.get(key)
        if version is None:
            await self.redis.set(key, STORE_VERSION, nx=True)
        elif int(version) > STORE_VERSION:
            raise WearwiseError(
                f"This store has format {int(version)}, and this wearwise reads format {STORE_VERSION}. Upgrade it."
            )
        groups = [(stream, reader) for topic in TOPICS for stream in self.streams(topic) for reader in topic.readers]
        for stream, reader in groups:
            try:
                await self.redis.xgroup_create(stream, reader, id="0", mkstream=True)
            except exceptions.ResponseError as error:
                # A full Redis refuses the command even for a group that is there.
                if "BUSYGROUP" not in str(error) and not (is_outage(error) and version):
                    raise


@asynccontextmanager
async def connect(settings: Settings, *, wait: bool = False) -> AsyncIterator[Bus]:
    """Open a bus on `settings.redis_url`. With `wait`, try until Redis answers; without, raise UnavailableError."""
    try:
        if wait:
            bus = await retry_during_outage(lambda: _open(settings))
        else:
            bus = await _open(settings)
    except (exceptions.RedisError, exceptions.RedisClusterException) as error:
        remedy = known_cause(error, settings) or "Is it running?"
        raise UnavailableError(f"Redis at {_address(settings)} cannot be used ({error}). {remedy}") from None
    try:
        yield bus
    finally:
        await bus.broker.stop()


async def _open(settings: Settings) -> Bus:
    bus = await _connected(settings, RedisBroker)
    try:
        if (await bus.redis.info("cluster")).get("cluster_enabled"):
            await bus.broker.stop()
            bus = await _connected(settings, RedisClusterBroker)
        await require_permissions(bus.redis, settings.prefix)
        await bus.declare()
    except BaseException as error:
        await bus.broker.stop()
        if isinstance(error, exceptions.AuthenticationError):
            raise InputError(
                f"Redis at {_address(settings)} refused the password. Set WEARWISE_REDIS_PASSWORD to the right one."
            ) from None
        if is_refusal(error):
            raise InputError(f"Redis at {_address(settings)} says: {error}. {known_cause(error, settings)}") from None
        raise
    return bus


async def _connected(settings: Settings, kind: type[RedisBroker]) -> Bus:
    url = _url(settings)
    try:
        parse_url(url)
    except ValueError:
        raise InputError("The Redis URL is not valid. Write it like redis://host:6379, or rediss:// for TLS.") from None
    options: dict[str, Any] = {}
    if settings.redis_password:
        options["password"] = settings.redis_password.get_secret_value()
    broker = kind(
        url,
        apply_types=False,
        logger=_broker_log,
        graceful_timeout=_SHUTDOWN_SECONDS,
        socket_timeout=_TIMEOUT_SECONDS,
        socket_connect_timeout=_TIMEOUT_SECONDS,
        max_connections=_MAX_CONNECTIONS,
        **options,
    )
    return Bus(settings, broker, await broker.connect())


def _url(settings: Settings) -> str:
    return settings.redis_url.get_secret_value() if settings.redis_url else ""


def _address(settings: Settings) -> str:
    """Return where Redis is, with no password, for a message."""
    parts = urlsplit(_url(settings))
    return parts.netloc.rpartition("@")[2] or parts.path
