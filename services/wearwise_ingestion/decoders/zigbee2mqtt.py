"""Zigbee2MQTT's `zigbee2mqtt/<friendly_name>`, or with `output: attribute` one field a topic below that."""

import re
from typing import Any

from wearwise_ingestion.decoders.sample import Sample, bare_text, is_absent, json_object, measured, of_channel

_NO_READINGS = {"set", "get", "availability", "action"}
_FIELDS = {
    "power": ("power_w", 1),
    "energy": ("energy_kwh", 1),
    "voltage": ("voltage_v", 1),
    "current": ("current_a", 1),
}
_TOTALS = _FIELDS | dict.fromkeys(("total_power", "power_ab"), ("power_w", 1))
_OF_A_CHANNEL = re.compile(r"(power|energy|voltage|current)_(?:phase_)?([abcxyzXYZ]|l?\d|left|right|top|bottom)")
_MAY_HAVE_CHANNELS = re.compile(rb'"(?:power|energy|current)_(?!on_|outage)')


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """The base topic can be changed, so under any other one a message is known by its `linkquality`."""
    base, _, name = topic.partition("/")
    if not name or not (base.startswith("zigbee2mqtt") or b'"linkquality"' in payload):
        return None
    levels = name.split("/")
    if levels[0] == "bridge" or _NO_READINGS & set(levels[1:]):
        return []
    if len(levels) > 1 and b'":' not in payload:
        return _attribute((name.rpartition("/")[0], topic.rpartition("/")[0]), levels[-1], bare_text(payload))
    message = json_object(payload)
    meter, time = (name, topic), message.get("last_seen")
    parts = _channels(meter, time, message) if _MAY_HAVE_CHANNELS.search(payload) else ()
    whole = measured(message, _TOTALS)
    if not parts and whole.keys() <= {"voltage_v"}:  # A battery's `voltage` is in millivolts.
        return []
    if any("power_w" in part.values for part in parts):  # The meter's own total may have a reversed phase in it.
        whole.pop("power_w", None)
    return [Sample(meter, time, whole, parts=parts)]


def _channels(meter: tuple[str, ...], time: object, message: dict[str, Any]) -> tuple[Sample, ...]:
    channels: dict[str, dict[str, tuple[str, float]]] = {}
    if "power_phase_b" in message or "current_phase_b" in message:  # Then the plain fields are phase A's.
        channels["a"] = {name: _FIELDS[name] for name in ("power", "current", "voltage")}
    for field in filter(None, map(_OF_A_CHANNEL.fullmatch, message)):
        channels.setdefault(field[2].lower(), {"voltage": _FIELDS["voltage"]})[field[0]] = _FIELDS[field[1]]
    parts = (of_channel(meter, channel, time, measured(message, wanted)) for channel, wanted in channels.items())
    return tuple(part for part in parts if part.values.keys() - {"voltage_v"})


def _attribute(meter: tuple[str, ...], field: str, text: str) -> list[Sample]:
    """Nothing tells here whether `power` is phase A's, so it is taken to be, and any other phases are added."""
    of_a_channel = _OF_A_CHANNEL.fullmatch(field)
    wanted = _TOTALS.get(of_a_channel[1] if of_a_channel else field)
    if wanted is None or wanted[0] == "voltage_v" or is_absent(text):
        return []
    values = measured({field: text}, {field: wanted})
    if of_a_channel:
        return [of_channel(meter, of_a_channel[2].lower(), None, values)]
    return [Sample(meter, None, values, channel="a" if field in ("power", "current") else None)]
