"""What a restart takes from the fleet file: its edits since the last start, so that no other change is undone. Pure."""

from collections.abc import Iterator
from typing import Any

from wearwise.fleet.document import FleetDocument, FleetRow, as_change
from wearwise.fleet.fleet import Fleet, if_changed
from wearwise.fleet.machine import FleetSettings, Machine
from wearwise.fleet.matching import match_rows
from wearwise.fleet.merge_patch import patch_between
from wearwise.messages.fleet import FleetChanged

_PLACE = "the fleet file"


def edits(listed: FleetChanged, held: FleetChanged, fleet: Fleet) -> FleetChanged:
    """Return the change that brings the file's edits into `fleet`, by a three-way merge.

    `listed` is the file as it is, and `held` as it was at the last start. Each was read with no fleet known.
    """
    last = Fleet().after(held)
    models = [model for model in listed.models if model != last.models.get(model.name)]
    lacking = [model for model in listed.models if model.name not in fleet.models]
    with_models = fleet.after(FleetChanged(models=[*lacking, *models]))
    rows = list(_edited_rows(listed, last, fleet))
    settings = _edited_settings(listed.settings, held.settings)
    change = FleetChanged()
    if rows or settings:
        change = as_change(FleetDocument(_PLACE, rows, (), settings), with_models, merge=True)
    needed = {machine.model for machine in change.machines} - fleet.models.keys() - {model.name for model in models}
    models += [with_models.models[name] for name in sorted(needed)]
    clock, words = if_changed(listed.clock, held.clock), if_changed(listed.words, held.words)
    return change.model_copy(update={"models": models, "clock": clock, "words": words})


def _edited_settings(listed: FleetSettings | None, held: FleetSettings | None) -> dict[str, Any]:
    if listed is None:
        return {}
    return dict(patch_between((held or FleetSettings()).model_dump(), listed.model_dump()))


def _edited_rows(listed: FleetChanged, last: Fleet, fleet: Fleet) -> Iterator[FleetRow]:
    rows = [_fields(machine) for machine in listed.machines]
    for fields, before in zip(rows, match_rows(rows, last), strict=True):
        was = _fields(before) if before else {}
        edited = {name: value for name, value in fields.items() if name != "machine" and value != was.get(name)}
        if not edited:
            continue
        if before and (target := _became(before, fleet)):
            yield FleetRow(_PLACE, {"machine": target.name, "site": target.site} | edited, target.machine)
        else:
            yield FleetRow(_PLACE, fields)


def _fields(machine: Machine) -> dict[str, Any]:
    """Those that its row gives."""
    return machine.as_listed(exclude_unset=True) | {"installed": machine.installed}


def _became(row: Machine, fleet: Fleet) -> Machine | None:
    """The machine that a row of the last start stands for, though it has been moved or renamed since."""
    found = [each for each in fleet.names.named(row.name) if _has_been_at(each, row.site)]
    if not found:
        renamed = (each for each in fleet.machines.values() if row.name in each.former_names)
        found = [each for each in renamed if _has_been_at(each, row.site)]
    there = [each for each in found if each.site == row.site] or found
    return there[0] if there else None


def _has_been_at(machine: Machine, site: str) -> bool:
    return site.casefold() in map(str.casefold, (machine.site, *machine.former_sites))
