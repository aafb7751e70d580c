"""Tasmota's `tele/<topic>/SENSOR`, and the same inside `stat/<topic>/STATUS8` or `STATUS10`."""

from typing import Any

from wearwise.fleet.checks import number
from wearwise_ingestion.decoders.sample import Sample, as_object, json_object, measured, of_channel, size_of_power

_ENDINGS = ("/SENSOR", "/STATUS8", "/STATUS10")
_FIELDS = {
    "Power": ("power_w", 1),
    "Total": ("energy_kwh", 1),
    "Voltage": ("voltage_v", 1),
    "Current": ("current_a", 1),
}
_OF_ZIGBEE = {"ActivePower": ("power_w", 1)}
"""A bridge passes the other fields on in steps that differ by maker."""


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """A meter with several channels is their sum, and each is also `<topic>/1`, `<topic>/2` and so on.

    A meter script's power has a key of its owner's choice, which is left to a rule.
    """
    if not topic.endswith(_ENDINGS):
        return None
    *path, last = topic.split("/")
    message = json_object(payload)
    if last != "SENSOR":
        message = as_object("StatusSNS", message.get("StatusSNS", {}))
    if "ZbReceived" in message:
        return [_of_zigbee(*each) for each in as_object("ZbReceived", message["ZbReceived"]).items()]
    if "ENERGY" not in message:
        return None if b"power" in payload.lower() else []
    energy = as_object("ENERGY", message["ENERGY"])
    prefix = "tele" if last == "SENSOR" else "stat"
    devices = ("/".join([level for level in path if level != prefix]), topic, "/".join(path))
    time = message.get("Epoch") or message.get("Time")
    if list not in map(type, energy.values()):
        return [Sample(devices, time, measured(energy, _FIELDS))]
    return [_of_several_channels(devices, time, energy)]


def _of_several_channels(devices: tuple[str, ...], time: object, energy: dict[str, Any]) -> Sample:
    parts = []
    if isinstance(energy.get("Power"), list):
        for index in range(len(energy["Power"])):
            own = {name: _own(name, energy.get(name), index) for name in _FIELDS}
            parts.append(of_channel(devices, str(index + 1), time, measured(own, _FIELDS)))
    whole = {name: _combined(name, energy.get(name)) for name in _FIELDS}
    return Sample(devices, time, measured(whole, _FIELDS), parts=tuple(parts))


def _of_zigbee(address: str, fields: object) -> Sample:
    fields = as_object(address, fields)
    return Sample((str(fields.get("Name") or address), address), None, measured(fields, _OF_ZIGBEE))


def _combined(name: str, value: Any) -> Any:
    if not isinstance(value, list):
        return value
    size = size_of_power if name == "Power" else abs
    values = [size(number(name, each)) for each in value if each is not None]
    if not values:
        return None
    return max(values) if name == "Voltage" else sum(values)


def _own(name: str, value: Any, index: int) -> Any:
    """A single total is the whole meter's; a single voltage is every channel's."""
    if isinstance(value, list):
        return value[index] if index < len(value) else None
    return value if name == "Voltage" else None
