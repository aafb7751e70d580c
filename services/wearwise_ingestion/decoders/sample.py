"""What a decoder returns, and what decoders share."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from wearwise.errors import InputError, quoted
from wearwise.files.documents import parse_json
from wearwise.fleet.checks import RejectedError, number

_METER_NOISE_W = -20


class Sample(NamedTuple):
    """What one meter measured at one time."""

    devices: tuple[str, ...]
    """The names that the fleet file may know it by. The first is shown if it knows none."""
    time: object
    """As sent. None if the device gave none; a timedelta if it is relative to now."""
    values: dict[str, float]
    """Named and scaled as in a reading."""
    optional: bool = False
    """One of several ways to read a message, and no loss if another is on a machine."""


class Decoder(Protocol):
    def __call__(self, topic: str, payload: bytes, /) -> list[Sample] | None:
        """None if the message is not in this format. Raises RejectedError if it is, but cannot be read."""


def json_value(payload: bytes) -> Any:
    try:
        return parse_json(payload, "the payload")
    except InputError as error:
        raise RejectedError("malformed", str(error)) from None


def json_object(payload: bytes) -> dict[str, Any]:
    return as_object("the payload", json_value(payload))


def as_object(name: str, value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise RejectedError("malformed", f"{name} is {quoted(value)}. It should be a JSON object.")
    return value


def measured(fields: Mapping[str, Any], wanted: Mapping[str, tuple[str, float]]) -> dict[str, float]:
    """The `wanted` fields that are present, each as its quantity and times its factor. An absent one is not zero."""
    values = {
        quantity: number(name, fields[name]) * factor
        for name, (quantity, factor) in wanted.items()
        if fields.get(name) is not None
    }
    if _METER_NOISE_W < values.get("power_w", 0) < 0:  # A clamp meter reads a little under zero when idle.
        values["power_w"] = 0
    return values


def channel_names(channel: str, *devices: str) -> tuple[str, ...]:
    """`device/channel`. Channel 0 is the device itself as well."""
    own = tuple(f"{device}/{channel}" for device in devices)
    return (*devices, *own) if channel == "0" else own
