"""Just what a change does to a fleet, for replies and for people. Pure."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import BaseModel

from wearwise.errors import quoted
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FleetSettings, Machine
from wearwise.fleet.makes import assumed_models
from wearwise.messages.fleet import FleetChanged
from wearwise.words import counted

_CHANGES_SHOWN = 40


class Difference(BaseModel):
    """One value that changes. `name` is the machine's or the model's, and `text` says it all in a sentence."""

    of: Literal["machine", "model", "settings"]
    name: str | None = None
    site: str | None = None
    field: str
    old: Any = None
    new: Any = None
    text: str


class FleetReceipt(BaseModel):
    """The machines added, changed and removed; how many the fleet then has; and each value that changes."""

    added: list[str]
    changed: list[str]
    machines: int
    removed: list[str] = []
    changes: list[Difference] = []
    notes: list[str] = []

    @property
    def summary(self) -> str:
        return f"{self.actions} The fleet has {counted(self.machines, 'machine')}."

    @property
    def actions(self) -> str:
        """The counts in a sentence: "Added 2 machines, changed 1 setting"."""
        settings = sum(each.of == "settings" for each in self.changes)
        models = len({each.name for each in self.changes if each.of == "model"})
        actions = (
            ("added", len(self.added), "machine"),
            ("changed", len(self.changed), "machine"),
            ("removed", len(self.removed), "machine"),
            ("changed", settings, "setting"),
            ("changed", models, "model"),
        )
        done = ", ".join(f"{verb} {counted(count, noun)}" for verb, count, noun in actions if count)
        return f"{done.capitalize() or 'Nothing changed'}."

    def sentences(self, limit: int = _CHANGES_SHOWN) -> list[str]:
        """Settings and models first, and then the first `limit` changes to machines."""
        of_machines = [each.text for each in self.changes if each.of == "machine"]
        sentences = [each.text for each in self.changes if each.of != "machine"] + of_machines[:limit]
        if len(of_machines) > limit:
            sentences.append(f"And {counted(len(of_machines) - limit, 'more change')}.")
        return sentences + self.notes[:limit]


def receipt(before: Fleet, change: FleetChanged) -> FleetReceipt:
    """Describe what `change` does to the fleet `before`."""
    effective = before.differences(change)
    after = before.after(effective)
    added = [machine for machine in effective.machines if machine.machine not in before.machines]
    pairs = [(before.machines[each.machine], each) for each in effective.machines if each.machine in before.machines]
    return FleetReceipt(
        added=[machine.name for machine in added],
        changed=[machine.name for _, machine in pairs],
        removed=[before.name_of(id_) for id_ in effective.removed_machines],
        machines=len(after.machines),
        changes=[
            *_of_settings(before.settings, after.settings),
            *_of_words(before, after),
            *_of_models(before, effective),
            *(difference for old, new in pairs for difference in _of_machine(before, old, new)),
        ],
        notes=[
            *(note for old, new in pairs for note in _notes(after, old, new)),
            *assumed_models(added),
        ],
    )


def _of_settings(old: FleetSettings, new: FleetSettings) -> Iterator[Difference]:
    reset = {path: default for path, default, _ in _changed(FleetSettings().model_dump(mode="json"), _json(old))}
    for path, was, now in _changed(_json(old), _json(new)):
        verb = "is reset" if path in reset and reset[path] == now else "goes"
        yield Difference(of="settings", field=path, old=was, new=now, text=f"{path} {verb} {_from_to(was, now)}.")


def _of_words(before: Fleet, after: Fleet) -> Iterator[Difference]:
    if after.words != before.words:
        yield Difference(of="settings", field="words", text="The words for reading logs are changed.")


def _of_models(before: Fleet, effective: FleetChanged) -> Iterator[Difference]:
    used = {machine.model for machine in effective.machines}
    for model in effective.models:
        subject = f"Model {quoted(model.name)}"
        if model.name in before.models:
            for path, was, now in _changed(_json(before.models[model.name]), _json(model)):
                text = f"{subject}: {path} {_what_happens(was, now)}."
                yield Difference(of="model", name=model.name, field=path, old=was, new=now, text=text)
        elif model.name not in used:
            yield Difference(of="model", name=model.name, field="name", new=model.name, text=f"{subject} is added.")
    for name in effective.removed_models:
        yield Difference(of="model", name=name, field="name", old=name, text=f"Model {quoted(name)} is removed.")


def _of_machine(before: Fleet, old: Machine, new: Machine) -> Iterator[Difference]:
    for path, was, now in _changed(old.as_listed(), new.as_listed()):
        subject = "its name" if path == "machine" else path
        text = f"{before.described(old)}: {subject} {_what_happens(was, now)}."
        yield Difference(of="machine", name=new.name, site=new.site, field=path, old=was, new=now, text=text)


def _notes(after: Fleet, old: Machine, new: Machine) -> Iterator[str]:
    for former in new.former_devices[len(old.former_devices) :]:
        yield (
            f"Readings of {quoted(former.device)} before {former.until.astimezone(after.zone_of(new)):%Y-%m-%d %H:%M} "
            f"stay with {after.described(new)}. If it moved on another day, give that as its new machine's device_from."
        )
    if new.site != old.site and new.installed != old.installed:
        yield f"If each site has its own {quoted(new.name)}, undo this and list both in one file."
    elif new.installed > old.installed:
        yield f"If {after.described(new)} is a new machine, undo this and replace it, so that its meters start at zero."


def _changed(old: Any, new: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    """The path, the old value and the new of each that differs. Entries of a list go by their names."""
    old, new = _by_name(old), _by_name(new)
    if old == new:
        return
    if path.startswith("sites.") and not (old and new) and isinstance(old or new, Mapping):
        old, new = old or {}, new or {}
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for name in {**old, **new}:
            yield from _changed(old.get(name), new.get(name), f"{path}.{name}" if path else name)
    else:
        yield path, old, new


def _by_name(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(entry, Mapping) and "name" in entry for entry in value):
        return {entry["name"]: entry for entry in value}
    return value


def _what_happens(old: Any, new: Any) -> str:
    if isinstance(old, Mapping) or isinstance(new, Mapping):
        return "is removed" if new is None else "is added"
    if new is None:
        return f"was {_shown(old)}, and is cleared"
    return f"goes {_from_to(old, new)}"


def _from_to(old: Any, new: Any) -> str:
    return f"from {_shown(old)} to {_shown(new)}"


def _shown(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:,.10g}"
    return "none" if value is None else quoted(value)


def _json(value: BaseModel) -> dict[str, Any]:
    return value.model_dump(mode="json")
