"""What a restart takes from the fleet file: its edits since the last start, so that no other change is undone. Pure."""

from collections.abc import Iterator
from typing import Any

from wearwise.fleet.document import FleetDocument, MachineRow, as_change, patch_between
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FleetSettings, Machine
from wearwise.fleet.matching import match_rows
from wearwise.messages.fleet import FleetChanged

_PLACE = "the fleet file"


def edits(listed: FleetChanged, held: FleetChanged, fleet: Fleet) -> FleetChanged:
    """`listed` is the file as it is, and `held` as it was at the last start; each was read with no fleet known."""
    last = Fleet().after(held)
    models = [model for model in listed.models if model != last.models.get(model.name)]
    with_models = fleet.after(FleetChanged(models=[*(m for m in listed.models if m.name not in fleet.models), *models]))
    rows = list(_edited_rows(listed, last, fleet))
    settings = _edited_settings(listed.settings, held.settings)
    change = as_change(FleetDocument(_PLACE, rows, (), settings), with_models, merge=True) if rows or settings else None
    change = change or FleetChanged()
    needed = {machine.model for machine in change.machines} - fleet.models.keys() - {model.name for model in models}
    models += [with_models.models[name] for name in sorted(needed)]
    clock = listed.clock if listed.clock != held.clock else None
    words = listed.words if listed.words != held.words else None
    return change.model_copy(update={"models": models, "clock": clock, "words": words})


def _edited_settings(listed: FleetSettings | None, held: FleetSettings | None) -> dict[str, Any]:
    if listed is None:
        return {}
    return dict(patch_between((held or FleetSettings()).model_dump(), listed.model_dump()))


def _edited_rows(listed: FleetChanged, last: Fleet, fleet: Fleet) -> Iterator[MachineRow]:
    rows = [_fields(machine) for machine in listed.machines]
    for fields, before in zip(rows, match_rows(rows, last), strict=True):
        was = _fields(before) if before else {}
        edited = {name: value for name, value in fields.items() if name != "machine" and value != was.get(name)}
        target = _became(before, fleet) if before and edited else None
        if target:
            yield MachineRow(_PLACE, {"machine": target.name, "site": target.site} | edited, target.machine)
        elif edited:
            yield MachineRow(_PLACE, fields)


def _fields(machine: Machine) -> dict[str, Any]:
    """Those that its row gives."""
    return machine.as_listed(exclude_unset=True) | {"installed": machine.installed}


def _became(row: Machine, fleet: Fleet) -> Machine | None:
    """The machine that a row of the last start stands for, though it has been moved or renamed since."""
    found = [each for each in fleet.names.named(row.name) if _has_been_at(each, row.site)] or [
        each for each in fleet.machines.values() if row.name in each.former_names and _has_been_at(each, row.site)
    ]
    there = [each for each in found if each.site == row.site] or found
    return there[0] if there else None


def _has_been_at(machine: Machine, site: str) -> bool:
    return site.casefold() in map(str.casefold, (machine.site, *machine.former_sites))
