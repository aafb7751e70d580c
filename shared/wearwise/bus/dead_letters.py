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

DATA_FIELD = b"__data__"
"""The one field of a stream's entry."""

_SHOWN_CHARACTERS = 500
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
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._key = f"{bus.settings.prefix}:dead-letters"

    async def add(
        self, kind: Literal["message", "work"], source: str, partition: int, service: str, content: bytes, error: str
    ) -> None:
        fields = {"kind": kind, "source": source, "partition": partition, "service": service, "error": error[:1000]}
        await self._bus.redis.xadd(self._key, fields | {"content": content})
        _SET_ASIDE.labels(source).inc()
        log.error("set aside as a dead letter", source=source, error=error[:1000])

    async def count(self) -> int:
        return int(await self._bus.redis.xlen(self._key))

    async def newest(self, limit: int = 100) -> list[DeadLetter]:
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
        """Remove these letters, or all of them; with `replay`, put each back where it came from first."""
        cleared, start = 0, b"-"
        end = next((id_ for id_, _ in await self._bus.redis.xrevrange(self._key, count=1)), None)
        while end and (entries := await self._bus.redis.xrange(self._key, start, end, count=100)):
            start = b"(" + entries[-1][0]
            for id_, entry in entries:
                if ids is None or id_.decode() in ids:
                    if replay:
                        await self._replay(entry)
                    cleared += await self._bus.redis.xdel(self._key, id_)
        return cleared

    async def _replay(self, entry: dict[bytes, bytes]) -> None:
        source = entry[b"source"].decode()
        if entry[b"kind"] == b"work":
            await WorkQueue(self._bus, source).mark({entry[b"content"].decode(): "replay"})
        else:
            streams = self._bus.streams(next(topic for topic in TOPICS if topic.name == source))
            await self._bus.redis.xadd(streams[int(entry[b"partition"])], {DATA_FIELD: entry[b"content"]})
