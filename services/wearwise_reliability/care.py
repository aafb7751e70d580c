"""When each task of routine care is next due on a machine. Pure."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from wearwise.catalog.model import MachineModel
from wearwise.messages.care import CareDue
from wearwise.messages.events import Event

_DAYS_PER_WEEK = 7


def care_due(
    model: MachineModel,
    events: Sequence[Event],
    hours_at: Callable[[datetime], float],
    *,
    hours_per_week: float,
    installed: datetime,
    as_of: datetime,
) -> list[CareDue]:
    """By date or by cycles, whichever is first, from when it was last done or else from when the machine was new.

    Replacing the thing itself, such as the hoses, counts as its care.
    """
    done = {event.component: event.time for event in events if event.kind in ("care", "replacement")}
    hours_per_cycle = model.hours_per_cycle * model.pockets  # Of one pocket.
    cycles_per_day = hours_per_week / _DAYS_PER_WEEK / hours_per_cycle
    found = []
    for task in model.care_tasks:
        start = done.get(task.name, installed)
        days = task.days - (as_of - start) / timedelta(days=1)
        by_cycles = False
        if task.cycles and cycles_per_day > 0:
            cycles_left = task.cycles - (hours_at(as_of) - hours_at(start)) / hours_per_cycle
            by_cycles = cycles_left / cycles_per_day < days
            days = min(days, cycles_left / cycles_per_day)
        due = max(as_of + timedelta(days=max(days, -(as_of - start).days)), start).date()
        found.append(CareDue(task=task.name, due=due, last_done=done.get(task.name), by_cycles=by_cycles))
    return found
