"""Shelly Gen2 and later: `<prefix>/events/rpc` and `<prefix>/status/<component>`."""

import re
from typing import Any

from wearwise_ingestion.decoders.sample import Sample, as_object, json_object, measured, of_channel

_TOPIC = re.compile(r"(.+)/(?:events/rpc|status/(\w+:\d+))")
_METER = re.compile(r"(?:switch|pm1|em1|em|em1data|emdata):(\d+)")
_FIELDS = {
    **dict.fromkeys(("apower", "act_power", "total_act_power"), ("power_w", 1.0)),
    **dict.fromkeys(("total", "total_act_energy", "total_act"), ("energy_kwh", 1e-3)),
    "voltage": ("voltage_v", 1.0),
    "current": ("current_a", 1.0),
}
_PHASES = {
    phase: {f"{phase}_{name}": _FIELDS[name] for name in ("act_power", "total_act_energy", "voltage", "current")}
    for phase in "abc"
}
"""The fields of the three-phase profile."""


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """A notification holds only what changed. A status has no time: its `minute_ts` is not the sample's."""
    found = _TOPIC.fullmatch(topic)
    if not found:
        return None
    prefix, component = found.groups()
    if component:
        if not _METER.fullmatch(component):
            return []
        return _samples({component: json_object(payload)}, None, prefix)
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
            if name in ("em:0", "emdata:0"):
                samples.append(_of_three_phases(devices, time, fields, values))
            else:
                samples.append(of_channel(devices, meter[1], time, values))
    return samples


def _of_three_phases(devices: tuple[str, ...], time: object, fields: dict[str, Any], whole: dict[str, float]) -> Sample:
    """The phases are used before the meter's own total, which may have a reversed one in it."""
    names = (*devices, *(f"{device}/0" for device in devices))
    phases = (of_channel(devices, phase, time, measured(fields, wanted)) for phase, wanted in _PHASES.items())
    parts = tuple(phase._replace(meter=names) for phase in phases if phase.values)
    if any("power_w" in part.values for part in parts):
        whole.pop("power_w", None)
    return Sample(names, time, whole, parts=parts)
