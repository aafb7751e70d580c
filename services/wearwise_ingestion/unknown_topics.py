"""A sample of a message in no known format, from which its owner can write a rule. Pure.

It has only numbers and their paths. Text may be a name or a password, and a long number an account's.
"""

import json
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import islice

from pydantic_core import from_json

from wearwise.messages.readings import OF_A_METER, UnknownTopic

MAX_TOPIC_LENGTH = 300
MAX_SAMPLED_BYTES = 2**14
_MOST_NUMBERS = 12
_MOST_DEPTH = 6
_MOST_PATH_LENGTH = 100
_LARGEST = 1e7
"""A larger number may be an account's or a phone's, and is left out."""
_HOUSEKEEPING = re.compile(r"^\$|^tasmota/discovery/|/(?:config|STATE|INFO\d|RESULT|STATUS\d*)$")
_PLAIN_KEY = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_DECIMAL = re.compile(r"-?\d{1,7}\.\d{1,9}")


def unknown_topic(topic: str, payload: bytes, time: datetime) -> UnknownTopic | None:
    """Sample a message's numbers.

    Returns None if it carries none, is a known system's housekeeping, or is too large to be a meter's.
    """
    is_too_large = len(topic) > MAX_TOPIC_LENGTH or len(payload) > MAX_SAMPLED_BYTES
    if is_too_large or not topic.isprintable() or _HOUSEKEEPING.search(topic):
        return None
    try:
        document = from_json(payload)
    except ValueError:
        return None
    likeliest_first = sorted(_numbers(document, "", _MOST_DEPTH), key=lambda each: not OF_A_METER.search(each[0]))
    numbers = dict(islice(likeliest_first, _MOST_NUMBERS))
    if not numbers:
        return None
    return UnknownTopic(topic=topic, time=time, numbers=numbers)


def _numbers(value: object, path: str, depth: int) -> Iterator[tuple[str, float]]:
    """Each with its JMESPath."""
    if len(path) > _MOST_PATH_LENGTH or not depth:
        return
    if isinstance(value, dict):
        for key, inner in value.items():
            step = key if _PLAIN_KEY.fullmatch(key) else json.dumps(key)
            yield from _numbers(inner, f"{path}.{step}" if path else step, depth - 1)
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            yield from _numbers(inner, f"{path}[{index}]", depth - 1)
    elif isinstance(value, str) and _DECIMAL.fullmatch(value):
        yield path, float(value)
    elif isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _LARGEST:
        yield path, value
