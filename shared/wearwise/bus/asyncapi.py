"""The streams' AsyncAPI document, generated from the topics and their messages."""

from collections.abc import Awaitable, Callable
from importlib.metadata import version
from typing import Any

from faststream.redis import RedisBroker, StreamSub
from faststream.specification import AsyncAPI

from wearwise.bus.topics import PARTITIONS, TOPICS, Topic


def document() -> dict[str, Any]:
    """Build the AsyncAPI document.

    The services decode entry by entry, so their own subscribers carry no types. Typed ones stand in for them here.
    """
    broker = RedisBroker(specification_url="redis://redis:6379")
    for topic in TOPICS:
        stream = f"wearwise:{topic.name}"
        about = f"Read by {' and '.join(topic.readers)}."
        if topic.by_machine:
            stream = f"wearwise:{{N}}:{topic.name}"
            about += f" N is the CRC-32 of the machine's name, modulo {PARTITIONS}."
        reading = StreamSub(stream, group=topic.readers[0], consumer="replica")
        broker.subscriber(stream=reading, title=topic.name, description=about)(_handler_of(topic))
    description = "Each entry has one field, `__data__`, with the message as JSON, bare or in FastStream's envelope."
    specification = AsyncAPI(broker, title="wearwise streams", version=version("wearwise"), description=description)
    content: dict[str, Any] = specification.to_specification().to_jsonable()
    return content


def _handler_of(topic: Topic[Any]) -> Callable[[Any], Awaitable[None]]:
    async def handler(message: Any) -> None: ...

    handler.__annotations__["message"] = topic.message
    return handler
