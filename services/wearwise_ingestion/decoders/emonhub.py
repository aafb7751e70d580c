"""emonhub: a bare number on `emon/NODE/P1`, or all of them as JSON on `emon/NODE`."""

import re

from wearwise_ingestion.decoders.sample import Sample, bare_text, json_object, measured, of_channel

_TOPIC = re.compile(r"emon/([^/]+)(?:/([^/]+))?")
_INPUT = re.compile(r"(P|E|power)(\d\d?)")


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """`P1` is in W and `E1` in Wh. Both are of the channel `NODE/P1`."""
    found = _TOPIC.fullmatch(topic)
    if not found or not (found[2] or payload.lstrip().startswith(b"{")):
        return None
    node, field = found.groups()
    fields = {field: bare_text(payload)} if field else json_object(payload)
    channels: dict[str, dict[str, tuple[str, float]]] = {}
    for name in filter(None, map(_INPUT.fullmatch, fields)):
        if name[1] == "E":
            channel, unit = f"P{name[2]}", ("energy_kwh", 1e-3)
        else:
            channel, unit = name[0], ("power_w", 1)
        channels.setdefault(channel, {"Vrms": ("voltage_v", 1)})[name[0]] = unit
    meter, time = (node, f"emon/{node}"), fields.get("time")
    return [of_channel(meter, channel, time, measured(fields, wanted)) for channel, wanted in channels.items()] or None
