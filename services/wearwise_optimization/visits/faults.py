"""A fault that lies in no part of the machine's model, as a broken part in the visit problem and as its job."""

from datetime import datetime

from wearwise.messages import visits as dated
from wearwise.messages.care import Fault
from wearwise.messages.health import MachineHealth
from wearwise.words import spoken
from wearwise_optimization.visits import problem as weekly

LABOUR_HOURS = 0.5
"""The time to find a fault, or to fit a part of which the model knows nothing. Assumed."""

_UNKNOWN = "unknown part"
_NEVER_WEARS = weekly.Weibull(shape=1, scale_hours=1e9)
_NOTE_CHARACTERS = 200


def key_of(component: str) -> str:
    """Return the name that the visit problem gives to a fault of this component, which may be empty."""
    return component or _UNKNOWN


def as_part(fault: Fault) -> weekly.VisitPart:
    """Return the fault as a broken part that costs only labour."""
    name = key_of(fault.component)
    return weekly.VisitPart(name=name, age_hours=0, life=_NEVER_WEARS, price=0, labour_hours=LABOUR_HOURS, broken=True)


def as_job(fault: Fault, planned: weekly.Job, health: MachineHealth, last_done: datetime | None) -> dated.Job:
    """Return the dated job for the repair that was `planned`, with the fault's note in its reason."""
    reason = "It is out of order, and the cause is not known."
    if fault.component:
        reason = f"The {spoken(fault.component)} failed."
    if fault.note:
        note = fault.note[:_NOTE_CHARACTERS]
        if note != fault.note:
            note += "…"
        reason += f" Reported: “{note}”."
    remarks = planned.reason.removeprefix(f"The {spoken(planned.key)} failed.")
    return dated.Job(
        id=dated.job_id(health.machine, fault.component, "repair"),
        machine=health.machine,
        model=health.model,
        component=fault.component,
        kind="repair",
        reason=f"{reason} The cost is of labour alone.{remarks}",
        cost=planned.cost,
        hours=planned.hours,
        risk=1,
        saving=0,
        broken_since=fault.since,
        last_done=last_done,
    )
