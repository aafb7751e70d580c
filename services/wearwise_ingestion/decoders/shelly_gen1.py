"""Shelly Gen1: one bare number a topic, under `shellies/<id>/`, with no time."""

import re

from wearwise_ingestion.decoders.sample import Sample, bare_text, measured, of_channel

_TOPIC = re.compile(r"((?:.+/)?shellies/(.+?))/(relay|emeter)(?:/(\d+))?/(\w+)")
_KWH_PER_WATT_MINUTE = 1 / 60_000
_FIELDS = {
    "relay": {"power": ("power_w", 1), "energy": ("energy_kwh", _KWH_PER_WATT_MINUTE)},
    # An energy meter's `energy` restarts with the device; its `total`, in Wh, does not.
    "emeter": {
        "power": ("power_w", 1),
        "total": ("energy_kwh", 1e-3),
        "voltage": ("voltage_v", 1),
        "current": ("current_a", 1),
    },
}


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """A bridge between brokers may have put levels before `shellies`."""
    if not topic.startswith("shellies/") and "/shellies/" not in topic:
        return None
    found = _TOPIC.fullmatch(topic)
    if not found:
        return []
    prefix, device, meter, channel, field = found.groups()
    values = measured({field: bare_text(payload)}, _FIELDS[meter])
    return [of_channel((device, prefix), channel or "0", None, values)]
