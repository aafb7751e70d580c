"""Taking back a change to the fleet, and keeping whatever has been changed since. Pure."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from wearwise.errors import ConflictError, quoted
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.merge_patch import merge_patch, patch_between
from wearwise.messages.fleet import FleetChanged

M = TypeVar("M", bound=BaseModel)


def overwritten(fleet: Fleet, change: FleetChanged) -> FleetChanged:
    """What the fleet has now of all that `change` alters."""
    ids = [*(machine.machine for machine in change.machines), *change.removed_machines]
    return FleetChanged(
        machines=[fleet.machines[id_] for id_ in ids if id_ in fleet.machines],
        models=[fleet.models[model.name] for model in change.models if model.name in fleet.models],
        settings=change.settings and fleet.settings,
        words=change.words and fleet.words,
    )


def reversal(fleet: Fleet, change: FleetChanged, before: FleetChanged) -> FleetChanged:
    """The change that takes `change` back, given what it overwrote. A field that has changed again stays as it is."""
    old_machines = {machine.machine: machine for machine in before.machines}
    old_models = {model.name: model for model in before.models}
    remaining = [machine for machine in change.machines if machine.machine in fleet.machines]
    machines = [
        _reverted(fleet.machines[each.machine], each, old_machines[each.machine])
        for each in remaining
        if each.machine in old_machines
    ]
    machines += [fleet.removed[id_] for id_ in change.removed_machines if id_ in fleet.removed]
    models = [
        _reverted(fleet.models[model.name], model, old_models[model.name])
        for model in change.models
        if model.name in old_models and model.name in fleet.models
    ]
    words = before.words and change.words and _reverted(fleet.words, before.words.updated(change.words), before.words)
    undo = FleetChanged(
        restored_words=words,
        machines=machines,
        models=models,
        settings=before.settings and change.settings and _reverted(fleet.settings, change.settings, before.settings),
        removed_machines=[each.machine for each in remaining if each.machine not in old_machines],
    )
    after = fleet.after(undo)
    _refuse_clashes(after, undo)
    in_use = {machine.model for machine in after.machines.values()}
    unused = [model.name for model in change.models if model.name not in old_models and model.name not in in_use]
    return undo.model_copy(update={"removed_models": unused})


def _reverted(now: M, made: M, old: M) -> M:
    """Return `now` with the fields that a change `made` set back to `old`, unless they have changed again."""
    if now == made:
        return old
    current, changed = now.model_dump(mode="json"), made.model_dump(mode="json")
    patch = _untouched(patch_between(changed, old.model_dump(mode="json")), changed, current)
    try:
        return type(now).model_validate(merge_patch(current, patch))
    except ValidationError:
        raise ConflictError("A later change builds on this one. Undo that first.") from None


def _untouched(patch: Mapping[str, Any], made: Mapping[str, Any], now: Mapping[str, Any]) -> dict[str, Any]:
    """The part of a patch whose fields still have the values that were `made`."""
    kept = {}
    for name, value in patch.items():
        if all(isinstance(each, Mapping) for each in (value, made.get(name), now.get(name))):
            kept[name] = _untouched(value, made[name], now[name])
        elif made.get(name) == now.get(name):
            kept[name] = value
    return kept


def _refuse_clashes(after: Fleet, undo: FleetChanged) -> None:
    for machine in undo.machines:
        if machine.model not in after.models:
            raise ConflictError(f"The fleet has lost the model {quoted(machine.model)}. Send that first.")
        if sum(each.site == machine.site for each in after.names.named(machine.name)) > 1:
            raise ConflictError(
                f"{quoted(machine.site)} has another {quoted(machine.name)} now. Rename that one first."
            )
