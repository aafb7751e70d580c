"""ESPHome's `NODE/sensor/NAME/state`, and Home Assistant's statestream, `BASE/sensor/ENTITY/state`: a bare number."""

import re

from wearwise.fleet.checks import number
from wearwise_ingestion.decoders.entities import entity_of
from wearwise_ingestion.decoders.sample import Sample, bare_text, is_absent

_TOPIC = re.compile(r"(.+)/sensor/([^/]+)/state")


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """The name says what is measured, in W, kWh, V or A. A temperature may be the plug's own, and is passed over."""
    found = _TOPIC.fullmatch(topic)
    entity = found and entity_of(found[2])
    if not found or not entity or entity.quantity == "temperature_c":
        return None
    node, name = found.groups()
    text = bare_text(payload)
    values = {} if is_absent(text) else {entity.quantity: number(name, text)}
    own_names = (topic, f"sensor.{name}", *entity.aliases())
    channel = (entity.device + entity.suffix).strip("_")
    if not channel:
        return [Sample((node, *own_names), None, values)]
    return [Sample((f"{node}/{channel}", *own_names), None, values, meter=(node,), channel=channel)]
