"""Messages and work that kept failing, set aside to be read and replayed."""

from collections.abc import Collection
from datetime import UTC, datetime
from typing import Literal

import structlog
from faststream.redis.parser import BinaryMessageFormatV1
from prometheus_client import Counter
from pydantic import BaseModel

from wearwise.bus.bus import Bus
from wearwise.bus.queue import WorkQueue
from wearwise.bus.topics import TOPICS
from wearwise.bus.warnings import warn

DATA_FIELD = b"__data__"
"""The one field of a stream's entry."""

MAX_LETTERS = 10_000
MAX_BYTES = 64 * 2**20
"""Past either, the oldest are dropped, so that a sender of nonsense cannot fill Redis."""

_DROPPED_WARNING_SECONDS = 7 * 86400
_SHOWN_CHARACTERS = 500
_KEPT_ERROR_CHARACTERS = 1000
_LETTERS_PER_READ = 100
_DROPPED = Counter("wearwise_dead_letters_dropped", "Dead letters dropped to make room for newer ones.")
_SET_ASIDE = Counter("wearwise_dead_letters", "Messages and work set aside after failing.", ["source"])

log = structlog.get_logger()


class DeadLetter(BaseModel):
    id: str
    time: datetime
    kind: Literal["message", "work"]
    source: str
    """A topic's name, or a queue's."""
    service: str
    error: str
    content: str
    """How it starts."""


class DeadLetters:
    """The dead-letter queue that all services share: one stream, bounded in length and size."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._key = f"{bus.settings.prefix}:dead-letters"

    async def add(
        self, kind: Literal["message", "work"], source: str, partition: int, service: str, content: bytes, error: str
    ) -> None:
        """Set aside a message or a name's work. Work has one letter, its latest, however often it fails."""
        error = error[:_KEPT_ERROR_CHARACTERS]
        fields = {"kind": kind, "source": source, "partition": partition, "service": service, "error": error}
        id_ = await self._bus.redis.xadd(self._key, fields | {"content": content})
        if kind == "work":
            await self._replace_earlier(f"{source}:".encode() + content, id_)
        _SET_ASIDE.labels(source).inc()
        log.error("set aside as a dead letter", source=source, error=error)
        await self._drop_oldest()

    async def count(self) -> int:
        return int(await self._bus.redis.xlen(self._key))

    async def newest(self, limit: int = 100) -> list[DeadLetter]:
        """Return up to `limit` letters, the newest first."""
        return [
            DeadLetter(
                id=id_.decode(),
                time=datetime.fromtimestamp(int(id_.split(b"-")[0]) / 1000, UTC),
                content=BinaryMessageFormatV1.parse(entry[b"content"])[0][:_SHOWN_CHARACTERS].decode(errors="replace"),
                **{name: entry[name.encode()].decode() for name in ("kind", "source", "service", "error")},
            )
            for id_, entry in await self._bus.redis.xrevrange(self._key, count=limit)
        ]

    async def clear(self, ids: Collection[str] | None, *, replay: bool) -> int:
        """Remove these letters, or all if `ids` is None, and return how many went.

        With `replay`, each is first put back where it came from.
        """
        cleared, start = 0, b"-"
        end = next((id_ for id_, _ in await self._bus.redis.xrevrange(self._key, count=1)), None)
        while end and (entries := await self._bus.redis.xrange(self._key, start, end, count=_LETTERS_PER_READ)):
            start = b"(" + entries[-1][0]
            for id_, entry in entries:
                if ids is None or id_.decode() in ids:
                    if replay:
                        await self._replay(entry)
                    cleared += await self._bus.redis.xdel(self._key, id_)
        return cleared

    async def _replace_earlier(self, work: bytes, id_: bytes) -> None:
        latest = self._bus.key("store", "dead-work")
        earlier, _ = await self._bus.run([("HGET", latest, work), ("HSET", latest, work, id_)])
        if earlier:
            await self._bus.redis.xdel(self._key, earlier)

    async def _drop_oldest(self) -> None:
        """A hundredth at a time, until the rest are within the limits."""
        while True:
            count, size = await self._bus.run([("XLEN", self._key), ("MEMORY USAGE", self._key, "SAMPLES", 0)])
            if count <= 1 or (count <= MAX_LETTERS and size <= MAX_BYTES):
                return
            dropped = await self._bus.call(("XTRIM", self._key, "MAXLEN", min(count * 99 // 100, MAX_LETTERS)))
            _DROPPED.inc(dropped)
            log.error("dropped the oldest dead letters", count=dropped)
            text = "In the past week dead letters reached their limit, and the oldest were dropped. Mend their cause."
            await warn(self._bus, text, _DROPPED_WARNING_SECONDS)

    async def _replay(self, entry: dict[bytes, bytes]) -> None:
        source = entry[b"source"].decode()
        if entry[b"kind"] == b"work":
            await WorkQueue(self._bus, source).mark({entry[b"content"].decode(): "replay"})
        else:
            streams = self._bus.streams(next(topic for topic in TOPICS if topic.name == source))
            await self._bus.redis.xadd(streams[int(entry[b"partition"])], {DATA_FIELD: entry[b"content"]})
