"""The decoders of live messages, in the order that they are asked."""

from wearwise_ingestion.decoders import (
    emonhub,
    lorawan,
    senml,
    sensor_states,
    shelly_gen1,
    shelly_gen2,
    tasmota,
    zigbee2mqtt,
)
from wearwise_ingestion.decoders.sample import Decoder, Sample

DECODERS: tuple[Decoder, ...] = (
    tasmota.decode,
    shelly_gen2.decode,
    shelly_gen1.decode,
    zigbee2mqtt.decode,
    senml.decode,
    sensor_states.decode,
    emonhub.decode,
    lorawan.decode,
)


def decode(topic: str, payload: bytes) -> list[Sample] | None:
    """What the first decoder that knows the message makes of it, or None if none does."""
    for decoder in DECODERS:
        if (samples := decoder(topic, payload)) is not None:
            return samples
    return None
