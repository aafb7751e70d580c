"""Tasmota's `tele/<topic>/SENSOR`."""

from typing import Any

from wearwise.fleet.checks import number
from wearwise_ingestion.decoders.sample import Sample, as_object, json_object, measured

_FIELDS = {
    "Power": ("power_w", 1),
    "Total": ("energy_kwh", 1),
    "Voltage": ("voltage_v", 1),
    "Current": ("current_a", 1),
}


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """A meter with several channels is read as their sum, and as `<topic>/1`, `<topic>/2` and so on."""
    *path, last = topic.split("/")
    if last != "SENSOR" or not path:
        return None
    message = json_object(payload)
    if "ENERGY" not in message:
        return []
    energy = as_object("ENERGY", message["ENERGY"])
    device = "/".join(level for level in path if level != "tele")
    time = message.get("Epoch", message.get("Time"))
    powers = energy.get("Power")
    channels = range(len(powers) if isinstance(powers, list) else 0)
    whole = {name: _combined(name, energy.get(name)) for name in _FIELDS}
    samples = [Sample((device, topic, "/".join(path)), time, measured(whole, _FIELDS), optional=bool(channels))]
    for index in channels:
        own = {name: _of_channel(name, energy.get(name), index) for name in _FIELDS}
        samples.append(Sample((f"{device}/{index + 1}",), time, measured(own, _FIELDS), optional=True))
    return samples


def _combined(name: str, value: Any) -> Any:
    if not isinstance(value, list):
        return value
    values = [number(name, each) for each in value if each is not None]
    return (max if name == "Voltage" else sum)(values) if values else None


def _of_channel(name: str, value: Any, index: int) -> Any:
    """A single total is the whole meter's; a single voltage is every channel's."""
    if isinstance(value, list):
        return value[index] if index < len(value) else None
    return value if name == "Voltage" else None
