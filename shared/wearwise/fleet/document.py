"""What a fleet file says, and the change that this makes to a fleet. What it leaves out changes nothing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wearwise.catalog.library import BUILTIN, amend_model, build_model, builtin_model
from wearwise.catalog.model import MachineModel
from wearwise.errors import ConflictError, InputError, quoted, unknown
from wearwise.files.headers import key
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FleetSettings, ListedMachine, Machine
from wearwise.fleet.makes import with_known_model
from wearwise.fleet.matching import match_rows, new_id
from wearwise.fleet.merge_patch import merge_patch
from wearwise.fleet.names import folded
from wearwise.messages.fleet import FleetChanged
from wearwise.notes.vocabulary import Vocabulary
from wearwise.schema import Name, Schema, validate


class _Names(Schema):
    """What a row is matched by."""

    machine: Name
    site: Name | None = None


class FleetRow(NamedTuple):
    """The `fields` that a file gives at `place`; None clears one. `id` says which machine, where that is known.

    A row that `is_new` adds a machine, even where its namesake at another site could be taken to have moved.
    """

    place: str
    fields: dict[str, Any]
    id: str | None = None
    is_new: bool = False


@dataclass(frozen=True)
class FleetDocument:
    """What a fleet file says, before it is checked. Each of `models` is as it was written, with its place."""

    place: str
    machines: Sequence[FleetRow] = ()
    models: Sequence[tuple[str, object]] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    words: Vocabulary | None = None

    def as_json(self) -> dict[str, Any]:
        """Return it as the body of a request to change the fleet."""
        models = [model for _, model in self.models]
        body = {"machines": [row.fields for row in self.machines], "models": models, **self.settings}
        if self.words:
            body["words"] = self.words.model_dump(mode="json", exclude_defaults=True)
        return body


def as_change(document: FleetDocument, known: Fleet, *, merge: bool = False) -> FleetChanged:
    """Check a document against the `known` fleet, and return the change that it makes. Raises InputError.

    With `merge`, settings and models are amended. Without, a model is replaced whole, as are the settings.
    """
    models = {model.name: model for model in _models(document, known, merge)}
    machines = _machines(document, known, models)
    for machine in machines:
        if machine.model not in models and machine.model not in known.models:
            models[machine.model] = builtin_model(machine.model)
    settings = _settings(document, known, machines, merge)
    amends = bool(models or settings or document.words)
    may_list_none = (amends or merge) if known.machines else (amends and merge)
    if not machines and not may_list_none:
        raise InputError(
            f"{document.place}: it lists no machine. Add a row such as: w-01,High Street,washer,2023-05-01"
        )
    machines += _losing_their_devices(machines, known)
    change = FleetChanged(machines=machines, models=list(models.values()), settings=settings, words=document.words)
    try:
        known.after(change).check_devices()
    except InputError as error:
        raise InputError(f"{document.place}: {error}") from None
    return change


def _models(document: FleetDocument, known: Fleet, merge: bool) -> Iterator[MachineModel]:
    for place, model in document.models:
        if merge and isinstance(model, dict) and str(model.get("name")) in known.models:
            yield amend_model(known.models[str(model["name"])], model, place)
        else:
            yield build_model(model, place)


def _settings(document: FleetDocument, known: Fleet, machines: Sequence[Machine], merge: bool) -> FleetSettings | None:
    given = dict(document.settings)
    if not given:
        return None
    if isinstance(given.get("sites"), Mapping):
        sites = Fleet({**known.machines, **{machine.machine: machine for machine in machines}}).names
        given["sites"] = {sites.site(str(name)) or name: site for name, site in given["sites"].items()}
    if merge:
        _refuse_unknown_nulls(given, known.settings.model_dump(), document.place)
        still_assumed = {"costs": set(known.settings.costs.assumed_fees)}  # They follow the new settings.
        lifts_limit = isinstance(costs := given.get("costs"), Mapping) and costs.get("hours_per_visit", 0) is None
        given = merge_patch(known.settings.model_dump(exclude=still_assumed), given)
        if lifts_limit:  # Left out, it would be the default limit.
            given["costs"]["hours_per_visit"] = None
    return validate(FleetSettings, given, document.place)


def _refuse_unknown_nulls(patch: Mapping[str, Any], held: Mapping[str, Any], place: str) -> None:
    """A merge drops a null before it is validated, so a mistyped name would pass for a value cleared."""
    for name, value in patch.items():
        if value is None and name not in held:
            raise InputError(f"{place}: {unknown('field', name, held)}")
        if name != "sites" and isinstance(value, Mapping) and isinstance(held.get(name), Mapping):
            _refuse_unknown_nulls(value, held[name], place)


def _machines(document: FleetDocument, known: Fleet, models: Mapping[str, MachineModel]) -> list[Machine]:
    """Return each row as a machine: one that the fleet has, with the row's fields over it, or a new one."""
    rows = _distinct_rows(document.machines, known)
    try:
        matches = iter(match_rows([row.fields for row in rows if not (row.id or row.is_new)], known))
    except ConflictError as error:
        raise ConflictError(f"{document.place}: {error}") from None
    model_names = {key(name): name for name in (*BUILTIN, *known.models, *models)}
    machines: dict[str, Machine] = {}

    def is_taken(id_: str) -> bool:
        return id_ in machines or id_ in known.machines or id_ in known.removed

    for row in rows:
        before = None
        if row.is_new:
            _refuse_if_taken(row, known)
        elif row.id:
            before = known.machines[row.id]
        else:
            before = next(matches)
        if known.machines and not before and not row.fields.keys() & {"model", "installed"}:
            there = f" at {quoted(row.fields['site'])}" if row.fields.get("site") else ""
            raise InputError(
                f"{row.place}: machine {quoted(row.fields['machine'])} is unknown{there}. "
                "Check its name, or add it with its site, model and installed."
            )
        listed = _listed(row._replace(fields=with_known_model(row.fields, before, model_names, row.place)), before)
        model = model_names[key(listed.model)]
        fields = {name: getattr(listed, name) for name in listed.model_fields_set - {"machine"}} | {"model": model}
        if before:
            machine = before.model_copy(update=fields)
        else:
            machine = Machine(machine=new_id(listed.machine, is_taken), **fields).called(listed.machine)
        machines[machine.machine] = machine
    return list(machines.values())


