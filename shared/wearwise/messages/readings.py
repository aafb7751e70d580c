"""What plugs measured, and what could not be used."""

import re
from typing import Annotated, Any, Self

from pydantic import AwareDatetime, Field, RootModel, model_validator

from wearwise.messages.base import Message, Record

EARLIEST_MS = 946_684_800_000
"""The start of 2000. An earlier time is from a clock that was never set."""
LATEST_MS = 4_102_444_800_000
CLOCK_TOLERANCE_MINUTES = 25
"""A clock that is off by more is in the wrong zone, and no longer merely drifting."""
MOST_LEAD_MINUTES = 30_000

RANGES = {
    "power_w": (0.0, 100_000.0),
    "energy_kwh": (0.0, 1e9),
    "temperature_c": (-50.0, 250.0),
    "voltage_v": (0.0, 1000.0),
    "current_a": (0.0, 1000.0),
}
"""Each quantity, with the least and the most that a laundry's plug can measure."""

OF_A_METER = re.compile(r"power|watt|kw|energy|current|amp|meter", re.IGNORECASE)
"""Words in a topic or a field that suggest it is a meter's."""


class GatewayEntry(RootModel[Any]):
    """A reading, an event, or an array of them, as on HTTP; or `{"topic", "payload"}` as a plug would send by MQTT."""


class ReadingsReceived(Message):
    """Readings as columns of one length. A quantity that no reading has is an empty list."""

    machine: list[str]
    time_ms: list[Annotated[int, Field(ge=EARLIEST_MS, lt=LATEST_MS)]]
    power_w: list[float | None] = []
    energy_kwh: list[float | None] = []
    temperature_c: list[float | None] = []
    voltage_v: list[float | None] = []
    current_a: list[float | None] = []
    channel: list[str | None] = []
    """Where a machine has several meters, phases or clamps, which are added up. None is all of the machine."""
    lead_minutes: list[Annotated[int, Field(ge=-MOST_LEAD_MINUTES, le=MOST_LEAD_MINUTES)] | None] = []
    """By how much a reading's time was ahead of its arrival, where that tells of the plug's clock."""
    withdrawals_seen: int | None = None
    """How many withdrawals the fleet's stream held when these arrived. Only later ones apply to them."""

    @model_validator(mode="after")
    def _columns_are_alike(self) -> Self:
        rows = len(self.machine)
        optional = (getattr(self, name) for name in (*RANGES, "channel", "lead_minutes"))
        if len(self.time_ms) != rows or any(len(column) not in (0, rows) for column in optional):
            raise ValueError("the columns differ in length")
        return self


class Rejections(Record):
    """Inputs refused for one kind of reason."""

    kind: str
    count: int
    example: str


class UnmappedDevice(Record):
    """A device that sends readings but is on no machine."""

    device: str
    time: AwareDatetime
    power_w: float | None = None
    current_a: float | None = None
    known_as: list[str] = []
    """Other names that would put it on a machine, such as that of the meter whose channel it is."""


class UnknownTopic(Record):
    """A topic whose messages are in no known format, and carry numbers."""

    topic: str
    time: AwareDatetime
    numbers: dict[str, float]
    """Some of one message's, by JMESPath. A bare number's path is empty."""

    @property
    def may_be_a_meter(self) -> bool:
        return any(map(OF_A_METER.search, (self.topic, *self.numbers)))


class InputRejected(Message):
    """Tells reporting what ingestion could not use, for the Data health page."""

    id: str
    time: AwareDatetime
    rejections: list[Rejections]
    devices: list[UnmappedDevice] = []
    topics: list[UnknownTopic] = []
