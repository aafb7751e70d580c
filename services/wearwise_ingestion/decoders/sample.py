"""What a decoder returns, and what decoders share."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from wearwise.errors import InputError, quoted
from wearwise.files.documents import parse_json
from wearwise.fleet.checks import RejectedError, number

_METER_NOISE_W = -20
"""A clamp reads down to this when idle."""
_NUMBERS, _HUGE = (float, int), 1e15
"""Those that need no closer check."""
_NO_VALUE = ("", "unavailable", "unknown", "none", "null", "nan")


class Sample(NamedTuple):
    """What one meter measured at one time."""

    devices: tuple[str, ...]
    """The names that the fleet file may know it by. The first is shown if it knows none."""
    time: object
    """As sent. None if the device gave none; a timedelta if it is relative to now."""
    values: dict[str, float]
    """Named and scaled as in a reading."""
    meter: tuple[str, ...] = ()
    """The names of the meter that it is a channel of. They count if the fleet knows none of `devices`."""
    channel: str | None = None
    parts: tuple["Sample", ...] = ()
    """Its channels, where one message has both them and figures for the whole meter."""


class Decoder(Protocol):
    """Reads one format of message. `registry.py` lists them all."""

    def __call__(self, topic: str, payload: bytes, /) -> list[Sample] | None:
        """None if the message is not in this format. Raises RejectedError if it is, but cannot be read."""


def json_value(payload: bytes) -> Any:
    """Parse a payload as JSON, or raise RejectedError."""
    try:
        return parse_json(payload, "the payload")
    except InputError as error:
        raise RejectedError("malformed", str(error)) from None


def json_object(payload: bytes) -> dict[str, Any]:
    """Parse a payload that must be a JSON object, or raise RejectedError."""
    return as_object("the payload", json_value(payload))


def as_object(name: str, value: object) -> dict[str, Any]:
    """Return `value` if it is a JSON object. If not, raise a RejectedError that calls it `name`."""
    if not isinstance(value, dict):
        raise RejectedError("malformed", f"{name} is {quoted(value)}. It should be a JSON object.")
    return value


def measured(fields: Mapping[str, Any], wanted: Mapping[str, tuple[str, float]]) -> dict[str, float]:
    """Pick out the `wanted` fields that are present. An absent one is not zero.

    `wanted` gives each field's quantity, such as `power_w`, and the factor that brings it to that unit.
    """
    return {
        quantity: (value if type(value) in _NUMBERS and -_HUGE < value < _HUGE else number(name, value)) * factor
        for name, (quantity, factor) in wanted.items()
        if (value := fields.get(name)) is not None
    }


def of_channel(meter: tuple[str, ...], channel: str, time: object, values: dict[str, float]) -> Sample:
    """A sample that is known as `METER/CHANNEL`."""
    return Sample(tuple([f"{name}/{channel}" for name in meter]), time, values, meter, channel)


def size_of_power(power_w: float) -> float:
    """The power drawn, in W. A laundry machine never exports, so a negative one is a reversed clamp's, or noise."""
    return 0.0 if _METER_NOISE_W < power_w < 0 else abs(power_w)


def bare_text(payload: bytes) -> str:
    """A payload of one value as text, without spaces or quotation marks."""
    return payload.decode(errors="replace").strip().strip('"')


def is_absent(value: object) -> bool:
    """Whether it is a sensor's word for having no value."""
    return isinstance(value, str) and value.casefold() in _NO_VALUE