def _refuse_if_taken(row: FleetRow, known: Fleet) -> None:
    site = row.fields.get("site")
    for other in known.names.named(row.fields["machine"], site):
        if other.site == site:
            raise ConflictError(f"{row.place}: {quoted(site)} already has a {quoted(other.name)}. Choose another name.")


def _distinct_rows(rows: Sequence[FleetRow], known: Fleet) -> list[FleetRow]:
    """Each machine once, with each site spelt as the fleet spells it, or else as the file first does."""
    sites: dict[str, str] = {}
    distinct: dict[tuple[str, object], FleetRow] = {}
    for row in rows:
        given = {name: row.fields[name] for name in _Names.model_fields if row.fields.get(name) is not None}
        names = validate(_Names, given, row.place)
        fields = row.fields | {"machine": names.machine}
        if names.site:
            fields["site"] = known.names.site(names.site) or sites.setdefault(names.site.casefold(), names.site)
        first = distinct.setdefault((fields["machine"], fields.get("site")), row._replace(fields=fields))
        if first.fields != fields:
            raise InputError(f"{row.place}: machine {quoted(fields['machine'])} is also at {first.place}. Rename one.")
    return list(distinct.values())


def _listed(row: FleetRow, before: Machine | None) -> ListedMachine:
    """The row over what the machine had."""
    fields = before.as_listed() | row.fields if before else dict(row.fields)
    if before and "device_from" not in row.fields and (fields["device"] or None) != before.device:
        fields["device_from"] = None
    required = {name for name, info in ListedMachine.model_fields.items() if info.is_required()}
    given = {name: value for name, value in fields.items() if value is not None or name not in required}
    listed = validate(ListedMachine, given, row.place)
    gives_only_installed = "installed" in row.fields and "retired" not in row.fields
    if gives_only_installed and listed.retired and listed.retired < listed.installed:
        return listed.model_copy(update={"retired": None})  # Installed since, so it is in service.
    return listed


def _losing_their_devices(machines: Sequence[Machine], known: Fleet) -> Iterator[Machine]:
    """A plug that comes to a machine on a given day leaves the one that had it, though that is not listed."""
    taken = {folded(device) for machine in machines if machine.device_from for device in machine.devices}
    if not taken:
        return
    listed = {machine.machine for machine in machines}
    for machine in known.machines.values():
        kept = [device for device in machine.devices if folded(device) not in taken]
        if machine.machine not in listed and not machine.retired and kept != machine.devices:
            yield machine.model_copy(update={"device": "|".join(kept) or None})
