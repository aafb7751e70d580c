"""What the models advise for one machine, and for one kind of machine."""

from wearwise.messages.base import Message, Record
from wearwise.messages.inspection import InspectionAdvice, InspectionPolicy
from wearwise.messages.lifecycle import LifecycleAdvice
from wearwise.messages.repair import RepairAdvice
from wearwise.messages.replacement import ReplacementAdvice, ReplacementPolicy


class Advice(Record):
    """A field is None where its solve failed, or the machine is retired."""

    repair: RepairAdvice | None = None
    replacement: ReplacementAdvice | None = None
    inspection: InspectionAdvice | None = None


class LongView(Record):
    """What is advised for one machine over years. It is None where its solve failed, or the machine is retired."""

    lifecycle: LifecycleAdvice | None = None


class MachinePlanned(Message):
    """Either part may come alone. For each, the highest `revision` holds."""

    revision: int
    machine: str
    advice: Advice | None = None
    long_view: LongView | None = None


class PoliciesPlanned(Message):
    """Of several for one model, the highest `revision` holds."""

    revision: int
    model: str
    replacement: ReplacementPolicy | None = None
    inspection: InspectionPolicy | None = None
