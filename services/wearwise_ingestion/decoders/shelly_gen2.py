"""Shelly Gen2 and later: `<prefix>/events/rpc` and `<prefix>/status/<component>`."""

import re
from typing import Any

from wearwise_ingestion.decoders.sample import Sample, as_object, channel_names, json_object, measured

_TOPIC = re.compile(r"(.+)/(?:events/rpc|status/(\w+:\d+))")
_METER = re.compile(r"(?:switch|pm1|em1|em|em1data|emdata):(\d+)")
_FIELDS = {
    **dict.fromkeys(("apower", "act_power", "total_act_power"), ("power_w", 1.0)),
    **dict.fromkeys(("total", "total_act_energy", "total_act"), ("energy_kwh", 1e-3)),
    "voltage": ("voltage_v", 1.0),
    "current": ("current_a", 1.0),
}


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """A notification holds only what changed. A status has no time: its `minute_ts` is not the sample's."""
    found = _TOPIC.fullmatch(topic)
    if not found:
        return None
    prefix, component = found.groups()
    if component:
        return _samples({component: json_object(payload)}, None, prefix) if _METER.fullmatch(component) else []
    frame = json_object(payload)
    if frame.get("method") not in ("NotifyStatus", "NotifyFullStatus"):
        return []
    changes = as_object("params", frame.get("params"))
    return _samples(changes, changes.get("ts"), prefix, str(frame.get("src", prefix)))


def _samples(components: dict[str, Any], time: object, *devices: str) -> list[Sample]:
    samples = []
    for name, status in components.items():
        if meter := _METER.fullmatch(name):
            fields = as_object(name, status)
            counter = as_object("aenergy", fields.get("aenergy") or {})
            values = measured(fields | {"total": counter.get("total")}, _FIELDS)
            samples.append(Sample(channel_names(meter[1], *devices), time, values))
    return samples
