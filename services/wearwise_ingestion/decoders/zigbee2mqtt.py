"""Zigbee2MQTT's `zigbee2mqtt/<friendly_name>`."""

from wearwise_ingestion.decoders.sample import Sample, json_object, measured

_NO_READINGS = {"set", "get", "availability", "action"}
_FIELDS = {
    "power": ("power_w", 1),
    "energy": ("energy_kwh", 1),
    "voltage": ("voltage_v", 1),
    "current": ("current_a", 1),
}


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """The base topic can be changed, so under any other one a message is known by its `linkquality`."""
    base, _, name = topic.partition("/")
    if not name or not (base.startswith("zigbee2mqtt") or b'"linkquality"' in payload):
        return None
    levels = name.split("/")
    if levels[0] == "bridge" or _NO_READINGS & set(levels[1:]):
        return []
    message = json_object(payload)
    if "power" not in message and "energy" not in message:  # A battery's `voltage` is in millivolts.
        return []
    return [Sample((name, topic), message.get("last_seen"), measured(message, _FIELDS))]
