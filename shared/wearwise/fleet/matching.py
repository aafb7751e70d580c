"""Which machine of the fleet each row of a fleet file is. docs/operator/corrections.md gives the rules."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

from wearwise.errors import ConflictError
from wearwise.fleet.fleet import Fleet, ambiguous
from wearwise.fleet.machine import Machine
from wearwise.fleet.names import folded
from wearwise.schema import MAX_NAME_LENGTH

Fields = Mapping[str, Any]
"""A row, with its `machine` and any `site` as tidy text."""

_ROOM_FOR_NUMBER = 8


def match_rows(rows: Sequence[Fields], fleet: Fleet) -> list[Machine | None]:
    """Each row's machine, or None if it is new. Surer matches are made first, and no machine is matched twice."""
    namesakes = defaultdict(list)
    for machine in fleet.machines.values():
        namesakes[folded(machine.name)].append(machine)
    positions = defaultdict(list)
    for position, row in enumerate(rows):
        positions[folded(row["machine"])].append(position)
    matched: dict[int, Machine] = {}
    for name, alike in positions.items():
        matched |= _match_namesakes({position: rows[position] for position in alike}, namesakes[name])
    # One such row is a move with its date put right. Several are another room's machines, which have the same names.
    unlike = [position for position, machine in matched.items() if _looks_like_another(machine, rows[position])]
    taken = [
        position for position, row in enumerate(rows) if position not in matched and namesakes[folded(row["machine"])]
    ]
    if len(unlike) + len(taken) > 1:
        for position in unlike:
            del matched[position]
    return [matched.get(position) for position in range(len(rows))]


def new_id(name: str, is_taken: Callable[[str], bool]) -> str:
    """The name itself if no machine has ever had it as its id, else the name with a number."""
    id_, number = name, 1
    while is_taken(id_):
        number += 1
        id_ = f"{name[: MAX_NAME_LENGTH - _ROOM_FOR_NUMBER]}~{number}"
    return id_


def _match_namesakes(rows: dict[int, Fields], machines: Sequence[Machine]) -> dict[int, Machine]:
    """Match rows, by their positions, with machines whose names differ from theirs in capitals at most."""
    matched: dict[int, Machine] = {}
    free = {machine.machine: machine for machine in machines}
    at_site = defaultdict(list)
    for machine in machines:
        at_site[machine.site.casefold()].append(machine)
    for exactly in (True, False):
        for position, row in list(rows.items()):
            there = at_site[row["site"].casefold()] if row.get("site") else machines
            found = [each for each in there if each.machine in free and (not exactly or each.name == row["machine"])]
            if len(found) > 1:
                found = [each for each in found if each.site == row.get("site")] or found
            if len(found) > 1:
                raise ConflictError(ambiguous(row["machine"], found))
            if found:
                matched[position] = free.pop(found[0].machine)
                del rows[position]
    if len(rows) == 1:
        [(position, row)] = rows.items()
        left = [each for each in free.values() if each.name == row["machine"]] or list(free.values())
        if len(left) == 1 and not (len(machines) > 1 and _looks_like_another(left[0], row)):
            matched[position] = left[0]
    return matched


def _looks_like_another(machine: Machine, row: Fields) -> bool:
    """The row is at another site, was installed on another day, and does not have the machine's plug."""
    installed = row.get("installed")
    is_elsewhere = (row.get("site") or machine.site).casefold() != machine.site.casefold()
    has_its_plug = bool(machine.device) and row.get("device") == machine.device
    return is_elsewhere and isinstance(installed, date) and installed != machine.installed and not has_its_plug
