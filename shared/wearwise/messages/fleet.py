"""Changes to the fleet."""

from wearwise.catalog.model import MachineModel
from wearwise.fleet.machine import Clock, FleetSettings, Machine
from wearwise.messages.base import Message


class FleetChanged(Message):
    """What is listed is added or replaced; all else stays. With nothing listed, it asks for every report anew."""

    machines: list[Machine] = []
    models: list[MachineModel] = []
    settings: FleetSettings | None = None
    clock: Clock | None = None
