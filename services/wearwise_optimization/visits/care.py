"""A site's list of routine care. It is done on visits that happen anyway, and is no part of the problem."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from wearwise.catalog.care import CareTask
from wearwise.fleet.fleet import Fleet
from wearwise.messages.care import CareMachine, SiteCare
from wearwise.messages.health import MachineHealth
from wearwise.words import counted

_DIGITS = 9
"""To which numbers in a name are padded for sorting."""


def site_care(fleet: Fleet, machines: Iterable[MachineHealth], day: date) -> list[SiteCare]:
    """Return the care that is due on the machines by `day`, the most frequent task first."""
    due: dict[CareTask, list[CareMachine]] = defaultdict(list)
    for health in sorted(machines, key=lambda each: _in_numbered_order(fleet.name_of(each.machine))):
        tasks = {task.name: task for task in fleet.models[health.model].care_tasks}
        for each in health.care:
            if each.due <= day and each.task in tasks and not health.retired:
                due[tasks[each.task]].append(
                    CareMachine(machine=health.machine, due=each.due, last_done=each.last_done)
                )
    return [
        SiteCare(
            task=task.name,
            instruction=task.instruction,
            interval=_interval(task),
            source=task.source,
            minutes_each=task.minutes,
            machines=due[task],
        )
        for task in sorted(due, key=lambda task: (task.days, task.name))
    ]


def _interval(task: CareTask) -> str:
    interval = f"Every {counted(task.days, 'day')}"
    if task.cycles:
        interval += f" or {counted(task.cycles, 'cycle')}"
    return interval


def _in_numbered_order(name: str) -> str:
    """Return a key for natural sorting, in which W2 comes before W10."""
    return re.sub(r"[0-9]+", lambda number: number[0].zfill(_DIGITS), name)
