"""Changes to the fleet, and corrections of what was sent for it."""

from wearwise.catalog.model import MachineModel
from wearwise.fleet.machine import Clock, FleetSettings, Machine
from wearwise.messages.base import Message, Record
from wearwise.notes.vocabulary import Vocabulary


class Withdrawal(Record):
    """Forget a machine's telemetry from `from_ms` to `to_ms`, both included. One with a known `id` does nothing."""

    id: str
    machine: str
    from_ms: int
    to_ms: int


class FleetChanged(Message):
    """What is listed is added or replaced; all else stays. With nothing listed, it asks for every report anew."""

    machines: list[Machine] = []
    models: list[MachineModel] = []
    settings: FleetSettings | None = None
    clock: Clock | None = None
    removed_machines: list[str] = []
    removed_models: list[str] = []
    withdrawals: list[Withdrawal] = []
    undone: list[str] = []
    """The ids of imports. The events that only they brought count for nothing."""
    words: Vocabulary | None = None
    """The operator's own words for reading a service log, and corrections to its readings."""
    restored_words: Vocabulary | None = None
    """From an undo: these take the place of all the fleet's words and corrections."""

    @property
    def is_empty(self) -> bool:
        return not any(getattr(self, name) for name in FleetChanged.model_fields.keys() - Message.model_fields.keys())
