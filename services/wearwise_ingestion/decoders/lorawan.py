"""Uplinks of The Things Stack and of ChirpStack 4, as Milesight's codecs decode them."""

import re
from typing import Any

from wearwise_ingestion.decoders.sample import Sample, as_object, json_object, measured, of_channel

_THINGS_STACK = re.compile(r"v3/[^/]+/devices/([^/]+)/up")
_CHIRPSTACK = re.compile(r"application/[^/]+/device/([^/]+)/event/up")
_SOCKET = {
    "active_power": ("power_w", 1),
    "power_consumption": ("energy_kwh", 1e-3),
    "current": ("current_a", 1e-3),
    "voltage": ("voltage_v", 1),
}
_CLAMP = {"current": ("current_a", 1)}
"""Its `total_current` is in ampere-hours, which are no energy."""
_CLAMP_CHANNELS = ("1", "2", "3")


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """None too for another maker's fields, which a rule can name."""
    if found := _THINGS_STACK.fullmatch(topic):
        message = json_object(payload)
        fields = as_object("uplink_message", message.get("uplink_message", {})).get("decoded_payload")
        return _samples((found[1],), message.get("received_at"), fields)
    if found := _CHIRPSTACK.fullmatch(topic):
        message = json_object(payload)
        name = as_object("deviceInfo", message.get("deviceInfo", {})).get("deviceName") or found[1]
        return _samples((str(name), found[1]), message.get("time"), message.get("object"))
    return None


def _samples(devices: tuple[str, ...], time: object, fields: Any) -> list[Sample] | None:
    if not isinstance(fields, dict):
        return None
    is_socket = "active_power" in fields or "power_consumption" in fields
    samples = [Sample(devices, time, measured(fields, _SOCKET if is_socket else _CLAMP))]
    for channel in _CLAMP_CHANNELS:
        samples.append(
            of_channel(devices, channel, time, measured(fields, {f"current_chn{channel}": ("current_a", 1)}))
        )
    return [sample for sample in samples if sample.values] or None
